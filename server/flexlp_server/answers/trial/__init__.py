"""One problem at one setting: from the chain to a result, and what may be added to it."""
