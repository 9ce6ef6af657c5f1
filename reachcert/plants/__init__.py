"""Things that take an input and show their state."""
