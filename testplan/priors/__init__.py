"""A-priori rates and their updating."""
