"""The flexlp server. Its Python names are private: use `flexlp serve` and the RPCs."""
