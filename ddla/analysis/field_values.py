"""A result's fields as values on straight triangles, for pictures and for export."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ddla.arrays import Floats, Ints
from ddla.body.body import Body, Envelope
from ddla.body.fields import Field, StressField, VelocityField
from ddla.body.sampling import Sampling
from ddla.criteria.mohr_coulomb import MohrCoulomb
from ddla.geometry.simplex import TRIANGLE
from ddla.geometry.space import deviator_size
from ddla.verify.kinematic import powers


@dataclass(frozen=True, eq=False)
class Lattice:
    """Each triangle cut into `divisions`^2 pieces. Triangles share no points, as fields jump."""

    corners: Floats  # (T, 3, 2)
    divisions: int

    @cached_property
    def barycentric(self) -> Floats:
        """(k, 3): the points of one triangle, ordered as the coefficients of that degree."""
        return TRIANGLE.domain_points(self.divisions)

    @cached_property
    def points(self) -> Floats:
        """(T k, 2)"""
        return (self.barycentric @ self.corners).reshape(-1, 2)

    @cached_property
    def pieces(self) -> Ints:
        """(T divisions^2, 3) point numbers, anticlockwise."""
        at = {(j, k): number for number, (_, j, k) in enumerate(TRIANGLE.exponents(self.divisions))}
        upright = [(at[j, k], at[j + 1, k], at[j, k + 1]) for j, k in at if (j + 1, k) in at]
        inverted = [
            (at[j + 1, k], at[j + 1, k + 1], at[j, k + 1]) for j, k in at if (j + 1, k + 1) in at
        ]
        first = len(at) * np.arange(len(self.corners))
        return (first[:, None, None] + np.array(upright + inverted)).reshape(-1, 3)

    def values(self, field: Field) -> Floats:
        """(T k, components)"""
        return field.at(self.barycentric).reshape(len(self.points), -1)


def dissipation_density(body: Body, velocity: VelocityField) -> Floats:
    """(T,): the power dissipated per unit area, with each jump shared by its two triangles."""
    power = powers(body, velocity)
    across = np.where(body.twins < 0, power.on_sides, power.on_sides.ravel()[body.twins])
    return (power.inside + (power.on_sides + across).sum(axis=1) / 2) / body.volumes


def of_the_solids(body: Body, velocity: VelocityField) -> VelocityField:
    """With any fluid at rest: its eddies cost nothing, and would hide what fails."""
    is_solid = body.is_solid
    if is_solid.all() or not velocity.coefficients[is_solid].any():
        return velocity
    return replace(velocity, coefficients=velocity.coefficients * is_solid[:, None, None])


def as_unit_clay(body: Body) -> Body:
    """Its dissipation is the rate of shear, which shows a mechanism in sand, where none is lost."""
    ones = np.ones(body.strengths.low.shape) * body.is_solid[:, None, None]
    criteria = (MohrCoulomb(),) * len(body.criteria)
    return replace(body, criteria=criteria, strengths=Envelope(ones, ones))


def shear_and_margin(
    body: Body, stress: StressField, at: Floats, sampling: Sampling
) -> tuple[Floats, Floats]:
    """(C, k) each: the shear stress, and how much more the criterion would bear. `at` (C, k,
    components) holds the stresses that belong to those places."""
    effective = body.space.from_stored(at)
    effective[..., 0] += sampling.at(body.pore_pressure(stress.multiplier, "lower"))
    strengths, margin = sampling.at(body.strengths_for("lower")), np.zeros(at.shape[:2])
    for number, criterion in enumerate(body.criteria):
        own = body.material == number
        excess = criterion.excess(
            effective[own].reshape(-1, at.shape[2]), strengths[own].reshape(-1, 2)
        )
        margin[own] = np.maximum(-excess, 0).reshape(-1, len(sampling))
    return deviator_size(effective), margin


def strength_used(body: Body, stress: StressField, lattice: Lattice) -> Floats:
    """(T k,): the shear stress over itself plus the margin to yield, so 1 at yield."""
    places = lattice.barycentric
    shear, margin = shear_and_margin(body, stress, stress.at(places), Sampling(places))
    return np.divide(shear, shear + margin, out=np.ones(shear.shape), where=margin > 0).ravel()
