"""Real objects: turns the Python in a workload's blocks into handlers that kernels call by address."""
