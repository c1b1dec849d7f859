"""The normal equations of a Newton step, across all the workers:

    M du = residual + f dl,   f . du = shortfall,   with M = A H^-1 A' = U' U.

With y = U'^-1 f and w = U'^-1 residual, dl = (shortfall - y . w) / (y . y) and
du = U^-1 (w + y dl): the multiplier costs no solve of its own. On shared rows each worker holds a
part of a load, and the whole of a velocity.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ddla.arrays import Floats, Ints
from ddla.parallel.pool import Team
from ddla.solver.linalg.cholesky import DIAGONAL, LOAD, RESIDUAL, PointArrays, TreeFactor
from ddla.solver.linalg.interfaces import Interfaces
from ddla.solver.linalg.operators import add_multiple, largest_ratio
from ddla.solver.linalg.symbolic import Plan
from ddla.solver.program import Program
from ddla.solver.stopwatch import Stopwatch


@dataclass(frozen=True)
class _Eliminated:
    """What a subtree hands up."""

    vectors: Floats  # (3, border)
    products: Floats  # y . y and y . w so far
    schur: Floats | None

    @classmethod
    def of(cls, factor: TreeFactor, products: Floats | float, fresh: bool) -> "_Eliminated":
        own = factor.vectors[:DIAGONAL, : factor.own]
        schur = np.ascontiguousarray(factor.schur_complement()) if fresh else None
        return cls(factor.vectors[:, factor.own :].copy(), products + own @ own[LOAD], schur)


@dataclass(frozen=True)
class Totals:
    """Sums and maxima over the workers, with the largest relative entry of a residual."""

    sums: Floats
    peaks: Floats
    residual: float
    unassembled: Floats


class NormalEquations:
    def __init__(
        self, program: Program, plan: Plan, team: Team, keys: Ints, watch: Stopwatch
    ) -> None:
        self._program, self._watch = program, watch
        components = max(group.components for group in program.groups)
        self._strip = TreeFactor(plan, components)
        self._interfaces = Interfaces(team, keys, components)
        self.release_fronts = self._strip.release_fronts
        self.unknown = self._strip.vectors[RESIDUAL]  # the residual going in, du coming out

    def factorise_and_solve(
        self, points: PointArrays, shortfall: float, most: float, lift: float
    ) -> float:
        """Like `solve`, for a new matrix and with A H^-1 rhs taken from the residual."""
        with self._watch("factorise"):
            self._strip.vectors[LOAD] = self._program.multiplied
            self._strip.vectors[DIAGONAL] = 0
            self._strip.factorise(points, lift)
        return self._finish(shortfall, most, fresh=True)

    def solve(self, shortfall: float, most: float) -> float:
        """Turn `unknown` from a residual into du, and return dl. That is held to `most`."""
        with self._watch("substitute"):
            self._strip.forward()
        return self._finish(shortfall, most, fresh=False)

    def _finish(self, shortfall: float, most: float, fresh: bool) -> float:
        def turn(root: _Eliminated) -> tuple[Floats, float]:
            yy, yw = root.products
            return np.zeros(0), min(float((shortfall - yw) / yy), most) if yy else 0.0

        with self._watch("interfaces"):
            message = _Eliminated.of(self._strip, 0.0, fresh)
            velocities, step = self._interfaces.exchange(message, self._merge, turn, self._split)
        with self._watch("substitute"):
            _substitute_backward(self._strip, velocities, step)
        return step

    def _merge(self, *halves: _Eliminated) -> _Eliminated:
        central, fresh = self._interfaces.central, halves[0].schur is not None
        changed = slice(None) if fresh else RESIDUAL
        central.vectors[changed] = 0
        for node, (half, place) in enumerate(zip(halves, self._interfaces.places, strict=True)):
            central.vectors[changed, place] += half.vectors[changed]
            if fresh:
                central.schur_complement(node)[:] = half.schur
        if fresh:
            central.factorise()
        else:
            central.forward()
        return _Eliminated.of(central, halves[0].products + halves[1].products, fresh)

    def _split(self, answer: tuple[Floats, float]) -> tuple:
        central = self._interfaces.central
        _substitute_backward(central, *answer)
        return tuple((central.vectors[RESIDUAL, at], answer[1]) for at in self._interfaces.places)

    def totals(self, residual: Floats, sums: Floats, peaks: Floats) -> Totals:
        own, sizes = self._strip.own, self._program.row_sizes
        with self._watch("interfaces"):
            largest = largest_ratio(residual[:own], sizes[:own])
            ours = Totals(sums, peaks, largest, residual[own:] / sizes[own:])
            merge = partial(_add_totals, self._interfaces)
            return self._interfaces.exchange(ours, merge, lambda top: top, lambda top: (top, top))


def _substitute_backward(factor: TreeFactor, velocities: Floats, step: float) -> None:
    vectors, own = factor.vectors, factor.own
    add_multiple(vectors[RESIDUAL, :own], step, vectors[LOAD, :own])
    vectors[RESIDUAL, own:] = velocities
    factor.backward()


def _add_totals(interfaces: Interfaces, left: Totals, right: Totals) -> Totals:
    assembled, own = np.zeros(interfaces.central.vectors.shape[1]), interfaces.central.own
    for half, place in zip((left, right), interfaces.places, strict=True):
        assembled[place] += half.unassembled
    largest = np.abs(assembled[:own]).max(initial=max(left.residual, right.residual))
    return Totals(
        left.sums + right.sums, np.maximum(left.peaks, right.peaks), largest, assembled[own:]
    )
