"""Synthetic twins of real objects: objects that send as they do, tuned until they cost as much."""
