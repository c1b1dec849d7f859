"""Velocity and stress fields: one polynomial on each cell, in the Bernstein basis.

In a body of revolution the polynomial is the field times the radius. Each of its coefficients is
kept divided by the radius at its domain point, so those on the axis mean nothing.
"""

from dataclasses import KW_ONLY, dataclass, field, replace
from typing import Any, ClassVar

import numpy as np

from ddla.arrays import Floats, Ints
from ddla.geometry.simplex import Simplex


@dataclass(frozen=True, eq=False)
class Field:
    coefficients: Floats  # (C, count, components)
    dimension: int = field(default=2, kw_only=True)  # the count alone does not give the degree
    radii: Floats | None = field(default=None, kw_only=True)  # (C, corners), which only `at` needs

    # Its arrays for the tables that every part of a body keeps whole. Each is None without one.
    WHOLE: ClassVar[tuple[str, ...]] = ()

    @property
    def whole_arrays(self) -> dict[str, Any]:
        return {name: each for name in self.WHOLE if (each := getattr(self, name)) is not None}

    @property
    def degree(self) -> int:
        return Simplex(self.dimension).degree(self.coefficients.shape[1])

    def at(self, barycentric: Floats) -> Floats:
        """(C, k, components): the values at the same k points (k, corners) of every cell."""
        simplex = Simplex(self.dimension)
        if self.radii is None:
            return simplex.basis(self.degree, barycentric) @ self.coefficients
        basis = simplex.basis(self.degree, np.maximum(barycentric, 1e-14))  # the limit, on the axis
        weights = (self.radii @ simplex.domain_points(self.degree).T)[..., None]
        return basis @ (weights * self.coefficients) / (basis @ weights)


@dataclass(frozen=True, eq=False)
class VelocityField(Field):
    """A mechanism, with components (vx, vy), and vz in 3D.

    Where two materials meet, each slips against a seam between them that has its own velocity.
    A seam is listed once, under the lesser of its two side numbers, and runs along that side.
    """

    plates: Floats  # (P, motions): the velocity and the spin at each plate's centre
    seam_sides: Ints  # (S,) ascending
    seams: Floats  # (S, coefficients on a side, dimension)
    _: KW_ONLY
    layers: Floats | None = None  # (L, coefficients on a side, dimension): along their freedoms
    members: Floats | None = None  # (E, degree + 1, 2): the velocity of each segment
    lines: Floats | None = None  # likewise, of the soil's line along it
    spins: Floats | None = None  # (E, degree): of its cross-sections
    nodes: Floats | None = None  # (N, 3): the velocity and the spin

    WHOLE = "plates", "layers", "members", "lines", "spins", "nodes"


@dataclass(frozen=True, eq=False)
class StressField(Field):
    """Total stresses, tension positive, that carry `multiplier` times the load.

    They are (sxx, syy, sxy), followed by the hoop stress in a body of revolution, or in 3D
    (sxx, syy, szz, sxy, syz, sxz).
    """

    multiplier: float
    _: KW_ONLY
    axial: Floats | None = None  # (E, degree + 2): N along each segment of a member
    shear: Floats | None = None  # (E, degree + 2): V
    moment: Floats | None = None  # (E, degree + 3): M
    beneath: Floats | None = None  # (1,): the horizontal stress just under an unbounded base

    WHOLE = "axial", "shear", "moment", "beneath"

    def divided(self, divisor: float) -> "StressField":
        parts = {name: each / divisor for name, each in self.whole_arrays.items()}
        coefficients, multiplier = self.coefficients / divisor, self.multiplier / divisor
        return replace(self, coefficients=coefficients, multiplier=multiplier, **parts)
