"""What every layer may use: errors, diagnostics, files, YAML, the machine, the settings of a run and its result."""
