"""Certificates, result folders, exports and pictures."""
