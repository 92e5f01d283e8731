"""Exact bounds for pass/fail and constant-rate data."""
