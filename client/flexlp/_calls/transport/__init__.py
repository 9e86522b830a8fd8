"""Getting bytes to a server and back: addresses, credentials, channels and retries."""
