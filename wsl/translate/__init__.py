"""A `Workload` in, files out; and how a target is found, built and started."""
