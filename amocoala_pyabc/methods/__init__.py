"""The ways to an answer. Each folder is one `interface.Method`, listed in `registry`."""
