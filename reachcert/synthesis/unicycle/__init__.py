"""Regions and routes for a planar position that is steered by a heading."""
