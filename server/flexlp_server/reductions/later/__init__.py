"""The links that give each scenario its own later variables and rows."""
