"""The article's scheme."""
