"""Reading and validating scenario files and logs."""
