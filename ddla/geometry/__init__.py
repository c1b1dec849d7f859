"""All that depends on the dimension: the reference simplex, and the space of stresses."""
