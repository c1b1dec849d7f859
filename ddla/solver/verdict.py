"""When to stop iterating, and why."""

import math
from dataclasses import dataclass, field
from typing import Literal, TypeAlias

from ddla.solver.interior_point import Assessment

Verdict: TypeAlias = Literal["optimal", "beyond", "short", "unbounded", "infeasible", "stalled"]

FEASIBLE = 1e-8  # the error in the wanted field that is first offered to the check
NEARLY_FEASIBLE = 5e-7
DIVERGED = 1e6  # a dimensionless objective
PATIENCE = 12  # iterations without progress


@dataclass
class Referee:
    """Follows one solve. `wanted` is the field that makes the bound.

    With a `threshold`, it is enough that the wanted field lies "beyond" it, or that the other
    field shows that it will fall "short".
    """

    wanted: Literal["velocities", "stresses"]
    tolerance: float
    max_iterations: int
    threshold: float | None = None
    feasible: float = FEASIBLE
    history: list[tuple[float, float]] = field(default_factory=list)  # estimate and gap
    _least_merit: float = math.inf
    _progress_at: int = 0
    _best: tuple[float, float] = (math.inf, math.inf)

    def _sides(self, now: Assessment) -> tuple[float, float, float, float]:
        """The wanted field's objective and error, then the other's; a lower objective is better."""
        if self.wanted == "velocities":
            return now.dual, now.flow_error, now.primal, now.stress_error
        return -now.primal, now.stress_error, -now.dual, now.flow_error

    def is_best(self, now: Assessment) -> bool:
        """Whether this field is the one to fall back on, so far."""
        objective, error, _, _ = self._sides(now)
        rank = max(error, NEARLY_FEASIBLE), objective
        if not (math.isfinite(objective + error) and rank <= self._best):
            return False
        self._best = rank
        return True

    def aim(self, now: Assessment) -> float:
        """The gap that would do, from here."""
        if self.threshold is None:
            return self.tolerance
        low, high = sorted((now.primal, now.dual))
        return max(self.tolerance, max(low - self.threshold, self.threshold - high) / now.scale)

    def judge(self, now: Assessment) -> Verdict | None:
        objective, error, rival, rival_error = self._sides(now)
        sign = 1 if self.wanted == "velocities" else -1
        if not math.isfinite(objective + error + rival + rival_error + now.gap):
            return "stalled"
        self.history.append((sign * objective, now.gap))
        if self.threshold is not None:
            margin = NEARLY_FEASIBLE * now.scale
            if error <= self.feasible and objective < sign * self.threshold - margin:
                return "beyond"
            if rival_error <= NEARLY_FEASIBLE and rival > sign * self.threshold + margin:
                return "short"
        if now.optimality <= self.tolerance and error <= self.feasible:
            return "optimal"
        if now.primal > DIVERGED and now.stress_error <= NEARLY_FEASIBLE:
            return "unbounded"
        if now.dual < -DIVERGED and now.flow_error <= NEARLY_FEASIBLE:
            return "infeasible"
        return "stalled" if self._is_stuck(now, error) else None

    def _is_stuck(self, now: Assessment, error: float) -> bool:
        """An objective that still grows counts as progress: it may be about to diverge."""
        merit = max(now.optimality / self.tolerance, error / self.feasible) / now.scale**0.5
        if merit < 0.9 * self._least_merit or now.optimality > 1e-2:
            self._least_merit, self._progress_at = merit, len(self.history)
        iterations = len(self.history) - 1
        return iterations >= self.max_iterations or iterations - self._progress_at >= PATIENCE
