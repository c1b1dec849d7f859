"""Where the gap between the two bounds lies.

The dissipation of a mechanism exceeds, at every point, the power that an admissible stress
does on it. By virtual power, the excess adds up to (upper - lower) times the power of the load.
"""

from dataclasses import replace
from functools import cache
from math import comb, prod

import numpy as np

from ddla.analysis.field_values import shear_and_margin
from ddla.arrays import Floats
from ddla.body.body import Body
from ddla.body.contacts import contacts
from ddla.body.fields import Field, StressField, VelocityField
from ddla.body.sides import Sides
from ddla.geometry.simplex import Simplex
from ddla.verify.calculus import weighted_gradients
from ddla.verify.kinematic import powers


def local_gaps(body: Body, velocity: VelocityField, stress: StressField) -> tuple[Floats, Floats]:
    """The excess inside each cell (C,) and on its sides (C, sides); neighbours halve a side's."""
    effective, dissipation, simplex = _effective(body, stress), powers(body, velocity), body.simplex
    rates = body.space.rates(weighted_gradients(body, velocity, np.arange(len(body))))
    means = _weighted_means(simplex, velocity.degree - 1, stress.degree) @ effective.coefficients
    inside = dissipation.inside - (means * rates).sum(axis=(1, 2))

    sides = Sides(body, np.arange(body.twins.size))
    means = _weighted_means(simplex.side, velocity.degree, stress.degree) @ sides.trace(effective)
    rates = _slips(sides, velocity) @ body.space.traction(sides.normals)
    on_sides = dissipation.on_sides - np.vecdot(means, rates).mean(axis=1).reshape(body.twins.shape)
    shared = (on_sides + on_sides.ravel()[body.twins]) / 2
    return inside, np.where(body.twins < 0, on_sides, shared)


def weakened_stress(strong: Body, weak: Body, stress: StressField) -> StressField:
    """Stresses of one body, with each deviator shrunk as the strength is in another."""
    values = strong.space.from_stored(stress.coefficients)
    places = strong.simplex.domain_points(stress.degree)
    shear, margin = shear_and_margin(strong, stress, stress.coefficients, places)
    on_axis = strong.space.to_stored(values * np.eye(1, values.shape[2]))
    _, left = shear_and_margin(weak, stress, on_axis, places)
    share = np.divide(left, shear + margin, out=np.ones(left.shape), where=left < shear + margin)
    return replace(
        stress, coefficients=on_axis + share[..., None] * (stress.coefficients - on_axis)
    )


def _effective(body: Body, stress: StressField) -> Field:
    values = body.space.from_stored(stress.coefficients)
    places = body.simplex.domain_points(stress.degree)
    values[..., 0] += body.pore_pressure(stress.multiplier, "upper") @ places.T
    return Field(values, dimension=stress.dimension)


def _slips(sides: Sides, velocity: VelocityField) -> Floats:
    """The velocity beyond every side, less the side's own.

    Each side slips against the mean of two like cells, or against the seam of unlike ones.
    """
    body, own = sides.body, sides.trace(velocity)
    beyond, inner = own.copy(), Sides.where(body, body.twins >= 0)
    beyond[inner.numbers] = (own[inner.numbers] + inner.trace_beyond(velocity)) / 2
    others = Sides(body, velocity.seam_sides).twins
    beyond[velocity.seam_sides] = velocity.seams
    beyond[others.numbers] = others.facing(velocity.seams, velocity.degree)
    for contact in contacts(body):
        beyond[contact.sides.numbers] = 0
        if contact.plate is not None:
            places = body.simplex.side.domain_points(velocity.degree)
            unit = contact.sides.rigid_velocities(body.plates[contact.plate].centre, places)
            beyond[contact.sides.numbers] = unit @ velocity.plates[contact.plate]
    return beyond - own


@cache
def _weighted_means(simplex: Simplex, weights: int, degree: int) -> Floats:
    """The mean of each basis polynomial of `degree` (columns), weighted by those of `weights`.

    The integral of a product of Bernstein polynomials is proportional to these binomials.
    """
    ours, theirs = simplex.exponents(weights), simplex.exponents(degree)
    products = np.array([[prod(map(comb, i + j, i)) for j in theirs] for i in ours], dtype=float)
    return products / products.sum(axis=1, keepdims=True)
