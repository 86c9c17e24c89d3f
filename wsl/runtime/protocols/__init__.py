"""The parts of protocols that more than one kernel uses."""
