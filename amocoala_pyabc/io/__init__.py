"""Reading and writing: formats, matching labels, repairs and named data sets."""
