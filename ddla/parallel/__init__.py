"""One pool interface, with serial, MPI and Dask behind it."""
