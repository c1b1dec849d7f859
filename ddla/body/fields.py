"""Velocity and stress fields: one polynomial on each triangle, in the Bernstein basis."""

import math
from dataclasses import dataclass
from functools import cache

import numpy as np

from ddla.arrays import Floats, Ints


@cache
def exponents(degree: int) -> Ints:
    """(count, 3): the power of each barycentric coordinate, in the order of the coefficients."""
    return np.array(
        [(degree - j - k, j, k) for k in range(degree + 1) for j in range(degree + 1 - k)]
    )


@cache
def side_coefficients(degree: int) -> Ints:
    """(3, degree + 1): the coefficients on each side, from its start to its end."""
    powers = exponents(degree)
    on_sides = [np.flatnonzero(powers[:, (side + 2) % 3] == 0) for side in range(3)]
    return np.array([on[np.argsort(-powers[on, side])] for side, on in enumerate(on_sides)])


def basis(degree: int, barycentric: Floats) -> Floats:
    """(..., count): every basis polynomial at the points (..., 3)."""
    powers = exponents(degree)
    weights = [math.factorial(degree) / math.prod(map(math.factorial, row)) for row in powers]
    return np.prod(barycentric[..., None, :] ** powers, axis=-1) * weights


@dataclass(frozen=True, eq=False)
class Field:
    coefficients: Floats  # (T, count, components)

    @property
    def degree(self) -> int:
        return (math.isqrt(8 * self.coefficients.shape[1] + 1) - 3) // 2

    def at(self, barycentric: Floats) -> Floats:
        """(T, k, components): the values at the same k points (k, 3) of every triangle."""
        return basis(self.degree, barycentric) @ self.coefficients


@dataclass(frozen=True, eq=False)
class VelocityField(Field):
    """A mechanism, with components (vx, vy).

    Where two materials meet, each slips against a seam between them that has its own velocity.
    A seam is listed once, under the lesser of its two side numbers, and runs along that side.
    """

    plates: Floats  # (P, 3): vx, vy and spin at each plate's centre
    seam_sides: Ints  # (S,) ascending
    seams: Floats  # (S, degree + 1, 2)


@dataclass(frozen=True, eq=False)
class StressField(Field):
    """Total stresses (sxx, syy, sxy), tension positive, that carry `multiplier` times the load."""

    multiplier: float
