"""The safety factor on one mesh, by strength reduction.

With c and tan(phi) divided by F and every load multiplied, F is a lower bound once checked
stresses reach a multiplier of 1, and an upper bound once a checked mechanism needs no more.
Estimates only choose the next F: nothing but a checked field moves the bracket.
"""

import math
from dataclasses import replace

import numpy as np

from ddla.analysis.collapse import LEANING, leans_on_a_fixed_side, request_for, wanted_kinds
from ddla.analysis.factor_search import NOISE, FactorSearch, Trial
from ddla.analysis.result import Result
from ddla.body.assembly import make_body
from ddla.body.body import Body, BoundKind, Side
from ddla.body.fields import StressField, VelocityField
from ddla.criteria.mohr_coulomb import MohrCoulomb
from ddla.decomposition.bound import Bound, Status
from ddla.decomposition.newton import solve_bound
from ddla.events import Event, Progress
from ddla.job import Job
from ddla.mesh.geometry import side_normals
from ddla.mesh.mesh import Mesh
from ddla.model.problem import Problem

NO_COLLAPSE = (
    "The body stands however far its strength is reduced. Check that it has weight or loads, and "
    "that they do not just press it against its supports."
)
UNSTABLE = (
    "The body collapses however far its strength is raised. Look for a vertical face or a pull on "
    "soil without cohesion, for pore pressure above the overburden, and for a missing support."
)
TOO_COARSE = (
    "This mesh has no {field} at any strength, though the other bound is finite. Refine it, above "
    "all where a load begins or ends, raise the elements' degrees, or add [adapt]."
)
STALLED = (
    "The search for the {kind} bound stopped short of its tolerance after {solves} solves. Raise "
    "solver.max_iterations or solver.tolerance, refine the mesh, or raise the elements' degrees."
)

LOOSEST = 3e-3  # the tolerance of a solve that is far from the root
BISECTED = 1e-3  # the default precision where each solve only halves the doubt
USUAL_SPREAD = 1.03  # of the upper bound over the lower
WARM = 1.3  # a solve starts from the last one if their factors are within this ratio
MOST_SOLVES = 30
MOST_STALLS = 3  # in a row
REACH = 1e3  # how far from the first factor the search goes on without finding a limit
STEEPEST_FRICTION = 60.0  # tan(89 degrees)
FIRST_FRICTION = 0.3  # low enough that most slopes need cohesion, and have a finite multiplier


def bracket(
    problem: Problem,
    mesh: Mesh,
    job: Job,
    tolerance: float | None = None,
    guess: tuple[float | None, float | None] | None = None,
) -> Result:
    """Each bound is within `tolerance`, relatively, of the best that the mesh can give: by default
    a hundred times the solver's. `guess` is the (lower, upper) of a coarser mesh."""
    body = make_body(problem, mesh)
    precision = tolerance or min(100 * problem.solver.tolerance, 1e-2)
    friction = max(law.friction if isinstance(law, MohrCoulomb) else 0 for law in body.criteria)
    search, start, first_tolerance = FactorSearch(friction), friction / FIRST_FRICTION, LOOSEST
    coarse_lower, coarse_upper = guess or (None, None)
    if coarse_lower and coarse_upper:
        search.stride = max(coarse_upper / coarse_lower, 1 + precision) ** 0.5
        start, first_tolerance = coarse_lower * search.stride, precision / 4
    elif friction / STEEPEST_FRICTION < (face := _steepest_face(body)) < start:
        start, search.stride = face, USUAL_SPREAD
    found: dict[BoundKind, _Bounding] = {}

    def report(event: Event) -> None:
        if isinstance(event, Progress):
            factors = {kind: each.factor for kind, each in found.items()}
            lower, upper = factors.get("lower"), factors.get("upper")
            event = replace(event, lower=lower, upper=upper, estimate=None)
        job.emit(event)

    for kind in wanted_kinds(problem):
        found[kind] = bounding = _Bounding(problem, body, kind, search, replace(job, emit=report))
        if friction:
            bounding.reduce_strength(start, first_tolerance, precision, tolerance or BISECTED)
        else:
            bounding.scale_cohesion(tolerance or problem.solver.tolerance)
        report(Progress(f"{kind} bound", "solve", len(bounding.solves)))
        if bounding.status == ("unstable" if kind == "upper" else "no-collapse"):
            break
        search = replace(search, trials=[])
        if bounding.factor:
            search.stride = min(search.stride, USUAL_SPREAD)
            start = max(bounding.factor / search.stride, coarse_lower or 0)
            first_tolerance = min(first_tolerance, LOOSEST / 10)
    return _result(problem, mesh, body, found)


class _Bounding:
    """The search for one bound. `factor` is the best so far, and `proof` holds its field."""

    def __init__(
        self, problem: Problem, body: Body, kind: BoundKind, search: FactorSearch, job: Job
    ) -> None:
        self.problem, self.body, self.kind, self.search, self.job = problem, body, kind, search, job
        self.sign = 1 if kind == "upper" else -1  # towards the side on which a factor is proved
        self.status: Status = "not-converged"
        self.factor: float | None = None
        self.proof: Bound | None = None
        self.solves: list[Bound] = []  # without their fields
        self._last: tuple[float, Bound | None] = 1.0, None

    def scale_cohesion(self, tolerance: float) -> None:
        """Without friction the multiplier of all the loads is the safety factor."""
        bound = self._solve(1.0, tolerance)
        self.status = bound.status
        if bound.status != "unstable" and bound.value is not None and bound.value > 0:
            self.factor, self.proof, field = bound.value, bound, bound.field
            if isinstance(field, StressField):
                at_failure = field.coefficients / bound.value, field.multiplier / bound.value
                self.proof = replace(bound, field=StressField(*at_failure))

    def reduce_strength(
        self, factor: float, tolerance: float, precision: float, bisected: float
    ) -> None:
        """Try factors, each aimed just on the provable side of the root, until one is near it:
        within `precision`, or within `bisected` where the multiplier jumps past 1."""
        search, first, stalls = self.search, factor, 0
        least = search.friction / STEEPEST_FRICTION
        if self.kind == "lower" and least < (face := _steepest_face(self.body)) < math.inf:
            search.add(Trial(face, 0.0, 0.0))
            factor = min(factor, face / (1 + 0.9 * bisected))
        while len(self.solves) < MOST_SOLVES and stalls < MOST_STALLS:
            trial = self._try(factor, min(tolerance * (search.steepness or 1), LOOSEST))
            if trial is None:
                stalls += 1
                factor *= (1 + precision * 4**stalls) ** self.sign
                continue
            search.add(trial)
            stalls = 0
            low, high = search.limits()
            wanted = max(precision, bisected) if search.jumps_within(bisected) else precision
            if self.factor and search.is_near(self.factor, wanted):
                self.status = "solved"
            elif high == math.inf and low > REACH * first:
                self.status = "no-collapse"
            elif high <= least:
                self.status = "unstable"
            elif not self.factor and search.jumps_within(wanted):  # a diverging solve has no field
                self._decide((low if self.sign < 0 else high) * (1 + wanted / 2) ** self.sign)
                self.status = "solved" if self.factor else "not-converged"
            else:
                root = search.root()
                tolerance = max(precision / 4, math.log(root / factor) ** 2 / 10)
                factor = max(root * (1 + precision / 2) ** self.sign, least)
                continue
            return

    def second_opinion(self) -> dict[BoundKind, Status]:
        """Whether the other bound agrees that there is no root, as far as the search went."""
        kind: BoundKind = "lower" if self.kind == "upper" else "upper"
        witness = _Bounding(self.problem, self.body, kind, self.search, self.job)
        if self.search.friction:
            witness.status = witness._decide(self.search.trials[-1].factor).status
        else:
            witness.scale_cohesion(LOOSEST)
        return {kind: self.status if self.search.friction and witness.factor else witness.status}

    def _try(self, factor: float, tolerance: float) -> Trial | None:
        if self.body.cohesion.high.any():
            return _trial(factor, self._solve(factor, tolerance))
        # Without any cohesion the multiplier is zero or infinite: only its side of 1 is of use.
        bound = self._decide(factor)
        at_the_edge = self.factor and abs(factor / self.factor - 1) < 5 * BISECTED
        if bound.status != "solved" and not at_the_edge:  # there, no proof is answer enough
            return None if bound.status == "not-converged" else _trial(factor, bound)
        stands = (self.factor == factor) == (self.kind == "lower")
        return Trial(factor, math.inf if stands else 0.0, 0.0)

    def _decide(self, factor: float) -> Bound:
        return self._solve(factor, self.problem.solver.tolerance, decide=1.0)

    def _solve(self, factor: float, tolerance: float, decide: float | None = None) -> Bound:
        request = request_for(self.problem, self.kind, tolerance)
        may_be_followed = bool(self.search.friction) and not decide
        request = replace(request, decide=decide, keep_iterate=may_be_followed)
        last_factor, last = self._last
        near = last if not decide and 1 / WARM < factor / last_factor < WARM else None
        bound = solve_bound(self.body.with_strength_reduced(factor), request, self.job, near)
        self._last = factor, bound if bound.status == "solved" else None
        bound = replace(bound, iterate=None)
        self.solves.append(replace(bound, field=None))
        proved = bound.value is not None and self.sign * (1 - bound.value) >= 0
        if proved and (self.factor is None or self.sign * (self.factor - factor) > 0):
            self.factor, self.proof = factor, bound
        return bound


def _steepest_face(body: Body) -> float:
    """The least tan(phi) / tan(beta) of a bare face of sand, which no lower bound passes."""
    loads = body.multiplied + body.constant
    bare = (body.beyond == Side.FREE) & ~body.cohesion.high.any(axis=1, keepdims=True)
    bare.flat[loads.sides] = False
    triangle, side = np.nonzero(bare)
    nx, ny = side_normals(body.corners[triangle])[np.arange(len(side)), side].T
    fx, fy = loads.body_force[triangle].T
    pressing, dragging = -(fx * nx + fy * ny), np.abs(fx * ny - fy * nx)
    friction = np.array([getattr(law, "friction", 0.0) for law in body.criteria])
    sloping = (pressing > 0) & (dragging > 0)
    grip = friction[body.material[triangle]] * pressing
    return float((grip[sloping] / dragging[sloping]).min(initial=math.inf))


def _trial(factor: float, bound: Bound) -> Trial | None:
    """What a solve says of the multiplier; None if it stalled too early to say."""
    if bound.status in ("no-collapse", "unstable"):
        return Trial(factor, math.inf if bound.status == "no-collapse" else 0.0, 0.0)
    gap = abs(bound.history[-1, 1]) if len(bound.history) else math.inf
    if not gap < 10 * LOOSEST:
        return None
    if bound.value is None:  # stresses that have dwindled to rounding errors fail the check
        return Trial(factor, 0.0, 0.0) if bound.estimate < NOISE else None
    return Trial(factor, max(bound.value, 0.0), gap)


def _result(problem: Problem, mesh: Mesh, body: Body, found: dict[BoundKind, _Bounding]) -> Result:
    status, message = _judge(body, found)
    proofs = {kind: each.proof for kind, each in found.items() if each.proof}
    factors = {kind: each.factor for kind, each in found.items()}
    velocity, stress = (proofs[k].field if k in proofs else None for k in ("upper", "lower"))
    assert not isinstance(velocity, StressField) and not isinstance(stress, VelocityField)
    shown = {kind: each.proof or each.solves[-1] for kind, each in found.items()}
    leaning = status == "solved" and velocity and leans_on_a_fixed_side(body, velocity)
    return Result(
        problem=problem,
        mesh=mesh,
        status=status,
        message=message,
        lower=factors.get("lower"),
        upper=factors.get("upper"),
        velocity=velocity,
        stress=stress,
        checks={kind: bound.residuals for kind, bound in shown.items()},
        iterations=sum(len(bound.history) for each in found.values() for bound in each.solves),
        history={kind: bound.history for kind, bound in shown.items()},
        strips=next(iter(shown.values())).strips,
        notices=(LEANING,) if leaning else (),
    )


def _judge(body: Body, found: dict[BoundKind, _Bounding]) -> tuple[Status, str]:
    statuses = {kind: each.status for kind, each in found.items()}
    if set(statuses.values()) == {"solved"}:
        return "solved", ""
    from ddla.analysis.restraint import UNSUPPORTED, is_loose

    if is_loose(body.with_strength_reduced(1.0)):
        return "unstable", UNSUPPORTED
    if statuses in ({"upper": "no-collapse"}, {"lower": "unstable"}):  # it may be the mesh's doing
        statuses |= next(iter(found.values())).second_opinion()
    if statuses.get("upper") == "unstable":
        return "unstable", UNSTABLE
    if statuses.get("lower") == "no-collapse":
        return "no-collapse", NO_COLLAPSE
    kind = next(kind for kind, status in statuses.items() if status != "solved")
    if statuses[kind] != "not-converged":
        lacking = "mechanism" if kind == "upper" else "stress field that carries the loads"
        return "not-converged", TOO_COARSE.format(field=lacking)
    return "not-converged", STALLED.format(kind=kind, solves=len(found[kind].solves))
