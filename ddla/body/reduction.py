"""The body on which a safety factor F is tried: F is safe if its collapse multiplier reaches 1.

Its strength is divided by F, and every load is multiplied. That alone would give soil without
cohesion a multiplier of zero or infinity, which says nothing of how far F is from the root. So a
reference pressure w is added to the multiplied pore pressure, and the soil gains the strength that
w lends it. At a multiplier of 1 the two cancel; above it the body is weaker, and below it stronger.
Any w >= 0 therefore gives the same factor. The nearer it is to the true effective pressure, the
nearer 1 / multiplier is to F / (the factor).
"""

from dataclasses import replace

import numpy as np

from ddla.arrays import Floats, Mask
from ddla.body.body import Body
from ddla.body.hydrostatic import without_hydrostatic_stress
from ddla.body.net_loads import LoadSize, net_body_force, net_tractions, surface_pressure
from ddla.body.sides import Sides


def trial_body(body: Body, factor: float) -> Body:
    reduced = body.with_strength_reduced(factor)
    if not reduced.by_cell("confinement").any():
        return reduced
    none = reduced.constant
    fixed = without_hydrostatic_stress(
        replace(reduced, multiplied=none, constant=reduced.multiplied)
    )
    if (is_soil := fixed.needs_pressure).any():
        fixed = fixed.confined_by(_reference_pressure(fixed, is_soil))
    return replace(fixed, multiplied=fixed.constant, constant=none)


def _reference_pressure(body: Body, is_soil: Mask) -> Floats:
    """(C, corners): that on the nearest free side, and a rise with depth. It must be zero on bare
    sand, and under a plate that is unloaded or may tilt, where there may be no stress at all."""
    from scipy.spatial import KDTree

    loads = body.constant
    weight = np.linalg.norm(net_body_force(body, loads), axis=1)
    # Loads on other materials may be those of deep water, which the soil does not feel.
    size, (sides, tractions) = LoadSize.of(body, loads, is_soil), net_tractions(body, loads)
    on_sides = sides.areas * np.linalg.norm(tractions, axis=2).mean(axis=1)
    force = body.volumes @ weight + on_sides @ is_soil[sides.cell]
    rise = (force + size.on_plates @ (size.plate_sizes > 0)) / body.volumes.sum()
    on_surface = surface_pressure(body, loads)
    is_unloaded = LoadSize.of(body, loads).on_plates <= 1e-9 * size.force
    may_lift = is_unloaded | np.array([len(plate.motions) > 1 for plate in body.plates], bool)
    is_under = np.isin(body.plate, np.flatnonzero(may_lift))
    if body.members:  # a facing may give way too
        faces = body.members.faces
        is_under.flat[faces[(faces >= 0).sum(axis=1) == 1].max(axis=1)] = True
    under = Sides.where(body, is_under)
    on_surface[np.isin(body.vertices, under.at_corners(body.vertices))] = 0
    on_surface = np.where(is_soil[:, None], on_surface, np.inf).ravel()
    pressure = np.full(body.vertices.shape, rise * body.length)
    if len(surface := np.flatnonzero(on_surface < np.inf)):
        _, first, vertex = np.unique(body.vertices, return_index=True, return_inverse=True)
        points = body.corners.reshape(len(on_surface), -1)
        depth, nearest = KDTree(points[surface]).query(points[first])
        pressure = (on_surface[surface[nearest]] + depth * rise)[vertex].reshape(pressure.shape)
    if not on_surface.all():  # then soil without weight may have no stress anywhere
        is_weightless = weight <= 1e-9 * np.linalg.norm(loads.body_force, axis=1)
        pressure[is_weightless & ~body.shear_strength().all(axis=1)] = 0
    return pressure * is_soil[:, None]
