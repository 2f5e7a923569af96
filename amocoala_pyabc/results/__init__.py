"""What a run found: the Result, its tables, and costs for parsimony tools."""
