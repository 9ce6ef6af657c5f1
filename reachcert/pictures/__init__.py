"""The figure and the offline report."""
