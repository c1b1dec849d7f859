"""Mehrotra's predictor-corrector on a Program. Every worker runs it in step, on its own strip."""

import math
from dataclasses import dataclass

import numpy as np

from ddla.arrays import Floats, Ints
from ddla.criteria.mohr_coulomb import MohrCoulomb
from ddla.criteria.smooth import SmoothCriterion
from ddla.parallel.pool import Team
from ddla.solver.linalg.cholesky import Springs
from ddla.solver.cones import Cones
from ddla.solver.interior_point.equations import NormalEquations
from ddla.solver.interior_point.operators import add_multiple, condense, energy, evaluate, expand
from ddla.solver.points import Points, PointState
from ddla.solver.program import REACTION, Program
from ddla.solver.reactions import Reactions
from ddla.solver.interior_point.regularisation import Regularisation
from ddla.solver.stopwatch import Stopwatch
from ddla.solver.surfaces import DUALS, Surfaces
from ddla.solver.linalg.symbolic import Plan

FIRST_GAP = 10.0
WARM_START_WEIGHT = 0.99
TO_BOUNDARY = 0.97
SHORT_STEP = 0.15  # a predictor that gets no further is a poor guide to the second order
LEAST_TARGET = 0.2  # of the tolerance. Steps that aim no lower are full, and clear the residuals.
SMALLEST_OBJECTIVE = 1e-3  # of the resolution; below this, gaps are absolute
SLOWEST_FLOW = 1e-2  # below this, as in a rigid motion, the dual residual is absolute
BALANCED = 1e-9  # the primal residual that needs no refinement
MOST_REFINEMENTS = 12
_NONE = np.zeros(0)


@dataclass(frozen=True)
class Assessment:
    """How good an iterate is. The gap is relative to `scale`, and the residuals to their fields."""

    primal: float
    dual: float
    scale: float
    gap: float
    primal_residual: float  # in equilibrium
    dual_residual: float  # in the flow rule
    flow: float  # the size of the strain rates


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
        self.multiplier, self._stress_size = 0.0, 1.0
        self.regularisation = Regularisation()
        self._team, self.resolution = team, program.resolution
        self.ceiling = math.inf  # on the multiplier, which keeps the stresses of a strong body sane
        self._watch = watch
        self._equations = NormalEquations(program, plan, team, keys, watch)
        self.release_workspace = self._equations.release_fronts
        self._residual, self._velocity_step, self._left = np.zeros((3, len(self.velocities)))
        self._shortfall = program.quota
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
            ours += WARM_START_WEIGHT * (theirs - ours)
        self.velocities[:], self.multiplier = (
            WARM_START_WEIGHT * velocities,
            WARM_START_WEIGHT * multiplier,
        )
        for law in self._laws:
            if isinstance(law, Cones):
                law.pull_inside(WARM_START_WEIGHT)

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
            stress = max(abs(program.quota * self.multiplier), 1)
            compliances = self.regularisation.compliances(self._count, stress)
            standing = np.sum([law.linearise(*compliances) for law in self._laws], axis=0)
            powers = imposed_power, program.multiplied @ velocities, program.constant @ velocities
        totals = self._equations.totals(self._residual, np.hstack([standing, *powers]), _NONE)
        gap, dissipation, flow_error, flow, imposed_power, power, constant_power = totals.sums
        primal, dual = program.quota * self.multiplier + imposed_power, dissipation - constant_power
        scale = max(abs(primal), abs(dual), SMALLEST_OBJECTIVE * self.resolution)
        self._stress_size = max(abs(program.quota * self.multiplier), min(30 * scale, 1.0))
        self._shortfall = program.quota - power
        flow_error = max(flow_error / max(flow, SLOWEST_FLOW), abs(self._shortfall) / max(scale, 1))
        primal_residual = totals.residual / self._stress_size
        return Assessment(primal, dual, scale, gap / scale, primal_residual, flow_error, flow)

    def step(self, now: Assessment, tolerance: float, polish: bool = False) -> None:
        """One iteration, from the iterate last assessed. To `polish` is to spare no effort on the
        residuals."""
        gap, size = now.gap * now.scale, self._stress_size
        # A residual costs its power, which is great in a mechanism that the loads hardly work on.
        inexact = max(now.primal_residual / 10, 1e-4 * now.gap if now.gap > 10 * tolerance else 0)
        enough = size * max(inexact / max(now.flow * size / (10 * now.scale), 1), BALANCED)
        with self._watch("points"):
            target = max(gap * self._predict(gap) ** 2, LEAST_TARGET * tolerance * now.scale)
            for law in self._laws:
                law.correct(min(target, gap) / self._count)
            multiplier_step, left, primal, dual = self._correct(0.0 if polish else enough)
            self.multiplier += primal * multiplier_step
            add_multiple(self.velocities, dual, self._velocity_step)
            for law in self._laws:
                law.advance(primal, dual)
        regularisation = self.regularisation
        if left > size * max(30 * inexact, 30 * BALANCED, now.primal_residual / 2):
            regularisation.stiffen(now.gap)
        elif now.dual_residual > max(
            2 * regularisation.dual_residual_due, now.gap / 100, 5 * BALANCED
        ):
            regularisation.soften()  # where a mesh all but locks, pressures must grow
        regularisation.dual_residual_due = (1 - dual) * now.dual_residual
        regularisation.follow(gap, size)

    def _predict(self, gap: float) -> float:
        """Step straight for the optimum; return the share of the gap that this would leave."""
        program, points, equations = self.program, self.points, self._equations
        equations.unknown[:] = self._residual
        springs = Springs(program.rows, program.blocks, points.roots, points.drive)
        equations.factorise_and_solve(springs, self._shortfall, self.ceiling - self.multiplier)
        self._expand(_NONE, refining=False)
        _, primal, dual, growth = self._reach(1.0)
        if min(primal, dual) < SHORT_STEP:
            points.stress_step[:] *= min(primal, dual) / SHORT_STEP
        return max(1 + float(growth @ (primal, dual, primal * dual)) / gap, 0.0)

    def _correct(self, enough: float) -> tuple[float, float, float, float]:
        """Solve for the corrector, and refine it while that mends equilibrium. Return the
        multiplier's step, the residual left, and the primal and dual step lengths."""
        program, points, equations = self.program, self.points, self._equations
        equations.unknown[:] = self._left[:] = self._residual
        condense(program.rows, program.blocks, points.roots, points.drive, equations.unknown)
        self._velocity_step[:] = 0
        multiplier_step, left, is_stuck, last_stuck_at = 0.0, math.inf, False, math.inf
        for refinement in range(MOST_REFINEMENTS + 1):
            most = self.ceiling - self.multiplier - multiplier_step
            change = equations.solve(0.0 if refinement else self._shortfall, most)
            multiplier_step += change
            add_multiple(self._left, change, program.multiplied)
            if is_stuck:
                equations.unknown *= self._line_search()
                last_stuck_at = left
            add_multiple(self._velocity_step, 1.0, equations.unknown)
            self._expand(self._left, refining=refinement > 0)
            previous, (left, primal, dual, _) = left, self._reach(TO_BOUNDARY)
            is_stuck = not is_stuck and not left < previous / 2
            may_search = left < 0.7 * last_stuck_at and refinement <= MOST_REFINEMENTS - 4
            if left <= enough or (is_stuck and not may_search):
                break
            equations.unknown[:] = self._left
        return multiplier_step, left, primal, dual

    def _line_search(self) -> float:
        """The best multiple of a refinement. Rounding makes the factor far too stiff in the softest
        modes, which plain refinement then hardly moves; it clears up after the longer step."""
        program, step = self.program, self._equations.unknown
        ours = self._left @ step, energy(program.rows, program.blocks, self.points.roots, step)
        work, stiffness = self._team.combine(np.array(ours), np.add)
        return work / stiffness if 0 < work / stiffness < math.inf else 1.0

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
