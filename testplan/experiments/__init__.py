"""Planned experiments: their design and analysis."""
