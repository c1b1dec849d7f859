"""The independent check of each bound, from the body and the field alone."""
