"""HTTP, as a thin front on the RPC Run. Only a server that is asked for it loads this."""
