"""The mesher of drawn polygons: constrained Delaunay triangles, with fans."""
