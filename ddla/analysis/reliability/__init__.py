"""The reliability of a problem, whose limit state may need a solve at each point."""
