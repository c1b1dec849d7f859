"""Mesh files: one reader a format, and the checks that they share."""
