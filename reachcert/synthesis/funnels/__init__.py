"""The search for funnels: a guess, an optimised trajectory, feedback, and then the ellipsoids.

All of it works in floats, and measures each state in widths of the domain and each input in widths
of its range. So units and scaling do not matter.
"""
