"""Measures of triangles, given their corners (T, 3, 2)."""

import numpy as np

from ddla.arrays import Floats


def areas(corners: Floats) -> Floats:
    """(T,), negative for a clockwise triangle."""
    first, second = corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]
    return (first[:, 0] * second[:, 1] - first[:, 1] * second[:, 0]) / 2


def side_normals(corners: Floats) -> Floats:
    """(T, 3, 2): each side's outward normal, as long as the side."""
    along = np.roll(corners, -1, axis=1) - corners
    return np.stack([along[..., 1], -along[..., 0]], axis=-1)
