"""Takes the workers' notes out of a run: to trace and timeline files, or to an analysis."""
