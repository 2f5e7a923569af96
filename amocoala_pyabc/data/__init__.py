"""Trees and tanglegrams as values. No files and no drawing."""
