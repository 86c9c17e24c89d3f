"""What objects are, and what they do with an event."""
