"""The `flexlp` command."""
