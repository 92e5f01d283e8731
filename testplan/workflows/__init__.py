"""What a user does: the one place where files and the store meet the statistics."""
