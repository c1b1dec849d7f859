"""Velocity and stress fields: one polynomial on each cell, in the Bernstein basis."""

from dataclasses import dataclass, field

from ddla.arrays import Floats, Ints
from ddla.geometry.simplex import Simplex


@dataclass(frozen=True, eq=False)
class Field:
    coefficients: Floats  # (C, count, components)
    dimension: int = field(default=2, kw_only=True)  # the count alone does not give the degree

    @property
    def degree(self) -> int:
        return Simplex(self.dimension).degree(self.coefficients.shape[1])

    def at(self, barycentric: Floats) -> Floats:
        """(C, k, components): the values at the same k points (k, corners) of every cell."""
        return Simplex(self.dimension).basis(self.degree, barycentric) @ self.coefficients


@dataclass(frozen=True, eq=False)
class VelocityField(Field):
    """A mechanism, with components (vx, vy).

    Where two materials meet, each slips against a seam between them that has its own velocity.
    A seam is listed once, under the lesser of its two side numbers, and runs along that side.
    """

    plates: Floats  # (P, motions): vx, vy and spin at each plate's centre
    seam_sides: Ints  # (S,) ascending
    seams: Floats  # (S, coefficients on a side, dimension)


@dataclass(frozen=True, eq=False)
class StressField(Field):
    """Total stresses (sxx, syy, sxy), tension positive, that carry `multiplier` times the load."""

    multiplier: float
