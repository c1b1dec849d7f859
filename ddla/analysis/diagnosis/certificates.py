"""The checked fields that a verdict rests on. Stresses prove strength, and mechanisms failure."""

from dataclasses import replace

import numpy as np

from ddla.analysis.requests import quiet, request_for
from ddla.body.body import Body, BoundKind
from ddla.body.hydrostatic import without_hydrostatic_stress
from ddla.body.reduction import trial_body
from ddla.decomposition.bound import Bound, Request
from ddla.decomposition.newton import solve_bound
from ddla.formulation.scales import Scales
from ddla.job import Job
from ddla.model.problem import Problem
from ddla.verify.check import check

NOTHING = 1e-3  # of the multiplied loads


def proves(bound: Bound, kind: BoundKind, multiplier: float) -> bool:
    """Whether the bound's field stands at that multiplier (lower), or fails at it (upper)."""
    if bound.value is None:
        return False
    return bound.value >= multiplier if kind == "lower" else bound.value <= multiplier


def proves_zero(upper: Bound) -> bool:
    """An optimum of zero is seldom attained, so its mechanism need only come near."""
    return proves(upper, "upper", NOTHING if upper.status == "unstable" else 0.0)


def proof_at(body: Body, request: Request, multiplier: float, job: Job) -> Bound | None:
    """From one solve that stops as soon as it can tell."""
    bound = solve_bound(body, replace(request, decide=multiplier), quiet(job))
    return bound if proves(bound, request.kind, multiplier) else None


def proof_under_all_loads(problem: Problem, body: Body, kind: BoundKind, job: Job) -> Bound | None:
    """That the body carries its loads as they are (lower), or fails under them (upper)."""
    trial, request = trial_body(body, 1.0), request_for(problem, kind)
    if kind == "upper":
        return proof_at(trial, replace(request, jumps="full"), 1.0, job)
    # Most bodies carry their weight with ease, and then the cheapest stresses show it.
    proofs = (proof_at(trial, replace(request, degree=n), 1.0, job) for n in {1, request.degree})
    return next(filter(None, proofs), None)


def proof_of_no_collapse(problem: Problem, body: Body, job: Job) -> Bound | None:
    """Stresses that carry about a million times what the strength suggests."""
    scales = Scales.of(without_hydrostatic_stress(body))
    endless = scales.multiplier * scales.beyond_collapse
    return proof_at(body, request_for(problem, "lower"), endless, job)


def proof_of_rigid_motion(body: Body) -> Bound | None:
    """A mechanism that strains nothing, on which the multiplied loads work, and which the constant
    ones do not hold back. Its multiplier is zero or less, but for rounding."""
    from ddla.analysis.diagnosis.rigid_motion import rigid_motion

    if (field := rigid_motion(body)) is None or (checked := check(body, field)).bound is None:
        return None
    if checked.bound > 2 * abs(checked.bound - checked.nominal):
        return None
    history, strips = np.zeros((0, 2)), np.zeros(len(body), int)
    return Bound("unstable", checked.bound, 0.0, field, checked.residuals, history, strips)
