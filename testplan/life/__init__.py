"""Life distributions fitted to censored data."""
