"""What is asked of a problem: bounds, safety factors, adaptation, sweeps, reliability."""
