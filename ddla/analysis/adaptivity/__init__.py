"""Remeshing where the two bounds disagree."""
