"""Starts runs and reads them out: threads, MPI jobs, tracing and the result record."""
