"""The safety factor, by strength reduction."""
