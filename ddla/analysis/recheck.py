"""Whether a result's fields bear out its bounds, from its problem, mesh and fields alone."""

from dataclasses import dataclass

from ddla.analysis.result import Result
from ddla.body.assembly import make_body
from ddla.body.body import Body, BoundKind
from ddla.mesh.geometry import areas
from ddla.verify.kinematic import audit_velocities
from ddla.verify.static import audit_stresses

ROUNDOFF = 1e-9  # the workers summed the same terms in another order


@dataclass(frozen=True)
class Verdict:
    """`multiplier` is what the field proves: for a safety factor, with the strength reduced."""

    multiplier: float | None
    residuals: dict[str, float]
    fault: str = ""


def recheck(result: Result) -> dict[BoundKind, Verdict]:
    """A verdict on each bound that the result claims."""
    body = make_body(result.problem, result.mesh)
    claims: dict[BoundKind, float | None] = {"lower": result.lower, "upper": result.upper}
    return {
        kind: _verdict(result, body, kind, claim)
        for kind, claim in claims.items()
        if claim is not None
    }


def body_of_field(result: Result, body: Body, kind: BoundKind) -> Body:
    """The body that the field of one bound lives in: for a safety factor, a weakened one."""
    factor = getattr(result, kind)
    if result.problem.analysis.type == "safety-factor" and factor:
        return body.with_strength_reduced(factor)
    return body


def _verdict(result: Result, body: Body, kind: BoundKind, claim: float) -> Verdict:
    if not (areas(body.corners) > 0).all():
        return Verdict(None, {}, "the mesh is tangled")
    if result.problem.analysis.type == "safety-factor":
        if not claim > 0:
            return Verdict(None, {}, "a safety factor must be positive")
        body, claim = body_of_field(result, body, kind), 1.0
    if kind == "upper" and result.velocity is not None:
        velocities = audit_velocities(body, result.velocity)
        proved, residuals = velocities.bound, velocities.residuals
    elif kind == "lower" and result.stress is not None:
        stresses = audit_stresses(body, result.stress)
        proved, residuals = stresses.bound, stresses.residuals
    else:
        return Verdict(None, {}, "its field is missing")
    if proved is None:
        return Verdict(None, residuals, "its field is not admissible")
    spare = claim - proved if kind == "upper" else proved - claim
    if not spare >= -ROUNDOFF * abs(proved):
        return Verdict(proved, residuals, f"its field proves only a multiplier of {proved:.9g}")
    return Verdict(proved, residuals)
