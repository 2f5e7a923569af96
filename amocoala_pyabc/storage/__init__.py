"""A run's database and its format."""
