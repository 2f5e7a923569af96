"""The history of the user's own trees, summed exactly over every reconciliation."""
