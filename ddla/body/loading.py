"""The loads on a body, sorted into the multiplied and the constant ones."""

import numpy as np

from ddla.arrays import Floats, Ints
from ddla.body.body import Loads, Side
from ddla.body.drawing import in_section
from ddla.body.envelopes import exact
from ddla.body.pore_pressure import pore_pressure
from ddla.body.supports import Supports
from ddla.body.water import WaterTable
from ddla.errors import InputError
from ddla.mesh.edges import edges_of
from ddla.mesh.mesh import Mesh
from ddla.model.problem import Problem


def gather_loads(
    problem: Problem, mesh: Mesh, material: Ints, supports: Supports, noise: float, multiplied: bool
) -> Loads:
    """The loads that are `multiplied`, or those that are not. `noise` is a negligible length."""
    unit_weight = np.array([each.unit_weight for each in problem.materials.values()])
    with_gravity = problem.gravity.multiplied == multiplied
    simplex = mesh.simplex
    acceleration = np.eye(simplex.dimension)[-1] * (-1.0 if with_gravity else 0.0)
    if problem.seismic and problem.seismic.multiplied == multiplied:
        acceleration += problem.seismic.coefficient

    outline = supports.outline
    tractions = applied_tractions(problem, supports, multiplied)
    plate_forces = np.zeros((len(supports.plates), simplex.motions))
    for boundary, sides in zip(problem.boundaries, supports.covered, strict=True):
        if boundary.multiplied == multiplied and boundary.force:
            plate = supports.plate[sides[0]]
            centre = supports.plates[plate].centre
            arm = np.subtract(boundary.at or centre, centre)
            plate_forces[plate] += boundary.force @ simplex.rigid_velocities(arm)
            plate_forces[plate, simplex.dimension :] += boundary.moment
    if problem.water and with_gravity:
        ponded = _ponded(problem, WaterTable(problem.water), supports, noise)
        tractions += ponded
        plate_forces += _resultants(ponded, supports, problem.analysis.space.is_revolved)

    loaded = (supports.beyond == Side.FREE) & tractions.any(axis=(1, 2))
    dry = exact(np.zeros(mesh.cells.shape))
    return Loads(
        np.outer(unit_weight, acceleration)[material] + 0.0,
        outline.sides[loaded],
        tractions[loaded],
        plate_forces,
        pore_pressure(problem, mesh, material, supports, noise) if with_gravity else dry,
    )


def applied_tractions(problem: Problem, supports: Supports, multiplied: bool) -> Floats:
    """(k, corners, dimension): what the boundaries of type "load" put on the outline's sides."""
    tractions = np.zeros(supports.outline.corners.shape)
    for boundary, sides in zip(problem.boundaries, supports.covered, strict=True):
        if boundary.multiplied == multiplied:
            tractions[sides] += boundary.traction or 0.0
            tractions[sides] -= (boundary.pressure or 0.0) * supports.outline.normals[sides, None]
    return tractions


def _ponded(problem: Problem, table: WaterTable, supports: Supports, noise: float) -> Floats:
    """(k, corners, dimension): the traction of open water on the outline."""
    outline = supports.outline
    exposed, corners = (
        np.isin(supports.beyond, (Side.FREE, Side.PLATE)),
        in_section(problem, outline.corners),
    )
    if len(table.breaks(edges_of(corners[exposed]).reshape(-1, 2, 2), outline.tolerance)[0]):
        remedy = "Make the mesh from this problem, so that it has a node there."
        raise InputError("the water's pressure has a kink inside a side", remedy, "water.table")
    return -table.pressure_at(corners, noise)[..., None] * outline.normals[:, None]


def _resultants(tractions: Floats, supports: Supports, is_revolved: bool) -> Floats:
    """(P, motions): what linear tractions (k, corners, dimension) put on each plate."""
    outline, simplex = supports.outline, supports.outline.simplex
    resultants = np.zeros((len(supports.plates), simplex.motions))
    for index, plate in enumerate(supports.plates):
        sides = supports.plate == index
        places = simplex.side.centroids(1) @ outline.corners[sides]
        girths = 2 * np.pi * places[..., :1] if is_revolved else 1.0
        forces = tractions[sides] * girths * outline.sizes[sides, None, None] / simplex.side.corners
        resultants[index] = np.tensordot(forces, simplex.rigid_velocities(places - plate.centre), 3)
    return resultants * ((0, 1, 0) if is_revolved else 1)
