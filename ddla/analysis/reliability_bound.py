"""One bound on the collapse load or the safety factor, as a function of the variables."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ddla.analysis.collapse import request_for
from ddla.analysis.factor_search import FactorSearch, Trial
from ddla.analysis.reliability_mesh import MovingMesh
from ddla.arrays import Floats
from ddla.body.assembly import make_body
from ddla.body.body import Body, BoundKind
from ddla.body.regions import materials_of
from ddla.decomposition.bound import Bound, Request
from ddla.decomposition.newton import solve_bound
from ddla.decomposition.sensitivity import lagrangian
from ddla.errors import InputError
from ddla.job import Job

ENDLESS = 1e30  # stands for no collapse; being finite, it lets a search compare and walk away
_STEP = 1e-4  # of a standard deviation
_MOST_TRIALS = 30


@dataclass(frozen=True)
class Evaluation:
    value: float  # a checked bound, or NaN for the reason `fault`
    error: float = 0.0
    slopes: Floats | None = None  # (k,), NaN where the fields cannot tell
    fault: str = ""


@dataclass(frozen=True)
class BoundFunction:
    """Points (k,) list the variables in `names`. It pickles, to be evaluated on any worker."""

    moving: MovingMesh
    kind: BoundKind
    names: list[str]

    def evaluate(self, point: Floats, job: Job, guess: float) -> Evaluation:
        """The bound and its slopes. The search for a safety factor begins at `guess`."""
        try:
            body = self._body(point)
        except InputError as error:
            return _invalid(error)
        request = replace(self._request, keep_iterate=True)
        if self._reduces_strength:
            return self._safety_factor(point, body, request, job, guess)
        bound = solve_bound(body, request, job)
        if bound.value is None:
            return _without_field(bound, len(point))
        slopes = self._slopes(point, body, lambda other: lagrangian(other, request, bound))
        return Evaluation(bound.value, request.tolerance * abs(bound.value), slopes)

    def compare(self, point: Floats, job: Job, threshold: float) -> Evaluation:
        """Only a number on the bound's side of `threshold`, from one solve that stops early."""
        try:
            body = self._body(point)
        except InputError as error:
            return _invalid(error)
        level = 1.0 if self._reduces_strength else threshold
        if self._reduces_strength:
            body = body.with_strength_reduced(threshold)
        bound = solve_bound(body, replace(self._request, decide=level), job)
        if bound.value is None and bound.status == "solved":  # no field of this kind gets that far
            return Evaluation(threshold * (0.999 if self.kind == "lower" else 1.001))
        found = _without_field(bound, 0) if bound.value is None else Evaluation(bound.value)
        return Evaluation(threshold * (1 + np.sign(found.value - level) / 1000), fault=found.fault)

    @property
    def _request(self) -> Request:
        return request_for(self.moving.problem, self.kind)

    @property
    def _reduces_strength(self) -> bool:
        return self.moving.problem.analysis.type == "safety-factor"

    def _body(self, point: Floats) -> Body:
        problem = self.moving.problem.at(dict(zip(self.names, point.tolist(), strict=True)))
        mesh = self.moving.fitted_to(problem)
        body = make_body(problem, mesh)
        # Layers that happen to be equal at this point must stay apart, as they are around it.
        _, first, material = np.unique(
            materials_of(problem, mesh), return_index=True, return_inverse=True
        )
        criteria = tuple(body.criteria[index] for index in body.material[first])
        return replace(body, material=material, criteria=criteria)

    def _safety_factor(
        self, point: Floats, body: Body, request: Request, job: Job, factor: float
    ) -> Evaluation:
        """The root of multiplier(F, x) = 1, and its slopes by implicit differentiation."""
        search = FactorSearch(max(getattr(law, "friction", 0.0) for law in body.criteria))
        for _ in range(_MOST_TRIALS):
            factor = search.root() if search.trials else factor
            bound = solve_bound(body.with_strength_reduced(factor), request, job)
            if bound.value is None and bound.status == "not-converged":
                break
            multiplier = math.inf if bound.status == "no-collapse" else max(bound.value or 0, 0)
            search.add(Trial(factor, multiplier, 0.0))
            low, high = search.limits()
            if high - low <= 30 * request.tolerance * low:
                break
        low, high = search.limits() if search.trials else (0.0, math.inf)
        if not high - low <= 1e-3 * low:
            return Evaluation(
                math.nan, fault=f"the safety factor lies between {low:g} and {high:g}"
            )

        def multiplier_of(other: Body, share: float = 1.0) -> float:
            return lagrangian(other.with_strength_reduced(share * factor), request, bound)

        slopes = None
        if bound.value is not None and abs(bound.value - 1) < 1e-3:
            fall = (multiplier_of(body, 1 - 1e-6) - multiplier_of(body, 1 + 1e-6)) / (2e-6 * factor)
            slopes = self._slopes(point, body, multiplier_of) / fall
        error = max(high - low, 30 * request.tolerance * low)
        return Evaluation(low if self.kind == "lower" else high, error, slopes)

    def _slopes(self, point: Floats, body: Body, frozen: Callable[[Body], float]) -> Floats:
        """By the envelope theorem, those of the Lagrangian with the solved fields `frozen`."""

        def at(other: Floats) -> float:
            try:
                changed = self._body(other)
            except InputError:  # at the end of a key's range
                return math.nan
            return frozen(changed) if _same_program(body, changed) else math.nan

        steps = _STEP * np.array([self.moving.problem.variables[n].deviation for n in self.names])
        return (
            np.array([at(point + move) - at(point - move) for move in np.diag(steps)]) / 2 / steps
        )


def _same_program(body: Body, other: Body) -> bool:
    return np.array_equal(body.vertices, other.vertices) and np.array_equal(
        body.beyond, other.beyond
    )


def _invalid(error: InputError) -> Evaluation:
    return Evaluation(math.nan, fault=f"{error.key}: {error.fault}".removeprefix(": "))


def _without_field(bound: Bound, size: int) -> Evaluation:
    if bound.status == "no-collapse":
        return Evaluation(ENDLESS, slopes=np.zeros(size))
    if bound.status == "unstable":
        return Evaluation(0.0, slopes=np.zeros(size))
    return Evaluation(math.nan, fault="the solver found no field that passes the check")
