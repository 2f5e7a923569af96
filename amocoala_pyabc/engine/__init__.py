"""What carries a run: seeds, threads, Dask, progress and resuming."""
