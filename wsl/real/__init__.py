"""Real objects: turns the Python in a workload's blocks into handlers that kernels call by address."""

from wsl.real.program import prepare

__all__ = ["prepare"]
