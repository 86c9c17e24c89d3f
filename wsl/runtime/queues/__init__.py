"""The sets of pending events."""
