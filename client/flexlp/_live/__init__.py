"""The report with an editor beside it, served to a browser on this machine."""
