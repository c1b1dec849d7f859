"""A design point on a ridge, where two faces of the surface meet and there is no one normal."""

from contextlib import suppress

import numpy as np
from numpy.linalg import LinAlgError, norm

from ddla.arrays import Floats
from ddla.reliability.search import LONGEST_STEP, Steps
from ddla.reliability.surface import SearchError, Surface

_OFFSET = 0.01  # from the ridge, so that no difference straddles it


def along_ridge(surface: Surface, u: Floats) -> Steps:
    """HL-RF on two tangent planes, one from each side. It ends if there is no ridge near `u`."""
    with suppress(SearchError, LinAlgError):
        gradient = surface.gradient(u)
        across = u - (u @ gradient) / (gradient @ gradient) * gradient
        for _ in range(10):
            if not across.any():
                return
            points = u + np.outer([_OFFSET, -_OFFSET], across / norm(across))
            normals = surface.side * np.array([surface.gradient(point) for point in points])
            offsets = surface.side * surface.values(points) - (normals * points).sum(axis=1)
            weights = np.linalg.solve(normals @ normals.T, offsets)
            last, u = u, -weights @ normals
            is_ridge = (normals[0] - normals[1]) @ across > 0 and (weights > 0).all()
            if not is_ridge or norm(u - last) > LONGEST_STEP:
                return
            across = normals[0] - normals[1]
            if converged := bool(norm(u - last) < _OFFSET):
                surface.defined_value(u)
                surface.set_gradient(u, surface.side * (weights @ normals) / weights.sum())
            yield u, converged
