"""Turns a class into the functions and constants that blocks would have given."""
