"""Repairable fleets: recurrence, trend and growth."""
