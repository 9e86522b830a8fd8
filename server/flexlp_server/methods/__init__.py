"""The methods of docs/methods.md, one per file."""
