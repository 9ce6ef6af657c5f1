"""Exact convex sets and the cells of a partition. Nothing here knows the plant."""
