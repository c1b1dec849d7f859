"""The status of a safety factor. A verdict comes with the checked factor that was reached."""

from dataclasses import replace

from ddla.analysis.diagnosis import messages
from ddla.analysis.diagnosis.certificates import proof_of_rigid_motion
from ddla.analysis.diagnosis.findings import Findings, cause
from ddla.analysis.diagnosis.surface import SurfaceLimit
from ddla.analysis.safety_factor.root import RootSearch
from ddla.analysis.safety_factor.search import (
    GREATEST_FACTOR,
    LEAST_FACTOR,
    LOOSEST,
    FactorSearch,
)
from ddla.analysis.wording import lower_text, upper_text
from ddla.body.body import Body, BoundKind, Side
from ddla.body.reduction import trial_body
from ddla.decomposition.bound import Bound
from ddla.job import Job
from ddla.model.problem import Problem

LEAST_STANDING = 100.0  # the factor that stresses must prove, if they cannot prove the greatest


def evident_failure(
    problem: Problem, body: Body, surface: SurfaceLimit, job: Job
) -> Findings | None:
    """A body that no strength can hold needs no search, only a mechanism."""
    if (body.plates or not (body.beyond == Side.FIXED).any()) and (loose := _unsupported(body)):
        return loose
    if surface.factor > 0:
        return None
    search = FactorSearch(problem, body, "upper", job)
    search.reduce_strength(RootSearch(), 1.0, LOOSEST, LOOSEST, lambda factor: factor < 1)
    message = messages.BARE_FACE.format(place=surface.place)
    fails = search.factor is not None and search.factor < 1
    return Findings("unstable" if fails else "not-converged", message, _shown({"upper": search}))


def conclude(found: dict[BoundKind, FactorSearch]) -> Findings:
    if all(search.status == "solved" for search in found.values()):
        return Findings("solved", "", _shown(found))
    first = next(iter(found.values()))
    if loose := _unsupported(first.body):
        return loose
    if len(found) == 1 and first.status == ("no-collapse" if first.kind == "upper" else "unstable"):
        witness = _second_opinion(first)
        found = found | ({witness.kind: witness} if witness.status == first.status else {})
    lower, upper = found.get("lower"), found.get("upper")
    if upper and upper.status == "unstable" and upper.factor and upper.factor <= upper.least:
        message = messages.FALLS_AT_ANY_STRENGTH.format(upper=upper_text(upper.factor))
        return Findings("unstable", message, _shown({"upper": upper}))
    stands = lower and lower.status == "no-collapse" and (lower.factor or 0) >= LEAST_STANDING
    if lower and lower.factor and stands and not (upper and upper.factor):
        message = messages.STANDS_WITHOUT_STRENGTH.format(lower=lower_text(lower.factor))
        return Findings("no-collapse", message, _shown(found))
    search = next(search for search in found.values() if search.status != "solved")
    last = replace(search.solves[-1], status=search.status)
    message = cause(search.problem, search.body, search.kind, last, "the loads at any strength")
    return Findings("not-converged", message, _shown(found))


def _unsupported(body: Body) -> Findings | None:
    proof = proof_of_rigid_motion(trial_body(body, LEAST_FACTOR))
    if proof is None or proof.value is None or proof.value > 1:
        return None
    return Findings("unstable", messages.UNSUPPORTED, {"upper": replace(proof, value=LEAST_FACTOR)})


def _second_opinion(search: FactorSearch) -> FactorSearch:
    """The other kind of field, where the search for one alone gave up."""
    kind: BoundKind = "lower" if search.kind == "upper" else "upper"
    witness = FactorSearch(search.problem, search.body, kind, search.job)
    if search.body.is_scaled_by_reduction:
        witness.scale_cohesion(LOOSEST)
        return witness
    witness.decide(GREATEST_FACTOR if kind == "lower" else search.least)
    witness.status = search.status if witness.proof else "not-converged"
    return witness


def _shown(found: dict[BoundKind, FactorSearch]) -> dict[BoundKind, Bound]:
    return {kind: s.proof or replace(s.solves[-1], value=None) for kind, s in found.items()}
