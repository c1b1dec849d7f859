"""The termination criteria of the interior point method.

They are the solver's word on the discrete program. None is a verdict on the body: that needs a
field that has passed the check.
"""

import math
from dataclasses import dataclass, field
from enum import Enum, auto
from typing import Literal, NamedTuple

from ddla.solver.interior_point.method import Assessment

FEASIBLE = 1e-8  # the residual at which a field is first offered to the check
NEARLY_FEASIBLE = 5e-7
UNBOUNDED, INFEASIBLE, OVERFLOWING = 1e6, -1e3, 1e14  # dimensionless objectives
DIVERGING = 1e9  # a dimensionless flow
ZERO = 1e-5  # of the least scale of an objective
PATIENCE = 10  # iterations without progress
CRAWLING_AFTER, CREEPING_FOR = 45, 30  # iterations


class Outcome(Enum):
    OPTIMAL = auto()
    ALMOST_OPTIMAL = auto()  # it stalled, but the best field does as well as the optimum can
    CUT_OFF_REACHED = auto()
    CUT_OFF_OUT_OF_REACH = auto()
    ZERO = auto()  # the dual objective and the gap have vanished
    UNBOUNDED = auto()
    INFEASIBLE = auto()
    STALLED = auto()


class _Field(NamedTuple):
    """The velocities or the stresses, with the objective signed so that less is a tighter bound."""

    objective: float
    residual: float


@dataclass
class Termination:
    """Follows one solve. The `wanted` field makes the bound, and the other bounds its optimum.

    With a `cut_off` it is enough to know on which side of that the optimum lies.
    """

    wanted: Literal["velocities", "stresses"]
    tolerance: float
    max_iterations: int
    cut_off: float | None = None
    unbounded: float = UNBOUNDED
    history: list[tuple[float, float]] = field(default_factory=list)  # estimate and gap
    last_residual: float = math.inf  # with the history, all that a resumed solve needs

    def __post_init__(self) -> None:
        self._sign = 1 if self.wanted == "velocities" else -1
        self._best = _Field(math.inf, math.inf)
        self._other_best, self._fastest_flow = -math.inf, 0.0
        self._least_gap = self._least_residual = math.inf
        self._progress_at, self._inconsistent_steps = len(self.history), 0
        self._overtaking_steps = 0

    @property
    def is_exhausted(self) -> bool:
        count = len(self.history)
        return count > self.max_iterations or count - self._progress_at >= PATIENCE

    def is_best(self, now: Assessment) -> bool:
        """Whether this field is the one to fall back on, so far."""
        (objective, residual), _ = self._fields(now)
        # The residual's power flatters the stresses' objective, and without an interior, by more.
        flattery = 10 * now.residual_power * (self.wanted == "stresses")
        ours = _Field(objective + flattery, max(residual, NEARLY_FEASIBLE))
        if not (math.isfinite(sum(ours)) and ours[::-1] <= self._best[::-1]):
            return False
        self._best = ours
        return True

    def target_gap(self, now: Assessment, in_full: bool = False) -> float:
        """The gap that would do from here, or `in_full`, whatever the cut-off."""
        if self.cut_off is None or in_full:
            return self._tolerance_at(now)
        low, high = sorted((now.primal, now.dual))
        clearance = max(low - self.cut_off, self.cut_off - high) / now.scale
        return max(self._tolerance_at(now), min(clearance, 0.1))

    def _tolerance_at(self, now: Assessment) -> float:
        """No tolerance is loose enough to hide whether the optimum is zero."""
        is_tiny = max(abs(now.primal), abs(now.dual)) < now.scale
        return min(self.tolerance, ZERO / 100) if is_tiny else self.tolerance

    def test(self, now: Assessment) -> Outcome | None:
        """Record an iterate, and say why to stop at it, if there is a reason."""
        ours, other = self._fields(now)
        if not math.isfinite(sum(ours) + sum(other) + now.gap):
            self._progress_at = -PATIENCE
            return self._after_a_stall(now)
        movement = abs(
            self._sign * ours.objective - self.history[-1][0] if self.history else math.inf
        )
        # A residual that has stopped falling a little short of FEASIBLE is the check's to judge.
        is_feasible = (
            ours.residual <= FEASIBLE or self.last_residual / 2 < ours.residual <= 100 * FEASIBLE
        )
        self._record(now, ours, other, movement / now.scale)
        return (
            self._at_the_cut_off(now, is_feasible)
            or self._at_the_optimum(now, is_feasible, movement)
            or self._without_an_optimum(now)
            or (self._after_a_stall(now) if self.is_exhausted or self._crawls(now) else None)
        )

    def _crawls(self, now: Assessment) -> bool:
        """Whether the optimum lies so far beyond the start that every step is blocked, or needs
        pressures so great that they only creep towards it."""
        is_late = len(self.history) > CRAWLING_AFTER
        is_far = now.gap > 0.05 or now.dual_residual > 0.01
        has_arrived = self.cut_off is not None and now.primal > self.cut_off
        is_blocked = is_far and now.primal > 1.2 * abs(now.dual)
        return is_late and not has_arrived and (is_blocked or self._overtaking_steps > CREEPING_FOR)

    def _fields(self, now: Assessment) -> tuple[_Field, _Field]:
        primal, dual = (
            _Field(self._sign * now.primal, now.primal_residual),
            _Field(self._sign * now.dual, now.dual_residual),
        )
        return (dual, primal) if self.wanted == "velocities" else (primal, dual)

    def _record(self, now: Assessment, ours: _Field, other: _Field, movement: float) -> None:
        self.history.append((self._sign * ours.objective, now.gap))
        self.last_residual, self._fastest_flow = ours.residual, max(self._fastest_flow, now.flow)
        is_inconsistent = now.unmet > now.primal_residual / 2 > NEARLY_FEASIBLE
        self._inconsistent_steps = self._inconsistent_steps + 1 if is_inconsistent else 0
        overtakes = now.primal - now.dual > 10 * self.tolerance * now.scale
        is_creeping = overtakes and now.primal_residual < NEARLY_FEASIBLE < now.dual_residual
        self._overtaking_steps = self._overtaking_steps + 1 if is_creeping else 0
        if other.residual <= FEASIBLE:
            self._other_best = max(self._other_best, other.objective)
        # Far from the optimum, or while the bound still moves, the gap may rightly grow.
        is_far = now.gap > 1e-2 or movement > 10 * self.tolerance
        if is_far or now.gap < 0.9 * self._least_gap or ours.residual < self._least_residual / 2:
            self._progress_at = len(self.history)
            self._least_gap, self._least_residual = now.gap, ours.residual

    def _at_the_cut_off(self, now: Assessment, is_feasible: bool) -> Outcome | None:
        if self.cut_off is None:
            return None
        ours, other = self._fields(now)
        cut_off, margin = self._sign * self.cut_off, NEARLY_FEASIBLE * now.scale
        if is_feasible and ours.objective < cut_off - margin:
            return Outcome.CUT_OFF_REACHED
        uncertainty = max(margin, 100 * other.residual * now.scale)
        is_refuted = ours.residual <= NEARLY_FEASIBLE and now.primal > now.dual + uncertainty
        if other.residual <= 1e-3 and other.objective > cut_off + uncertainty and not is_refuted:
            return Outcome.CUT_OFF_OUT_OF_REACH
        return None

    def _at_the_optimum(
        self, now: Assessment, is_feasible: bool, movement: float
    ) -> Outcome | None:
        # An optimum of zero is seldom attained, so the velocities need only near the flow rule.
        is_zero = max(abs(now.dual), now.gap * now.scale) < ZERO * now.scale
        if is_zero and now.primal < now.scale and now.dual_residual < 1e-2:
            return Outcome.ZERO
        ours, other = self._fields(now)
        allowed = self._tolerance_at(now) * now.scale
        # Rows that rounded coordinates leave all but dependent keep a tiny residual under a huge
        # multiplier. The objectives then stay apart, though the gap is closed and nothing moves.
        is_settled = movement <= allowed / 10
        has_crossed = is_settled and other.objective > ours.objective
        agree = abs(now.primal - now.dual) <= allowed  # so the residuals do next to no work
        if (
            is_feasible
            and other.residual < max(1e-3 if has_crossed or agree else 1e-5, self.tolerance)
            and now.gap * now.scale <= allowed
            and (is_settled or agree)
        ):
            return Outcome.OPTIMAL
        return None

    def _without_an_optimum(self, now: Assessment) -> Outcome | None:
        is_balanced = now.primal_residual <= NEARLY_FEASIBLE
        if self.cut_off is None and now.primal > (self.unbounded if is_balanced else OVERFLOWING):
            return Outcome.UNBOUNDED
        if now.primal > 0 and now.primal_residual <= FEASIBLE:
            return None  # these stresses carry the loads, whatever rounding does to the velocities
        limit = INFEASIBLE * max(now.dual_residual / 1e-4, 1) ** 2
        is_infeasible = now.dual < max(limit, -OVERFLOWING)
        is_infeasible |= self._inconsistent_steps > PATIENCE and self.wanted == "stresses"
        return Outcome.INFEASIBLE if is_infeasible else None

    def _after_a_stall(self, now: Assessment) -> Outcome:
        # A mesh that all but locks has its optimum at huge pressures, out of the iterations' reach.
        if self._best.residual <= NEARLY_FEASIBLE and self._best.objective <= self._other_best:
            return Outcome.ALMOST_OPTIMAL
        if max(abs(now.primal), abs(now.dual) / 100) < ZERO * now.scale:
            return Outcome.ZERO
        # The factorisation leaves dependent rows out, even where their loads disagree.
        is_unbalanced = now.primal_residual > (NEARLY_FEASIBLE if now.dual < 0 else 1e-4)
        is_infeasible = now.gap <= self.tolerance and is_unbalanced
        # A program that is only just infeasible shows it by velocities that grow without end.
        is_infeasible |= self._fastest_flow > DIVERGING
        return Outcome.INFEASIBLE if is_infeasible else Outcome.STALLED
