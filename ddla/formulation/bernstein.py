"""Where the Bernstein coefficients stand, and how they differentiate.

A linear quantity has its own values as coefficients at the domain points, and its integral
against a basis polynomial is that polynomial's integral times its value at the centroid.
"""

from functools import cache

import numpy as np

from ddla.arrays import Floats, Ints
from ddla.body.fields import exponents


def count(degree: int) -> int:
    return (degree + 1) * (degree + 2) // 2


def domain_points(degree: int) -> Floats:
    """(count, 3), barycentric."""
    return exponents(degree) / degree


def centroids(degree: int) -> Floats:
    """(count, 3), barycentric."""
    return (exponents(degree) + 1) / (degree + 3)


def side_domain_points(degree: int) -> Floats:
    """(degree + 1,), as shares of the side from its start."""
    return np.arange(degree + 1) / degree


def side_centroids(degree: int) -> Floats:
    """(degree + 1,), as shares of the side from its start."""
    return (np.arange(degree + 1) + 1) / (degree + 2)


def on_sides(shares: Floats) -> Floats:
    """(3, k, 3): the barycentric coordinates of those shares of each side."""
    first = np.stack([1 - shares, shares, np.zeros(len(shares))], axis=1)
    return np.stack([np.roll(first, side, axis=1) for side in range(3)])


@cache
def raised(degree: int) -> Ints:
    """(count(degree - 1), 3): the coefficient with one more power of each coordinate.

    The gradient's coefficient is `degree` times the sum of these, each times the gradient of
    its coordinate.
    """
    higher = exponents(degree - 1)[:, None, :] + np.eye(3, dtype=int)
    return (higher[:, :, None, :] == exponents(degree)).all(axis=-1).argmax(axis=-1)
