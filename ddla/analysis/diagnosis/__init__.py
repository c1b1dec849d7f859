"""What the solves of a body mean: its status with the proof, the cause, and notices."""
