"""What can be asked of a problem, one to a file. Each is answered by trials."""
