"""A problem as its file describes it, checked and with its expressions evaluated."""
