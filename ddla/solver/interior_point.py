"""Mehrotra's predictor-corrector on a Program. Every worker runs it in step, on its own strip."""

import math
import os
from dataclasses import dataclass

import numpy as np

from ddla.arrays import Floats, Ints
from ddla.criteria.mohr_coulomb import MohrCoulomb
from ddla.criteria.smooth import SmoothCriterion
from ddla.parallel.pool import Team
from ddla.solver.cholesky import Springs
from ddla.solver.cones import Cones
from ddla.solver.equations import NormalEquations
from ddla.solver.operators import add_multiple, condense, evaluate, expand
from ddla.solver.points import Points, PointState
from ddla.solver.program import REACTION, Program
from ddla.solver.reactions import Reactions
from ddla.solver.stopwatch import Stopwatch
from ddla.solver.surfaces import DUALS, Surfaces
from ddla.solver.symbolic import Plan

T = lambda name, default: float(os.environ.get(name, default))
SOFTNESS = T("SOFT", 1e6)
TO_BOUNDARY = T("TOB", 0.98)
SMALLEST_OBJECTIVE = 1e-3  # below this, gaps are absolute
MOST_REFINEMENTS = 4
_NONE = np.zeros(0)


@dataclass(frozen=True)
class Assessment:
    """How good an iterate is. All but the objectives are relative."""

    primal: float
    dual: float
    gap: float
    stress_error: float  # in equilibrium
    flow_error: float

    @property
    def scale(self) -> float:
        return max(abs(self.primal), abs(self.dual), SMALLEST_OBJECTIVE)

    @property
    def optimality(self) -> float:
        return max(self.gap, abs(self.primal - self.dual) / self.scale)


class InteriorPoint:
    """Call `assess` and `step` in turn. The program's points are sorted by law."""

    def __init__(
        self, program: Program, plan: Plan, team: Team, keys: Ints, watch: Stopwatch
    ) -> None:
        self.program = program
        smooth = any(isinstance(criterion, SmoothCriterion) for criterion in program.criteria)
        self.points = PointState.zeros(len(program.law), DUALS if smooth else 3)
        self.velocities = np.zeros(len(program.row_labels))
        self.multiplier = 0.0
        self._watch = watch
        self._equations = NormalEquations(program, plan, team, keys, watch)
        self._residual, self._velocity_step, self._left = np.zeros((3, len(self.velocities)))
        weight = program.volume ** T("WEXP", 0)
        sums = np.array([weight[program.law != REACTION].sum()])
        weight /= self._equations.totals(self._left, sums, _NONE).sums[0] or 1
        self._laws = _group_by_law(program, self.points, weight)
        for law in self._laws:
            law.start(T("GAP0", 10))

    def assess(self) -> Assessment:
        program, points, velocities = self.program, self.points, self.velocities
        self._scale = max(abs(program.quota * self.multiplier), 1.0)
        with self._watch("points"):
            self._residual[:] = program.constant
            add_multiple(self._residual, self.multiplier, program.multiplied)
            evaluate(
                program.rows, program.blocks, velocities, points.stress, points.rate, self._residual
            )
            imposed_power = 0.0
            if program.imposed is not None:
                np.add(points.rate, program.imposed, out=points.rate)
                imposed_power = np.vdot(program.imposed, points.stress)
            standings = np.array([law.linearise(SOFTNESS * self._scale) for law in self._laws])
            powers = imposed_power, program.multiplied @ velocities, program.constant @ velocities
            sums = np.append(standings.sum(axis=0), powers)
        totals = self._equations.totals(self._residual, sums, _NONE)
        self._gap, dissipation, flow_error, flow, imposed_power, power, constant_power = totals.sums
        self._shortfall, self._imbalance = program.quota - power, totals.residual
        primal, dual = program.quota * self.multiplier + imposed_power, dissipation - constant_power
        scale = max(abs(primal), abs(dual), SMALLEST_OBJECTIVE)
        self._objective = scale
        self.now = Assessment(
            primal,
            dual,
            self._gap / scale,
            totals.residual / self._scale,
            max(flow_error / (flow or 1), abs(self._shortfall)),
        )
        if os.environ.get("TRACE"):
            print("%.9f %.9f gap %.1e se %.1e fe %.1e" % tuple(vars(self.now).values()), end="")
        return self.now

    def step(self, tolerance: float) -> float:
        """One iteration from the iterate last assessed; return its length.

        It aims no lower than a fraction of `tolerance`: there full steps clear the residuals.
        """
        with self._watch("points"):
            primal, dual, gap = self._predict()
            centring = max(
                (gap / self._gap) ** T("SIGP", 3),
                T("FLOOR", 0.2) * tolerance * self._objective / self._gap,
            )
            curvature = 1.0 if min(primal, dual) > T("CURV", 0.0) else min(primal, dual)
            for law in self._laws:
                law.correct(min(centring, 1.0) * self._gap, curvature)
            multiplier_step, (primal, dual) = self._correct()
            self.multiplier += primal * multiplier_step
            for law in self._laws:
                law.advance(primal, dual)
            add_multiple(self.velocities, dual, self._velocity_step)
        if os.environ.get("TRACE"):
            print(
                f"      sigma {centring:.2e} steps {primal:.3f} {dual:.3f} refinements {self.refined} left {self.left:.1e}"
            )
        return min(primal, dual)

    def _predict(self) -> tuple[float, float, float]:
        """The lengths of the step straight to the optimum, and the gap that they would leave."""
        program, points, equations = self.program, self.points, self._equations
        equations.unknown[:] = self._residual
        springs = Springs(program.rows, program.blocks, points.roots, points.drive)
        equations.factorise_and_solve(springs, self._shortfall)
        self._expand(_NONE, refining=False)
        _, (primal, dual), growth = self._reach(1.0)
        return primal, dual, max(self._gap + growth @ (primal, dual, primal * dual), 0.0)

    def _correct(self) -> tuple[float, tuple[float, float]]:
        """Solve for the corrector, refining while that mends equilibrium."""
        program, points, equations = self.program, self.points, self._equations
        equations.unknown[:] = self._left[:] = self._residual
        condense(program.rows, program.blocks, points.roots, points.drive, equations.unknown)
        self._velocity_step[:] = 0
        multiplier_step, previous = 0.0, math.inf
        enough = max(T("RREL", 0.1) * self._imbalance, T("RABS", 1e-9) * self._scale)
        for refinement in range(MOST_REFINEMENTS + 1):
            change = equations.solve(0.0 if refinement else self._shortfall)
            multiplier_step += change
            add_multiple(self._velocity_step, 1.0, equations.unknown)
            add_multiple(self._left, change, program.multiplied)
            self._expand(self._left, refining=refinement > 0)
            left, lengths, _ = self._reach(TO_BOUNDARY)
            self.refined, self.left = refinement, left
            if not enough < left < previous / 2:
                break
            equations.unknown[:], previous = self._left, left
        return multiplier_step, lengths

    def _expand(self, loads: Floats, refining: bool) -> None:
        program, points, velocities = self.program, self.points, self._equations.unknown
        arrays = points.roots, velocities, points.drive, points.stress_step, loads
        expand(program.rows, program.blocks, *arrays, refining)

    def _reach(self, share: float) -> tuple[float, tuple[float, float], Floats]:
        """What the step leaves of equilibrium, its two lengths, and how the gap grows with them."""
        reaches = np.array([law.respond() for law in self._laws])
        totals = self._equations.totals(self._left, reaches[:, 2:].sum(0), reaches[:, :2].max(0))
        peaks = totals.peaks
        if T("SAME", 0):
            peaks = peaks.max().repeat(2)
        primal, dual = share / np.maximum(peaks, share)
        return totals.residual, (primal, dual), totals.sums


def _group_by_law(program: Program, state: PointState, weight: Floats) -> list[Points]:
    groups: list[Points] = []
    laws, starts = np.unique(program.law, return_index=True)
    for law, start, end in zip(laws, starts, [*starts[1:], None], strict=True):
        parts = state[start:end], program.cohesion[start:end], weight[start:end]
        criterion = None if law == REACTION else program.criteria[law]
        if isinstance(criterion, MohrCoulomb):
            groups.append(Cones(*parts, criterion))
        elif isinstance(criterion, SmoothCriterion):
            groups.append(Surfaces(*parts, criterion))
        else:
            groups.append(Reactions(*parts))
    return groups
