"""The interior point method and the tree Cholesky, on a Program. They know no meshes."""
