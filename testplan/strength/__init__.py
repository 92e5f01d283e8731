"""Reliability from the scatter of load and strength."""
