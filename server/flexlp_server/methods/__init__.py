"""The methods of docs/methods.md, one per file, on the building blocks in `blocks`."""
