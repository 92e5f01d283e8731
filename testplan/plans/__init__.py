"""Demonstration and acceptance plans, and the decisions they give."""
