"""Checked lower and upper bounds on collapse loads, by domain-decomposed limit analysis."""
