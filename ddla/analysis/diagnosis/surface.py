"""The limit that a free side sets on soil without cohesion, however fine the mesh."""

import math
from typing import NamedTuple

import numpy as np

from ddla.body.body import Body
from ddla.body.net_loads import (
    LoadSize,
    at_ends,
    net_body_force,
    net_tractions,
    surface_pressure,
    unit_normals,
)
from ddla.body.outline import shown


class SurfaceLimit(NamedTuple):
    factor: float  # no safety factor is greater
    place: str


def surface_limit(body: Body) -> SurfaceLimit:
    """The least tan(phi) / tan(obliquity) of the load on a side or, on a bare one, of the weight
    of a thin skin. It is zero at a vertical face, and under a pull."""
    loads = body.multiplied + body.constant
    sides, tractions = net_tractions(body, loads)
    is_bare = (
        np.abs(tractions).max(axis=(1, 2), initial=0) <= 1e-9 * LoadSize.of(body, loads).stress
    )
    forces = np.where(is_bare[:, None], net_body_force(body, loads)[sides // 3], tractions.mean(1))
    (fx, fy), (nx, ny) = forces.T, unit_normals(body, sides).T
    pressing, dragging, size = -(fx * nx + fy * ny), np.abs(fx * ny - fy * nx), np.hypot(fx, fy)
    grip = body.friction[sides // 3] * np.where(pressing > 1e-9 * size, pressing, 0)
    is_loose = ~at_ends(body.cohesion.high, sides).any(axis=1) & (body.friction[sides // 3] > 0)
    weight = np.hypot(*loads.body_force[sides // 3].T)
    counted = np.flatnonzero(is_loose & (size > np.where(is_bare, 1e-6 * weight, 0)))
    if not len(counted):
        return SurfaceLimit(math.inf, "")
    factors = grip[counted] / np.maximum(dragging[counted], 1e-30 * size[counted])
    worst = sides[counted[[factors.argmin()]]]
    return SurfaceLimit(float(factors.min()), shown(at_ends(body.corners, worst)[0].mean(axis=0)))


def edge_of_a_load_on_sand(body: Body) -> str:
    """Where a pressure steps down to none on soil without cohesion, if anywhere. Friction carries
    only a multiple of the pressure beside it."""
    loads = body.multiplied + body.constant
    sides, tractions = net_tractions(body, loads)
    is_loaded = np.abs(tractions).max(axis=2) > 1e-9 * LoadSize.of(body, loads).stress
    is_bare = at_ends(surface_pressure(body, loads), sides) == 0
    cohesive = np.isin(at_ends(body.vertices, sides), body.vertices[body.cohesion.high > 0])
    places = at_ends(body.corners, sides)[is_loaded & is_bare & ~cohesive]
    return shown(places[0]) if len(places) else ""
