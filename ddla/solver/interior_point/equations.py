"""The normal equations of a Newton step, across all the workers:

    M du = residual + f dl,   f . du = shortfall,   with M = A H^-1 A' = U' U.

With y = U'^-1 f and w = U'^-1 residual, dl = (shortfall - y . w) / (y . y) and
du = U^-1 (w + y dl): the multiplier costs no solve of its own. On shared rows each worker holds a
part of a load, and the whole of a velocity.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ddla.arrays import Floats, Ints
from ddla.parallel.pool import Team
from ddla.solver.central.interfaces import Interfaces
from ddla.solver.central.pieces import Part
from ddla.solver.linalg.cholesky import DIAGONAL, LOAD, RESIDUAL, PointArrays, TreeFactor
from ddla.solver.linalg.operators import add_multiple, largest_ratio
from ddla.solver.linalg.staircase import padded
from ddla.solver.linalg.symbolic import Plan
from ddla.solver.program import Program
from ddla.solver.stopwatch import Stopwatch

# The vectors that a substitution works on: both for a new matrix.
_BOTH, _RESIDUAL = slice(LOAD, RESIDUAL + 1), slice(RESIDUAL, RESIDUAL + 1)


class Totals(NamedTuple):
    """Sums and maxima over the workers, with the largest relative entry of a residual."""

    sums: Floats
    peaks: Floats
    residual: float


class NormalEquations:
    """Messages are flat arrays, which travel fastest. On the way up they hold, for each vector,
    its border and then its product with y so far; on the way down, du on the border and dl."""

    def __init__(
        self, program: Program, plan: Plan, team: Team, keys: Ints, watch: Stopwatch
    ) -> None:
        self._program, self._watch = program, watch
        self._strip = strip = TreeFactor(plan, max(group.components for group in program.groups))
        shared = np.arange(padded(len(keys)))
        part = Part(*strip.schur_complement, shared, shared, strip.vectors[DIAGONAL, strip.own :])
        self._interfaces = Interfaces(team, keys, part)
        self.unknown = strip.vectors[RESIDUAL]  # the residual going in, du coming out
        self._yy = 0.0  # on the root's leader

    def factorise_and_solve(
        self, points: PointArrays, shortfall: float, most: float, lift: float
    ) -> float:
        """Like `solve`, for a new matrix and with A H^-1 rhs taken from the residual."""
        with self._watch("factorise"):
            self._strip.vectors[LOAD] = self._program.multiplied
            self._strip.vectors[DIAGONAL] = 0
            self._strip.factorise(points, lift)
        with self._watch("central"):
            self._interfaces.factorise()
        return self._finish(shortfall, most, _BOTH)

    def solve(self, shortfall: float, most: float) -> float:
        """Turn `unknown` from a residual into du, and return dl. That is held to `most`."""
        with self._watch("substitute"):
            self._strip.forward()
        return self._finish(shortfall, most, _RESIDUAL)

    def _finish(self, shortfall: float, most: float, sides: slice) -> float:
        def merge(depth: int, halves: Sequence[Floats]) -> Floats | None:
            problem = self._interfaces.problems[depth]
            vectors, shape = problem.vectors[sides], problem.shape
            vectors[:], products = 0, np.zeros(len(vectors))
            for half, places in zip(halves, shape.places, strict=False):
                by_sides = half.reshape(len(vectors), -1)
                vectors[:, places] += by_sides[:, :-1]
                products += by_sides[:, -1]
            problem.forward(vectors)
            return _upwards(problem.vectors, sides, shape.border_rows, products) if halves else None

        def turn(products: Floats) -> Floats:
            self._yy = products[0] if sides is _BOTH else self._yy
            return np.array([min((shortfall - products[-1]) / self._yy, most) if self._yy else 0.0])

        def split(depth: int, answer: Floats | None) -> Sequence[Floats]:
            problem = self._interfaces.problems[depth]
            if answer is not None:
                _downwards(problem.vectors, problem.shape.border_rows, answer)
            problem.backward(problem.vectors[_RESIDUAL])
            if answer is None:
                return ()
            velocities = problem.vectors[RESIDUAL]
            return [np.append(velocities[places], answer[-1]) for places in problem.shape.places]

        strip, shared = self._strip, slice(self._strip.own, None)
        with self._watch("interfaces"):
            message = _upwards(strip.vectors, sides, shared, 0.0)
            answer = self._interfaces.exchange(message, merge, turn, split)
        with self._watch("substitute"):
            _downwards(strip.vectors, shared, answer)
            strip.backward()
        return float(answer[-1])

    def totals(self, residual: Floats, sums: Floats, peaks: Floats) -> Totals:
        """A message holds the sums, the peaks, the largest entry so far, and the border's."""
        own, sizes, count = self._strip.own, self._program.row_sizes, len(sums) + len(peaks) + 1

        def merge(depth: int, halves: Sequence[Floats]) -> Floats | None:
            if not halves:
                return None
            shape, (left, right) = self._interfaces.problems[depth].shape, halves
            assembled = np.zeros(shape.border_rows.stop)
            for half, places in zip(halves, shape.places, strict=True):
                assembled[places] += half[count:]
            most = np.maximum(left[:count], right[:count])
            most[: len(sums)] = left[: len(sums)] + right[: len(sums)]
            most[-1] = np.abs(assembled[: shape.pivots]).max(initial=most[-1])
            return np.append(most, assembled[shape.border_rows])

        with self._watch("interfaces"):
            largest = largest_ratio(residual[:own], sizes[:own])
            ours = np.concatenate([sums, peaks, [largest], residual[own:] / sizes[own:]])
            found = self._interfaces.exchange(ours, merge, lambda top: top, _to_both)
        return Totals(found[: len(sums)], found[len(sums) : -1], float(found[-1]))


def _to_both(depth: int, answer: Floats | None) -> Sequence[Floats]:
    return () if answer is None else (answer, answer)


def _upwards(vectors: Floats, sides: slice, border: slice, products: Floats | float) -> Floats:
    pivots = slice(border.start)
    products = products + vectors[sides, pivots] @ vectors[LOAD, pivots]
    return np.column_stack([vectors[sides, border], products]).ravel()


def _downwards(vectors: Floats, border: slice, answer: Floats) -> None:
    pivots = slice(border.start)
    add_multiple(vectors[RESIDUAL, pivots], answer[-1], vectors[LOAD, pivots])
    vectors[RESIDUAL, border] = answer[:-1]
