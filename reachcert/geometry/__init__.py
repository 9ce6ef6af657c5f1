"""Exact convex sets, partitions and triangulations."""
