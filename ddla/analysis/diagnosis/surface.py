"""The limit that a free side sets on soil without cohesion, however fine the mesh."""

import math
from typing import NamedTuple

import numpy as np

from ddla.body.bare_surface import TOKEN
from ddla.body.body import Body
from ddla.body.net_loads import LoadSize, net_body_force, net_tractions, surface_pressure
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
    forces = np.where(is_bare[:, None], net_body_force(body, loads)[sides.cell], tractions.mean(1))
    pressing, size = -np.vecdot(forces, sides.unit_normals), np.linalg.norm(forces, axis=1)
    dragging = np.linalg.norm(forces + pressing[:, None] * sides.unit_normals, axis=1)
    friction = body.by_cell("coulomb_friction")[sides.cell]
    grip = friction * np.where(pressing > 1e-9 * size, pressing, 0)
    is_loose = ~sides.at_corners(body.shear_strength()).any(axis=1) & (friction > 0)
    weight = np.linalg.norm(loads.body_force[sides.cell], axis=1)
    counted = np.flatnonzero(is_loose & (size > np.where(is_bare, 1e-6 * weight, 0)))
    factors = grip[counted] / np.maximum(dragging[counted], 1e-30 * size[counted])
    # No factor helps, or harms, a material that keeps its full strength.
    is_unreduced = np.isin(body.material[sides.cell[counted]], body.unreduced)
    factors[is_unreduced] = np.where(factors[is_unreduced] < 1, 0, math.inf)
    if not len(counted):
        return SurfaceLimit(math.inf, "")
    worst = sides.corners[counted[factors.argmin()]]
    return SurfaceLimit(float(factors.min()), shown(worst.mean(axis=0)))


def edge_of_a_load_on_sand(body: Body) -> str:
    """Where a pressure steps down to none on soil without cohesion, if anywhere. Friction carries
    only a multiple of the pressure beside it."""
    loads = body.multiplied + body.constant
    sides, tractions = net_tractions(body, loads)
    stress = LoadSize.of(body, loads).stress
    is_loaded = np.abs(tractions).max(axis=2) > 1e-9 * stress
    is_bare = sides.at_corners(surface_pressure(body, loads)) == 0
    is_sand = (body.shear_strength() <= TOKEN * stress) & body.needs_pressure[:, None]
    only_sand = ~np.isin(sides.at_corners(body.vertices), body.vertices[~is_sand])
    places = sides.corners[is_loaded & is_bare & only_sand]
    return shown(places[0]) if len(places) else ""
