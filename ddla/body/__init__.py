"""A problem laid on a mesh: the arrays that the solver and the checks both read."""
