"""What users start: an analysis, its folder, scores, trials on known truths, the Java-style run."""
