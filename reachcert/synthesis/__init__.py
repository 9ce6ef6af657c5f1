"""`prove`: routes from the start to the target, and traps."""
