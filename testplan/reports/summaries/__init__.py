"""What each result says, a module a topic."""
