"""The report, its wording and templates, and the displays of a notebook."""
