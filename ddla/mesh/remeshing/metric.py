"""A metric (T, 2, 2) says how costly each direction is in each triangle.

A triangle's cost is its area times the sum of its sides' squared lengths in the metric. The
cheapest triangles are equilateral in it: long where it is small, and thin where it is large.
"""

import numpy as np

from ddla.arrays import Floats
from ddla.mesh.geometry import areas


def squared_lengths(metric: Floats, corners: Floats) -> Floats:
    """(T, 3)"""
    sides = np.roll(corners, -1, axis=1) - corners
    return np.einsum("tki,tki->tk", sides @ metric, sides)


def costs(metric: Floats, corners: Floats) -> Floats:
    """(T,)"""
    return areas(corners) * squared_lengths(metric, corners).sum(axis=1)


def costing(wanted: Floats, shape: Floats, corners: Floats) -> Floats:
    """The multiple of the metric `shape` in which the triangles have the `wanted` costs (T,)."""
    return shape * (wanted / costs(shape, corners))[:, None, None]
