"""Whether a result's fields bear out its bounds, from its problem, mesh and fields alone."""

from dataclasses import dataclass, replace

from ddla.analysis.result_data import ResultData
from ddla.body.assembly import make_body
from ddla.body.body import OPPOSITE, Body, BoundKind
from ddla.body.hydrostatic import without_hydrostatic_stress
from ddla.body.reduction import trial_body
from ddla.verify.check import CHECK_VERSION, check

ROUNDOFF = 1e-9  # the workers summed the same terms in another order


@dataclass(frozen=True)
class Verdict:
    """`multiplier` is what the field proves: for a safety factor, with the strength reduced."""

    multiplier: float | None
    residuals: dict[str, float]
    fault: str = ""


def recheck(result: ResultData) -> dict[BoundKind, Verdict]:
    """A verdict on each bound that the result claims, and on the mechanism of an unstable one."""
    body = make_body(result.problem, result.mesh)
    claims: dict[BoundKind, float | None] = {"lower": result.lower, "upper": result.upper}
    verdicts = {
        kind: _verdict(result, body, kind, claim)
        for kind, claim in claims.items()
        if claim is not None
    }
    if result.status == "unstable" and not verdicts and result.velocity is not None:
        alone = trial_body(body.under_constant_loads(), 1.0)
        verdicts["upper"] = _of_the_field(result, alone, "upper", 1.0)
    if result.lower is not None and result.upper is not None and result.lower > result.upper:
        crossed = "the bounds cross"
        return {kind: replace(each, fault=each.fault or crossed) for kind, each in verdicts.items()}
    return verdicts


def body_of_field(result: ResultData, body: Body, kind: BoundKind) -> Body:
    """The body that the field of one bound lives in: for a safety factor, a weakened one."""
    factor = getattr(result, kind)
    if result.problem.analysis.type == "safety-factor" and factor:
        body = body.with_strength_reduced(factor)
    return without_hydrostatic_stress(body)


def _verdict(result: ResultData, body: Body, kind: BoundKind, claim: float) -> Verdict:
    if result.problem.analysis.type == "collapse-load":
        return _of_the_field(result, body, kind, claim)
    if result.problem.analysis.type == "holding-load":
        stress = result.stress and replace(result.stress, multiplier=-result.stress.multiplier)
        return _of_the_field(
            replace(result, stress=stress), body.reversed(), OPPOSITE[kind], -claim, -1
        )
    if not claim > 0:
        return Verdict(None, {}, "a safety factor must be positive")
    if result.check_version < CHECK_VERSION:
        return _of_the_field(result, body.with_strength_reduced(claim), kind, 1.0)
    return _of_the_field(result, trial_body(body, claim), kind, 1.0)


def _of_the_field(
    result: ResultData, body: Body, kind: BoundKind, multiplier: float, sign: int = 1
) -> Verdict:
    """The verdict gives the multiplier with that `sign`."""
    if not (body.sizes > 0).all() or (body.girths is not None and body.girths.min() < 0):
        return Verdict(None, {}, "the mesh is tangled")
    if (field := result.velocity if kind == "upper" else result.stress) is None:
        return Verdict(None, {}, "its field is missing")
    audit = check(body, field)
    if (proved := audit.bound) is None:
        return Verdict(None, audit.residuals, "its field is not admissible")
    # A bound from an earlier check stands unless the field itself falls short of it.
    forgiven = abs(proved - audit.nominal) * (0.1 if result.check_version == CHECK_VERSION else 1)
    spare = multiplier - proved if kind == "upper" else proved - multiplier
    if not spare >= -ROUNDOFF * abs(proved) - forgiven:
        fault = f"its field proves only a multiplier of {sign * proved:.9g}"
        return Verdict(sign * proved, audit.residuals, fault)
    return Verdict(sign * proved, audit.residuals)
