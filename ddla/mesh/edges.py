"""Edges of a mesh, as pairs of point numbers, and where points lie along segments."""

import numpy as np

from ddla.arrays import Floats, Ints

COINCIDENT = 1e-6  # points nearer than this share of the body's extent are one point


def side_ends(at_corners: Ints | Floats) -> Ints | Floats:
    """(T, 3, 2, ...): point numbers or coordinates (T, 3, ...) at each side's start and end."""
    return np.stack([at_corners, np.roll(at_corners, -1, axis=1)], axis=2)


def edge_keys(pairs: Ints) -> Ints:
    """(...,): one number for each pair of points (..., 2), whichever comes first."""
    first, second = pairs[..., 0].astype(np.int64), pairs[..., 1].astype(np.int64)
    return np.minimum(first, second) << 32 | np.maximum(first, second)


def look_up(keys: Ints, wanted: Ints) -> Ints:
    """The position in `keys` of each of `wanted`, or -1."""
    if not len(keys):
        return np.full(wanted.shape, -1)
    order = np.argsort(keys)
    found = order[np.searchsorted(keys, wanted, sorter=order).clip(max=len(keys) - 1)]
    return np.where(keys[found] == wanted, found, -1)


def closest_points(points: Floats, segments: Floats) -> tuple[Floats, Floats]:
    """The points of segments (..., 2, 2) nearest to points (..., 2), and how far along they are."""
    start, along = segments[..., 0, :], segments[..., 1, :] - segments[..., 0, :]
    share = (np.sum((points - start) * along, axis=-1) / np.sum(along**2, axis=-1)).clip(0, 1)
    return start + share[..., None] * along, share
