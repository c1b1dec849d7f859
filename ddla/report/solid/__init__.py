"""Pictures of bodies in three dimensions, projected and rasterised here."""
