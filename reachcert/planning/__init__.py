"""Graphs, the online mission and whole-task proofs."""
