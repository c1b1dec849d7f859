"""Where the gap between the two bounds lies.

The dissipation of a mechanism exceeds, at every point, the power that an admissible stress
does on it. By virtual power, the excess adds up to (upper - lower) times the power of the load.
"""

from functools import cache
from math import comb, prod

import numpy as np

from ddla.arrays import Floats, Ints
from ddla.body.body import Body, Side
from ddla.body.fields import StressField, VelocityField, exponents
from ddla.criteria.mohr_coulomb import MohrCoulomb
from ddla.verify.calculus import (
    domain_points,
    normals,
    plate_motions,
    trace,
    weighted_derivatives,
)
from ddla.verify.kinematic import powers


def local_gaps(body: Body, velocity: VelocityField, stress: StressField) -> tuple[Floats, Floats]:
    """The excess inside each triangle (T,) and on its sides (T, 3); neighbours halve an edge's."""
    effective = _effective(body, stress)
    dissipation = powers(body, velocity)

    (xx, yx), (xy, yy) = weighted_derivatives(body, velocity, np.arange(len(body)))
    means = _weighted_means(velocity.degree - 1, stress.degree) @ effective.coefficients
    inside = dissipation.inside - (means * np.stack([xx, yy, xy + yx], axis=-1)).sum(axis=(1, 2))

    sides = np.arange(3 * len(body))
    means = _weighted_side_means(velocity.degree, stress.degree) @ trace(effective, sides)
    sxx, syy, sxy = np.moveaxis(means, -1, 0)
    nx, ny = normals(body, sides).T[..., None]
    jx, jy = np.moveaxis(_slips(body, velocity), -1, 0)
    power = ((sxx * nx + sxy * ny) * jx + (sxy * nx + syy * ny) * jy).mean(axis=1)
    on_sides = dissipation.on_sides - power.reshape(-1, 3)
    shared = (on_sides + on_sides.ravel()[body.twins]) / 2
    return inside, np.where(body.twins < 0, on_sides, shared)


def weakened_stress(body: Body, stress: StressField, found: float, wanted: float) -> StressField:
    """Stresses of the body with its strength divided by `found`, shrunk to suit `wanted`."""
    shrunk = stress.coefficients * (found / wanted)
    for material, criterion in enumerate(body.criteria):
        if isinstance(criterion, MohrCoulomb):  # its cone narrows about a fixed apex
            held = body.material == material
            share = np.hypot(found, criterion.friction) / np.hypot(wanted, criterion.friction)
            pressure = stress.coefficients[held, :, :2].mean(axis=2, keepdims=True) * [1, 1, 0]
            shrunk[held] = pressure + share * (stress.coefficients[held] - pressure)
    return StressField(shrunk, stress.multiplier)


def _effective(body: Body, stress: StressField) -> StressField:
    water = body.constant.pore_pressure_for("upper")
    water = water + stress.multiplier * body.multiplied.pore_pressure_for("upper")
    at_coefficients = water @ exponents(stress.degree).T / stress.degree
    return StressField(
        stress.coefficients + at_coefficients[..., None] * [1, 1, 0], stress.multiplier
    )


def _slips(body: Body, velocity: VelocityField) -> Floats:
    """(3 T, degree + 1, 2): the velocity beyond each side, less the side's own.

    Each side slips against the mean of two like triangles, or against the seam of unlike ones.
    """
    beyond, twins = body.beyond.ravel(), body.twins.ravel()
    own = trace(velocity, np.arange(len(twins)))
    outer = np.where((twins >= 0)[:, None, None], (own + own[twins, ::-1]) / 2, own)
    outer[velocity.seam_sides] = velocity.seams
    outer[twins[velocity.seam_sides]] = velocity.seams[:, ::-1]
    outer[beyond == Side.FIXED] = 0
    under = np.flatnonzero(beyond == Side.PLATE)
    motions = plate_motions(body, under, domain_points(velocity.degree))
    outer[under] = np.einsum("kmij,kj->kmi", motions, velocity.plates[body.plate.ravel()[under]])
    return outer - own


@cache
def _weighted_means(weights: int, degree: int) -> Floats:
    """The mean of each basis polynomial of `degree` (columns), weighted by those of `weights`."""
    return _overlaps(exponents(weights), exponents(degree))


@cache
def _weighted_side_means(weights: int, degree: int) -> Floats:
    ours, theirs = (
        np.column_stack([n - np.arange(n + 1), np.arange(n + 1)]) for n in (weights, degree)
    )
    return _overlaps(ours, theirs)


def _overlaps(ours: Ints, theirs: Ints) -> Floats:
    """The integral of a product of Bernstein polynomials is proportional to these binomials."""
    products = np.array([[prod(map(comb, i + j, i)) for j in theirs] for i in ours], dtype=float)
    return products / products.sum(axis=1, keepdims=True)
