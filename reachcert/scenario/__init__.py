"""Reading and validating scenario files. To add a key, start from keys.py."""
