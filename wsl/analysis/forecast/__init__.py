"""Estimates each protocol's time by replaying the trace under its rules, and picks one."""
