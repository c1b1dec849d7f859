"""The status of a collapse load. Only a checked field makes a verdict: a mesh that lacks a
mechanism or a stress field says nothing of the body."""

from dataclasses import replace

from ddla.analysis.diagnosis import messages
from ddla.analysis.diagnosis.certificates import (
    NOTHING,
    proof_of_no_collapse,
    proof_of_rigid_motion,
    proof_under_all_loads,
    proves,
    proves_zero,
)
from ddla.analysis.diagnosis.findings import Findings, cause
from ddla.analysis.diagnosis.surface import surface_limit
from ddla.analysis.requests import quiet, request_for
from ddla.analysis.wording import lower_text, upper_text
from ddla.body.body import Body, BoundKind
from ddla.decomposition.bound import Bound
from ddla.decomposition.newton import solve_bound
from ddla.formulation.scales import Scales
from ddla.job import Job
from ddla.model.problem import Problem


def conclude(problem: Problem, body: Body, found: dict[BoundKind, Bound], job: Job) -> Findings:
    lower, upper = found.get("lower"), found.get("upper")
    # Next to nothing: the loads hardly work on the mechanism, so any error in the stresses counts.
    is_crossed = lower and upper and lower.value and upper.value and lower.value > upper.value
    if (
        upper
        and upper.value
        and is_crossed
        and upper.value < NOTHING * min(Scales.of(body).multiplier, 1)
    ):
        message = messages.CARRIES_NOTHING.format(upper=upper_text(upper.value))
        return Findings("unstable", message, {"upper": upper})
    if all(bound.status == "solved" for bound in found.values()):
        return Findings("solved", "", found)
    has_mechanism = upper is not None and upper.value is not None
    is_unbounded = any(bound.status == "no-collapse" for bound in found.values())
    proof = proof_of_no_collapse(problem, body, job) if is_unbounded and not has_mechanism else None
    if proof and proof.value:
        message = messages.NO_COLLAPSE.format(lower=lower_text(proof.value))
        return Findings("no-collapse", message, found | {"lower": proof})
    if loose := _unsupported(body):
        return loose
    carries_some = lower is not None and lower.value is not None and lower.value > 0
    if not carries_some and (unstable := _unstable(problem, body, found, job)):
        return unstable
    return Findings("not-converged", _cause(problem, body, found), found)


def _unsupported(body: Body) -> Findings | None:
    if rigid := proof_of_rigid_motion(body):
        return Findings("unstable", messages.UNSUPPORTED, {"upper": rigid})
    if body.constant and (rigid := proof_of_rigid_motion(body.under_constant_loads())):
        return Findings("unstable", messages.UNSUPPORTED, {"upper": replace(rigid, value=None)})
    return None


def _unstable(
    problem: Problem, body: Body, found: dict[BoundKind, Bound], job: Job
) -> Findings | None:
    """A mechanism at a multiplier of zero or less, or one under the constant loads alone."""
    alone = body.under_constant_loads()
    upper = found.get("upper") or solve_bound(body, request_for(problem, "upper"), quiet(job))
    if proves(upper, "upper", 0.0):
        message = messages.UNSTABLE if body.constant else messages.CARRIES_NOTHING.format(upper=0)
        return Findings("unstable", message, {"upper": upper})
    if body.constant and (proof := proof_under_all_loads(problem, alone, "upper", job)):
        return Findings("unstable", messages.UNSTABLE, {"upper": replace(proof, value=None)})
    if upper.value and proves_zero(upper):
        message = messages.CARRIES_NOTHING.format(upper=upper_text(upper.value))
        return Findings("unstable", message, {"upper": upper})
    return None


def _cause(problem: Problem, body: Body, found: dict[BoundKind, Bound]) -> str:
    for surface in surface_limit(body.under_constant_loads()), surface_limit(body):
        if surface.factor < 1:
            return messages.TOO_STEEP.format(place=surface.place)
    kind, bound = next(item for item in found.items() if item[1].status != "solved")
    is_constant = bool(body.constant) and bound.value is None
    loads = "the constant loads" if is_constant else "any of the multiplied loads"
    return cause(problem, body, kind, bound, loads)
