"""The remesher: a finer mesh that suits an anisotropic metric."""
