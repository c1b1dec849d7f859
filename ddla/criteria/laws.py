"""The forms in which the solver takes a criterion. `solver/cones` has the points of each.

The general one is `Conic`:

    H (strengths) - G (stress, auxiliaries)   in   half-lines x second-order x semidefinite cones

The strengths may differ from point to point, and all else is shared.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol, TypeAlias

from ddla.arrays import Floats


@dataclass(frozen=True)
class Free:
    """The first `components` are reactions, of any size; the others are zero."""

    components: int


@dataclass(frozen=True)
class PlaneCone:
    """|q| <= cohesion * cosine - p * sine: the commonest conic law, with kernels of its own."""

    sine: float
    cosine: float
    components: None = None


@dataclass(frozen=True, eq=False)
class Curve:
    """A concave, rising, positive function r(x). Its logarithm is tabulated at even steps of
    log(x), with its slope, and it goes on straight beyond both ends."""

    first: float
    step: float
    table: Floats  # (knots, 2)


@dataclass(frozen=True, eq=False)
class Conic:
    """The rows are the half-lines, each second-order cone, and each semidefinite 3 x 3 matrix:
    its diagonal, and then its entries 01, 12 and 02 times the root of two.

    With a `curve`, one more row at the end gives x, and the first half-line's slack gains
    k r(x / k), where k is the first strength.
    """

    by_strengths: Floats  # H
    by_unknowns: Floats  # G
    half_lines: int
    cones: tuple[int, ...]  # their sizes
    interior: Callable[[Floats], Floats]  # from strengths (n, 2) to unknowns well inside
    curve: Curve | None = None
    components: int | None = None  # if it admits only the first few, and the others are zero
    matrices: int = 0


class SmoothFunction(Protocol):
    def value(self, stress: Floats) -> Any: ...
    def gradient(self, stress: Floats) -> Any: ...
    def hessian(self, stress: Floats) -> Any: ...


@dataclass(frozen=True, eq=False)
class Surface:
    """function(stress / cohesion) <= 0, for a smooth convex function."""

    function: SmoothFunction
    components: None = None


Law: TypeAlias = Free | PlaneCone | Conic | Surface
