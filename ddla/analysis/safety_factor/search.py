"""The search for one bound on the safety factor.

F is a lower bound once checked stresses reach a multiplier of 1 on its trial body, and an upper
bound once a checked mechanism needs no more. Estimates only choose the next F.
"""

import math
from collections.abc import Callable
from dataclasses import replace

from ddla.analysis.diagnosis.certificates import NOTHING, proof_of_no_collapse, proves
from ddla.analysis.requests import request_for
from ddla.analysis.safety_factor.root import RootSearch, Trial
from ddla.body.body import Body, BoundKind
from ddla.body.fields import StressField
from ddla.body.reduction import trial_body
from ddla.decomposition.bound import Bound, Status
from ddla.decomposition.newton import solve_bound
from ddla.job import Job
from ddla.model.problem import Problem

LOOSEST = 3e-3  # the tolerance of a solve that is far from the root
WARM = 1.3  # a solve starts from the last one if their factors are within this ratio
MARGIN = 4  # allowances. Stresses are checked again once divided, which rounds them anew.
MOST_SOLVES = 30
MOST_STALLS = 3  # in a row
LEAST_FACTOR, GREATEST_FACTOR = 1e-6, 1e4  # where the search gives up, if no root is in sight
STEEPEST_FRICTION = 60.0  # tan(89 degrees)


class FactorSearch:
    """`proof` is the best so far, and its value is the factor. The status is the mesh's."""

    def __init__(self, problem: Problem, body: Body, kind: BoundKind, job: Job) -> None:
        self.problem, self.body, self.kind, self.job = problem, body, kind, job
        self.sign = 1 if kind == "upper" else -1  # towards the side on which a factor is proved
        reduced = [each for at, each in enumerate(body.criteria) if at not in body.unreduced]
        friction = max((each.coulomb_friction for each in reduced), default=0.0)
        self.least = max(friction / STEEPEST_FRICTION, LEAST_FACTOR)
        self.status: Status = "not-converged"
        self.proof: Bound | None = None
        self.solves: list[Bound] = []  # without their fields
        self._last: tuple[float, Bound | None] = 1.0, None

    @property
    def factor(self) -> float | None:
        return self.proof.value if self.proof else None

    def scale_cohesion(self, tolerance: float) -> None:
        """Without friction the multiplier of all the loads is the safety factor."""
        bound = self._solve(1.0, tolerance)
        self.status, self.proof = bound.status, None
        if self.kind == "lower" and bound.status == "no-collapse":
            trial = trial_body(self.body, 1.0)
            bound = proof_of_no_collapse(self.problem, trial, self.job) or bound
        if bound.value is None:
            return
        if self.kind == "upper":
            factor = bound.value + bound.allowance if bound.value > 0 else LEAST_FACTOR
            self.proof = replace(bound, value=factor)
        elif (factor := bound.value - MARGIN * bound.allowance) > 0:
            self.proof = replace(_with_stresses_divided(bound, factor), value=factor)

    def reduce_strength(
        self,
        roots: RootSearch,
        factor: float,
        tolerance: float,
        precision: float,
        is_enough: Callable[[float], bool],
    ) -> None:
        """Try factors, each aimed just on the provable side of the root, until one is within
        `precision` of it, or `is_enough`."""
        stalls = 0
        while len(self.solves) < MOST_SOLVES and stalls < MOST_STALLS:
            factor = max(factor, self.least)
            if roots.jumps and self.kind == "lower":  # stresses that grow without end prove nothing
                stands = proves(self.decide(factor), "lower", 1.0)
                trial: Trial | None = Trial(factor, 0.0 if stands else math.inf, 0.0)
            else:
                trial = self._try(factor, min(tolerance * min(roots.steepness or 1, 10), LOOSEST))
            if trial is None:
                stalls += 1
                factor *= (1 + precision * 4**stalls) ** self.sign
                continue
            roots.add(trial)
            stalls, (low, high) = 0, roots.limits()
            if tolerance <= precision:  # no search is finer than the check's allowance
                allowance = self.solves[-1].allowance / max(roots.steepness or 1, 0.1)
                precision = max(precision, min(3 * allowance, LOOSEST))
            if self.factor and (
                roots.is_near(self.factor, precision, self.sign) or is_enough(self.factor)
            ):
                self.status = "solved"
            elif high == math.inf and low >= GREATEST_FACTOR and roots.is_level:
                self.status = "no-collapse"
            elif high <= self.least:
                self.status = "unstable"
            else:
                root = roots.root()
                tolerance = max(precision / 8, math.log(root / factor) ** 2 / 10)
                factor = root * (1 + precision / 2) ** self.sign
                if low < GREATEST_FACTOR < factor and high == math.inf:
                    factor = min(factor, 2 * GREATEST_FACTOR)  # far beyond, proofs lack the digits
                continue
            return

    def decide(self, factor: float) -> Bound:
        """One solve that stops as soon as it can tell."""
        return self._solve(factor, self.problem.solver.tolerance, decide=1.0)

    def _would_improve(self, factor: float) -> bool:
        return self.factor is None or self.sign * (self.factor - factor) > 0

    def _try(self, factor: float, tolerance: float) -> Trial | None:
        """What a solve says of the multiplier; None if it stalled too early to say."""
        bound = self._solve(factor, tolerance)
        if bound.status == "unstable" and (bound.value or 0) > NOTHING:
            return Trial(factor, 1 / (bound.value or 1), LOOSEST)  # it passed, on the way to zero
        if bound.status in ("no-collapse", "unstable"):
            stands = bound.status == "no-collapse"
            if stands == (self.kind == "lower") and self._would_improve(factor):
                self.decide(factor)  # a diverging solve has no field
            return Trial(factor, 0.0 if stands else math.inf, 0.0)
        gap = abs(bound.history[-1, 1]) if len(bound.history) else math.inf
        if bound.value is None or bound.value <= 0 or not gap < 10 * LOOSEST:
            return None
        loss = abs(bound.estimate - bound.value) / max(bound.estimate, bound.value)
        return Trial(factor, 1 / bound.value, gap + loss)

    def _solve(self, factor: float, tolerance: float, decide: float | None = None) -> Bound:
        request = request_for(self.problem, self.kind, tolerance)
        may_be_followed = not self.body.is_scaled_by_reduction and not decide
        request = replace(request, decide=decide, keep_iterate=may_be_followed)
        last_factor, last = self._last
        near = last if not decide and 1 / WARM < factor / last_factor < WARM else None
        bound = solve_bound(trial_body(self.body, factor), request, self.job, near)
        self._last = factor, bound if bound.status == "solved" else None
        bound = replace(bound, iterate=None)
        self.solves.append(replace(bound, field=None))
        if self._would_improve(factor) and bound.value is not None and proves(bound, self.kind, 1):
            spare = max((bound.value - MARGIN * bound.allowance) / (1 + 1e-7), 1.0)
            if decide and self.kind == "lower":  # where the multiplier jumps, F pays for errors
                factor *= 1 - bound.allowance / (bound.value + bound.allowance)
            self.proof = replace(_with_stresses_divided(bound, spare), value=factor)
        return bound


def _with_stresses_divided(bound: Bound, divisor: float) -> Bound:
    """So that they are those of the real loads. Less stress is still admissible."""
    if not isinstance(field := bound.field, StressField):
        return bound
    return replace(bound, field=field.divided(divisor))
