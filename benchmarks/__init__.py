"""Measurements. docs/benchmarks.md has the methods and the current figures."""
