"""Real objects that are written as Python classes, as far as they can be known by reading them."""
