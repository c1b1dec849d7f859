"""When to stop iterating, and why."""

import math
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeAlias

from ddla.solver.interior_point import Assessment

Verdict: TypeAlias = Literal[
    "optimal", "matched", "beyond", "short", "unbounded", "infeasible", "stalled"
]

FEASIBLE = 1e-8  # the error at which a field is first offered to the check
NEARLY_FEASIBLE = 5e-7
# Dimensionless objectives.
NEGLIGIBLE, UNBOUNDED, INFEASIBLE, OVERFLOWING = 1e-6, 1e6, -1e3, 1e14
PATIENCE = 10  # iterations without progress


class _Side(NamedTuple):
    """One of the two fields, with its objective signed so that less is a tighter bound."""

    objective: float
    error: float


@dataclass
class Referee:
    """Follows one solve. `wanted` is the field that makes the bound; the other is its rival.

    With a `threshold`, it is enough that the wanted field lies "beyond" it, or that the rival
    shows that it will fall "short". "Optimal" and "beyond" are claims for the check to settle,
    as is "matched": the iterations stalled, but the best field does as well as the optimum can.
    """

    wanted: Literal["velocities", "stresses"]
    tolerance: float
    max_iterations: int
    threshold: float | None = None
    history: list[tuple[float, float]] = field(default_factory=list)  # estimate and gap
    last_error: float = math.inf  # with the history, all that a resumed solve needs

    def __post_init__(self) -> None:
        self._sign = 1 if self.wanted == "velocities" else -1
        self._best = _Side(math.inf, math.inf)
        self._rival_best = -math.inf
        self._least_gap = self._least_error = math.inf
        self._progress_at = len(self.history)

    @property
    def is_exhausted(self) -> bool:
        count = len(self.history)
        return count > self.max_iterations or count - self._progress_at >= PATIENCE

    def _sides(self, now: Assessment) -> tuple[_Side, _Side]:
        if self.wanted == "velocities":
            return _Side(now.dual, now.flow_error), _Side(now.primal, now.stress_error)
        return _Side(-now.primal, now.stress_error), _Side(-now.dual, now.flow_error)

    def is_best(self, now: Assessment) -> bool:
        """Whether this field is the one to fall back on, so far."""
        ours, _ = self._sides(now)
        ours = _Side(ours.objective, max(ours.error, NEARLY_FEASIBLE))
        if not (math.isfinite(sum(ours)) and ours[::-1] <= self._best[::-1]):
            return False
        self._best = ours
        return True

    def aim(self, now: Assessment) -> float:
        """The gap that would do, from here."""
        if self.threshold is None:
            return self.tolerance
        low, high = sorted((now.primal, now.dual))
        return max(self.tolerance, max(low - self.threshold, self.threshold - high) / now.scale)

    def judge(self, now: Assessment) -> Verdict | None:
        ours, rival = self._sides(now)
        if not math.isfinite(sum(ours) + sum(rival) + now.gap):
            return "stalled"
        before = self._sign * self.history[-1][0] if self.history else math.inf
        previous, self.last_error = _Side(before, self.last_error), ours.error
        self.history.append((self._sign * ours.objective, now.gap))
        self._note_progress(now, ours.error, abs(ours.objective - before) / now.scale)
        if rival.error <= FEASIBLE:
            self._rival_best = max(self._rival_best, rival.objective)
        is_clean = ours.error <= FEASIBLE or previous.error / 2 < ours.error <= 100 * FEASIBLE
        if self.threshold is not None:
            threshold, margin = self._sign * self.threshold, NEARLY_FEASIBLE * now.scale
            if is_clean and ours.objective < threshold - margin:
                return "beyond"
            if rival.error <= NEARLY_FEASIBLE and rival.objective > threshold + margin:
                return "short"
        elif now.primal > UNBOUNDED and now.stress_error <= NEARLY_FEASIBLE:
            return "unbounded"
        if _carries_nothing(now):
            return "infeasible"
        # Rows that rounded coordinates leave all but dependent keep a tiny residual under a huge
        # multiplier. The objectives then stay apart, though the gap is closed and nothing moves.
        allowed = self.tolerance * now.scale
        is_settled = abs(ours.objective - previous.objective) <= allowed / 10
        is_level = abs(now.primal - now.dual) <= allowed
        has_crossed = is_settled and rival.objective > ours.objective
        if (
            is_clean
            and rival.error < max(1e-3 if has_crossed else 1e-5, self.tolerance)
            and now.gap <= self.tolerance
            and (is_level or is_settled)
        ):
            return "optimal"
        if now.primal > OVERFLOWING:
            return "unbounded"
        if not self.is_exhausted:
            return None
        # A mesh that all but locks has its optimum at huge pressures, out of the iterations' reach.
        if self._best.error <= NEARLY_FEASIBLE and self._best.objective <= self._rival_best:
            return "matched"
        # The factorisation leaves dependent rows out, even where their loads disagree.
        is_unbalanced = now.stress_error > (NEARLY_FEASIBLE if now.dual < 0 else 1e-4)
        return "infeasible" if now.gap <= self.tolerance and is_unbalanced else "stalled"

    def _note_progress(self, now: Assessment, error: float, movement: float) -> None:
        """Far from the optimum, or while the bound still moves, the gap may rightly grow."""
        is_far = now.gap > 1e-2 or movement > 10 * self.tolerance
        if is_far or now.gap < 0.9 * self._least_gap or error < 0.5 * self._least_error:
            self._progress_at = len(self.history)
            self._least_gap, self._least_error = now.gap, error


def _carries_nothing(now: Assessment) -> bool:
    """Such optima are seldom attained, so the velocities need only come near the flow rule."""
    if max(abs(now.primal), abs(now.dual), now.gap * now.scale) < NEGLIGIBLE:
        return now.flow_error < 1e-2
    if now.primal > NEGLIGIBLE and now.stress_error <= FEASIBLE:
        return False  # these stresses carry the loads, whatever rounding does to the velocities
    return now.dual < (INFEASIBLE if now.flow_error < 1e-4 else -OVERFLOWING)
