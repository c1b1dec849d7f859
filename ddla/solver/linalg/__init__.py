"""The multifrontal Cholesky factorisation of one strip, and the dense work on any front."""
