"""WSL text in, a checked `Workload` out."""
