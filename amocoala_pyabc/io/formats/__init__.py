"""One reader a file format. They parse; `assembly` decides what is acceptable."""
