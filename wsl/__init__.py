"""PSAF: a benchmarking framework for parallel discrete event simulation."""
