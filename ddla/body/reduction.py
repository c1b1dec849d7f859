"""The body on which a safety factor F is tried: F is safe if its collapse multiplier reaches 1.

Its strength is divided by F, and every load is multiplied. That alone would give soil without
cohesion a multiplier of zero or infinity, which says nothing of how far F is from the root. So a
reference pressure w is added to the multiplied pore pressure, and the cohesion gains w tan(phi).
At a multiplier of 1 the two cancel; above it the body is weaker, and below it stronger. Any w >= 0
therefore gives the same factor. The nearer it is to the true effective pressure, the nearer
1 / multiplier is to F / (the factor).
"""

from dataclasses import replace

import numpy as np

from ddla.arrays import Floats
from ddla.body.body import Body
from ddla.body.hydrostatic import without_hydrostatic_stress
from ddla.body.net_loads import (
    LoadSize,
    lengths_of,
    net_body_force,
    net_tractions,
    surface_pressure,
)
from ddla.mesh.geometry import areas


def trial_body(body: Body, factor: float) -> Body:
    reduced = body.with_strength_reduced(factor)
    if not reduced.friction.any():
        return reduced
    none = reduced.constant
    fixed = without_hydrostatic_stress(
        replace(reduced, multiplied=none, constant=reduced.multiplied)
    )
    fixed = fixed.confined_by(_reference_pressure(fixed))
    return replace(fixed, multiplied=fixed.constant, constant=none)


def _reference_pressure(body: Body) -> Floats:
    """(T, 3): that on the nearest free side, and a rise with depth. It must be zero on bare sand,
    which bears no stress at all."""
    from scipy.spatial import KDTree

    loads, area, is_soil = body.constant, areas(body.corners), body.friction > 0
    weight = np.hypot(*net_body_force(body, loads).T)
    # Loads on other materials may be those of deep water, which the soil does not feel.
    size = LoadSize.of(body, loads, is_soil)
    on_plates = size.as_forces(size.plate_forces + size.plate_uplift)
    sides, tractions = net_tractions(body, loads)
    on_sides = lengths_of(body, sides) * np.linalg.norm(tractions, axis=2).mean(axis=1)
    force = area @ weight + on_sides @ is_soil[sides // 3]
    force += on_plates @ (size.plate_lengths > 0)
    on_surface = np.where(is_soil[:, None], surface_pressure(body, loads), np.inf).ravel()
    pressure = np.full(body.vertices.shape, force / np.sqrt(area.sum()))
    if len(surface := np.flatnonzero(on_surface < np.inf)):
        _, first, vertex = np.unique(body.vertices, return_index=True, return_inverse=True)
        points = body.corners.reshape(-1, 2)
        depth, nearest = KDTree(points[surface]).query(points[first])
        pressure = (on_surface[surface[nearest]] + depth * force / area.sum())[vertex].reshape(
            -1, 3
        )
    if not on_surface.all():  # then soil without weight may have no stress anywhere
        is_weightless = weight <= 1e-9 * np.hypot(*loads.body_force.T)
        pressure[is_weightless & ~body.cohesion.low.all(axis=1)] = 0
    return pressure * is_soil[:, None]
