"""The iteration, its Newton system, and when to stop."""
