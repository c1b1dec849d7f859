"""The first-order probability that any mode of a series system fails."""

import numpy as np
from scipy.special import ndtr, ndtri

from ddla.arrays import Floats

NEGLIGIBLE = 0.01  # of the probability of the nearest mode
_LOG2_POINTS = 15


def union_probability(normals: Floats, distances: Floats) -> float:
    """P(normals @ u >= distances in any row), for standard normal u and unit normals (k, n).

    It is summed over the disjoint events "mode i fails, and no nearer one does". One minus the
    multinormal distribution function would lose a small probability to cancellation.
    """
    order = np.argsort(distances)
    normals, distances = normals[order], distances[order]
    later = (_only_last(normals[: i + 1], distances[: i + 1]) for i in range(1, len(order)))
    return min(float(ndtr(-distances[0]) + sum(later)), 1.0)


def _only_last(normals: Floats, distances: Floats) -> float:
    """P(the last mode fails and no other): exact along its normal, by Sobol's points across it."""
    from scipy.stats import qmc  # slow to import, and a single mode never needs it

    # Coordinates that span the normals, the first along the last mode's.
    triangle = np.linalg.qr(np.roll(normals, 1, axis=0).T).R
    along, across = triangle[0, 1:] * np.sign(triangle[0, 0]), triangle[1:, 1:]
    cells = qmc.Sobol(len(across), scramble=False).random_base2(_LOG2_POINTS)
    margins = distances[:-1] - ndtri(cells + 0.5 / len(cells)) @ across
    # Mode j survives where along[j] * t < margins[j], so together they leave an interval of t.
    rising = along >= 0
    limits = margins / np.where(rising, np.maximum(along, 1e-100), along)
    low = limits[:, ~rising].max(axis=1, initial=distances[-1])
    high = limits[:, rising].min(axis=1, initial=np.inf)
    return float(np.maximum(ndtr(-low) - ndtr(-high), 0).mean())
