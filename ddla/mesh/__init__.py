"""Meshes of triangles and tetrahedra: made, read, refined and dissected."""
