"""Studies: sweeps of runs, the store of their results, and the statistics and reports made from it."""
