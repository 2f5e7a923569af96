"""The article's scheme: rounds that keep the vectors of least mean distance, then clusters."""
