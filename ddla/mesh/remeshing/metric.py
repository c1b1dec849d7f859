"""A metric (C, dimension, dimension) says how costly each direction is in each cell.

A cell's cost is its size times the sum of its edges' squared lengths in the metric. The cheapest
cells are equilateral in it: long where it is small, and thin where it is large.
"""

import numpy as np

from ddla.arrays import Floats
from ddla.geometry.simplex import Simplex


def squared_lengths(metric: Floats, corners: Floats) -> Floats:
    """(C, edges), in the order of the simplex's hinges."""
    start, end = Simplex(corners.shape[2]).hinges[:, :2].T
    edges = corners[:, end] - corners[:, start]
    return np.einsum("tki,tki->tk", edges @ metric, edges)


def costs(metric: Floats, corners: Floats) -> Floats:
    """(C,)"""
    return Simplex(corners.shape[2]).volumes(corners) * squared_lengths(metric, corners).sum(axis=1)


def costing(wanted: Floats, shape: Floats, corners: Floats) -> Floats:
    """The multiple of the metric `shape` in which the cells have the `wanted` costs (C,)."""
    return shape * (wanted / costs(shape, corners))[:, None, None]
