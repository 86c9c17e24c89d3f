"""All that a kernel imports."""
