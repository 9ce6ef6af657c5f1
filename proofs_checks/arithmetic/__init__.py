"""Exact numbers, intervals and expressions. Nothing here knows what a certificate is."""
