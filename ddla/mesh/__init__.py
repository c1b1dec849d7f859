"""Triangle meshes: made, read, refined and dissected."""
