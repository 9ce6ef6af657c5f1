"""Each command as a path from a scenario to an audited result."""
