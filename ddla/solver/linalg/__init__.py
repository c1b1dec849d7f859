"""The multifrontal Cholesky factorisation, on one strip and between workers."""
