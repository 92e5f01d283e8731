"""What each result shows, a module a topic."""
