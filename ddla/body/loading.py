"""The loads on a body, sorted into the multiplied and the constant ones."""

import numpy as np

from ddla.arrays import Floats, Ints
from ddla.body.body import Loads, Side
from ddla.body.envelopes import exact
from ddla.body.pore_pressure import pore_pressure
from ddla.body.supports import Supports
from ddla.body.water import WaterTable
from ddla.errors import InputError
from ddla.mesh.mesh import Mesh
from ddla.model.problem import Problem


def gather_loads(
    problem: Problem, mesh: Mesh, material: Ints, supports: Supports, noise: float, multiplied: bool
) -> Loads:
    """The loads that are `multiplied`, or those that are not. `noise` is a negligible length."""
    unit_weight = np.array([each.unit_weight for each in problem.materials.values()])
    with_gravity = problem.gravity.multiplied == multiplied
    acceleration = np.array([0.0, -1.0 if with_gravity else 0.0])
    if problem.seismic and problem.seismic.multiplied == multiplied:
        acceleration += problem.seismic.coefficient

    outline = supports.outline
    tractions = applied_tractions(problem, supports, multiplied)
    plate_forces = np.zeros((len(supports.plates), 3))
    for boundary, sides in zip(problem.boundaries, supports.covered, strict=True):
        if boundary.multiplied == multiplied and boundary.force:
            plate = supports.plate[sides[0]]
            centre = supports.plates[plate].centre
            arm = np.subtract(boundary.at or centre, centre)
            plate_forces[plate] += _wrench(arm, np.array(boundary.force))
            plate_forces[plate, 2] += boundary.moment
    if problem.water and with_gravity:
        ponded = _ponded(WaterTable(problem.water), supports, noise)
        tractions += ponded
        plate_forces += _resultants(ponded, supports)

    loaded = (supports.beyond == Side.FREE) & tractions.any(axis=(1, 2))
    dry = exact(np.zeros(mesh.triangles.shape))
    return Loads(
        np.outer(unit_weight, acceleration)[material] + 0.0,
        outline.sides[loaded],
        tractions[loaded],
        plate_forces,
        pore_pressure(problem, mesh, material, supports, noise) if with_gravity else dry,
    )


def applied_tractions(problem: Problem, supports: Supports, multiplied: bool) -> Floats:
    """(k, 2, 2): what the boundaries of type "load" put on the ends of the outline's sides."""
    tractions = np.zeros(supports.outline.ends.shape)
    for boundary, sides in zip(problem.boundaries, supports.covered, strict=True):
        if boundary.multiplied == multiplied:
            tractions[sides] += boundary.traction or 0.0
            tractions[sides] -= (boundary.pressure or 0.0) * supports.outline.normals[sides, None]
    return tractions


def _wrench(arm: Floats, force: Floats) -> Floats:
    """(..., 3): forces (..., 2) and their moments."""
    moment = arm[..., :1] * force[..., 1:] - arm[..., 1:] * force[..., :1]
    return np.concatenate([force, moment], axis=-1)


def _ponded(table: WaterTable, supports: Supports, noise: float) -> Floats:
    """(k, 2, 2): the traction of open water on the outline."""
    outline = supports.outline
    exposed = np.isin(supports.beyond, (Side.FREE, Side.PLATE))
    if len(table.breaks(outline.ends[exposed], outline.tolerance)):
        remedy = "Make the mesh from this problem, so that it has a node there."
        raise InputError("the water's pressure has a kink inside a side", remedy, "water.table")
    return -table.pressure_at(outline.ends, noise)[..., None] * outline.normals[:, None]


def _resultants(tractions: Floats, supports: Supports) -> Floats:
    """(P, 3): what linear tractions (k, 2, 2) put on each plate. Simpson's rule is exact."""
    spread, weights = np.array([[1, 0], [0.5, 0.5], [0, 1]]), np.array([1, 4, 1]) / 6
    resultants = np.zeros((len(supports.plates), 3))
    for index, plate in enumerate(supports.plates):
        sides = supports.plate == index
        arms = spread @ supports.outline.ends[sides] - plate.centre
        wrenches = _wrench(arms, spread @ tractions[sides])
        resultants[index] = supports.outline.lengths[sides] @ (weights @ wrenches)
    return resultants
