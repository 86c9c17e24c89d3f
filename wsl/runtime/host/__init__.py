"""The plain Python round a run: setting it up, watching it and reading it out. None of it is compiled."""
