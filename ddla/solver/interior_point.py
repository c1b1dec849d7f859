"""Mehrotra's predictor-corrector on a Program. Every worker runs it in step, on its own strip."""

import math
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

FIRST_GAP = 10.0
# The compliance of a free stress, a point. Less slows its convergence; more costs refinements.
SOFTNESS, SOFTEST = 1e4, 1e10
WARMTH = 0.99
TO_BOUNDARY = 0.97
LEAST_AIM = 0.2  # of the tolerance. Steps that aim no lower are full, and clear the residuals.
SMALLEST_OBJECTIVE = 1e-3  # below this, gaps are absolute
SLOWEST_FLOW = 1e-2  # below this, as in a rigid motion, flow errors are absolute
BALANCED = 1e-9  # the residual that needs no refinement
MOST_REFINEMENTS = 4
_NONE = np.zeros(0)


@dataclass(frozen=True)
class Assessment:
    """How good an iterate is. The gap is relative to `scale`, and the errors to their fields."""

    primal: float
    dual: float
    scale: float
    gap: float
    stress_error: float  # in equilibrium
    flow_error: float


class InteriorPoint:
    """Call `assess` and `step` in turn. The program's points are sorted by law."""

    def __init__(
        self, program: Program, plan: Plan, team: Team, keys: Ints, watch: Stopwatch
    ) -> None:
        """`keys` are those of the rows shared with other workers."""
        smooth = any(isinstance(criterion, SmoothCriterion) for criterion in program.criteria)
        self.program = program
        self.points = PointState.zeros(len(program.law), DUALS if smooth else 3)
        self.velocities = np.zeros(len(program.row_labels))
        self.multiplier = 0.0
        self._watch = watch
        self._equations = NormalEquations(program, plan, team, keys, watch)
        self.release_workspace = self._equations.release_fronts
        self._residual, self._velocity_step, self._left = np.zeros((3, len(self.velocities)))
        self._shortfall, self.softness, self.flow_error_due = program.quota, SOFTNESS, math.inf
        self._count = team.combine(int(np.count_nonzero(program.law != REACTION)), int.__add__) or 1
        self._laws = _group_by_law(program, self.points)
        for law in self._laws:
            law.start(FIRST_GAP / self._count)

    def move_near(
        self, stress: Floats, duals: Floats, velocities: Floats, multiplier: float
    ) -> None:
        """Go most of the way from the start to a like program's optimum."""
        if self.points.duals.shape[1] == DUALS:  # only a cone can tell how to get back inside
            return
        for ours, theirs in (self.points.stress, stress), (self.points.duals, duals):
            ours += WARMTH * (theirs - ours)
        self.velocities[:], self.multiplier = WARMTH * velocities, WARMTH * multiplier
        for law in self._laws:
            if isinstance(law, Cones):
                law.pull_inside(WARMTH)

    @property
    def _stress_size(self) -> float:
        return max(abs(self.program.quota * self.multiplier), 1.0)

    def assess(self) -> Assessment:
        program, points, velocities = self.program, self.points, self.velocities
        with self._watch("points"):
            self._residual[:] = program.constant
            add_multiple(self._residual, self.multiplier, program.multiplied)
            evaluate(
                program.rows, program.blocks, velocities, points.stress, points.rate, self._residual
            )
            imposed_power = 0.0
            if program.imposed is not None:
                np.add(points.rate, program.imposed, out=points.rate)
                imposed_power = float(np.vdot(program.imposed, points.stress))
            softness = self.softness * self._count * self._stress_size
            standing = np.sum([law.linearise(softness) for law in self._laws], axis=0)
            powers = imposed_power, program.multiplied @ velocities, program.constant @ velocities
        totals = self._equations.totals(self._residual, np.hstack([standing, *powers]), _NONE)
        gap, dissipation, flow_error, flow, imposed_power, power, constant_power = totals.sums
        primal, dual = program.quota * self.multiplier + imposed_power, dissipation - constant_power
        scale = max(abs(primal), abs(dual), SMALLEST_OBJECTIVE)
        self._shortfall = program.quota - power
        flow_error = max(flow_error / max(flow, SLOWEST_FLOW), abs(self._shortfall) / max(scale, 1))
        stress_error = totals.residual / self._stress_size
        return Assessment(primal, dual, scale, gap / scale, stress_error, flow_error)

    def step(self, now: Assessment, tolerance: float) -> None:
        """One iteration, from the iterate last assessed."""
        with self._watch("points"):
            gap = now.gap * now.scale
            aim = max(gap * self._predict(gap) ** 2, LEAST_AIM * tolerance * now.scale)
            for law in self._laws:
                law.correct(min(aim, gap) / self._count)
            slack = max(now.stress_error / 10, 1e-4 * now.gap if now.gap > 10 * tolerance else 0)
            multiplier_step, primal, dual = self._correct(max(slack, BALANCED) * self._stress_size)
            self.multiplier += primal * multiplier_step
            add_multiple(self.velocities, dual, self._velocity_step)
            for law in self._laws:
                law.advance(primal, dual)
        # Where a mesh all but locks, pressures must grow, and the proximal term holds them back.
        if now.flow_error > max(2 * self.flow_error_due, now.gap / 100, 5 * BALANCED):
            self.softness = min(10 * self.softness, SOFTEST)
        self.flow_error_due = (1 - dual) * now.flow_error

    def _predict(self, gap: float) -> float:
        """Step straight for the optimum; return the share of the gap that this would leave."""
        program, points, equations = self.program, self.points, self._equations
        equations.unknown[:] = self._residual
        springs = Springs(program.rows, program.blocks, points.roots, points.drive)
        equations.factorise_and_solve(springs, self._shortfall)
        self._expand(_NONE, refining=False)
        _, primal, dual, growth = self._reach(1.0)
        return max(1 + float(growth @ (primal, dual, primal * dual)) / gap, 0.0)

    def _correct(self, enough: float) -> tuple[float, float, float]:
        """Solve for the corrector, and refine it while that mends equilibrium. Return the
        multiplier's step, and the lengths for the stresses and for the velocities."""
        program, points, equations = self.program, self.points, self._equations
        equations.unknown[:] = self._left[:] = self._residual
        condense(program.rows, program.blocks, points.roots, points.drive, equations.unknown)
        self._velocity_step[:] = 0
        multiplier_step, previous = 0.0, math.inf
        for refinement in range(MOST_REFINEMENTS + 1):
            change = equations.solve(0.0 if refinement else self._shortfall)
            multiplier_step += change
            add_multiple(self._velocity_step, 1.0, equations.unknown)
            add_multiple(self._left, change, program.multiplied)
            self._expand(self._left, refining=refinement > 0)
            left, primal, dual, _ = self._reach(TO_BOUNDARY)
            if not enough < left < previous / 2:
                break
            equations.unknown[:], previous = self._left, left
        return multiplier_step, primal, dual

    def _expand(self, loads: Floats, refining: bool) -> None:
        program, points, velocities = self.program, self.points, self._equations.unknown
        arrays = points.roots, velocities, points.drive, points.stress_step, loads
        expand(program.rows, program.blocks, *arrays, refining)

    def _reach(self, share: float) -> tuple[float, float, float, Floats]:
        """What the step leaves of equilibrium, its two lengths, and how the gap grows with them."""
        reaches = np.array([law.respond() for law in self._laws])
        totals = self._equations.totals(self._left, reaches[:, 2:].sum(0), reaches[:, :2].max(0))
        primal, dual = share / np.maximum(totals.peaks, share)
        return totals.residual, primal, dual, totals.sums


def _group_by_law(program: Program, state: PointState) -> list[Points]:
    groups: list[Points] = []
    starts = [0, *np.flatnonzero(np.diff(program.law)) + 1]
    for start, end in zip(starts, [*starts[1:], None], strict=True):
        law, parts = program.law[start], (state[start:end], program.cohesion[start:end])
        criterion = None if law == REACTION else program.criteria[law]
        if isinstance(criterion, MohrCoulomb):
            groups.append(Cones(*parts, criterion))
        elif isinstance(criterion, SmoothCriterion):
            groups.append(Surfaces(*parts, criterion))
        else:
            groups.append(Reactions(*parts))
    return groups
