"""One checked bound on the workers: the coordinators, and what each worker does."""
