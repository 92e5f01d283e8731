"""A product's reliability from its parts."""
