"""Turn the end of a search, or a sample, into a result with its message."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from scipy.special import ndtr

from ddla.arrays import Floats
from ddla.reliability.result import Iterate, Reliability
from ddla.reliability.sampling import Estimate
from ddla.reliability.search import Search
from ddla.reliability.surface import Surface

_FEWEST_HITS = 10  # fewer leave the probability uncertain by a factor of two


def design_point_found(
    search: Search, method: str, points: Sequence[Floats], calls: int
) -> Reliability:
    surface, space = search.surface, search.surface.space
    index = surface.index(points[0])
    importance, omission = _factors(surface, points[0])
    others = [Iterate(surface.calls, surface.index(u), space.named(u)) for u in points[1:]]
    remarks = []
    if index < 0:
        middle = "centres of the intervals" if space.intervals else "medians of the variables"
        remarks.append(f"The {middle} already fail, so the index is negative.")
    neglected = sum(ndtr(-abs(other.value)) for other in others)
    if method == "auto" and not space.intervals and neglected > ndtr(-abs(index)) / 100:
        remarks.append(
            f"There are {len(points)} design points, and pf counts only the nearest; "
            "importance sampling counts them all."
        )
    return Reliability(
        status="solved",
        method=method,
        message=" ".join(remarks),
        beta=None if space.intervals else index,
        pf=None if space.intervals else float(ndtr(-index)),
        eta=index if space.intervals else None,
        design_point=space.named(points[0]),
        importance=dict.fromkeys(space.given, 0.0) | importance,
        omission=dict.fromkeys(space.given, 1.0) | omission,
        other_points=tuple(others),
        calls=calls,
        further_calls=surface.calls - calls,
        history=tuple(search.history),
    )


def _factors(surface: Surface, u: Floats) -> tuple[dict[str, float], dict[str, float]]:
    """Importance and omission factors (Madsen 1988), both of the limit state linearised at `u`.

    They use the derivatives by z, which unlike those by u belong each to one variable.
    """
    space, gradient = surface.space, surface.gradient(u)
    dg_dz = np.linalg.solve(space.factor.T, gradient)
    shares = np.abs(dg_dz) ** (1 if space.intervals else 2)
    whole = space.dual_norm(gradient)
    rest = [space.dual_norm(row) for row in (dg_dz - np.diag(dg_dz)) @ space.factor]
    omission = [whole / part if part > 1e-9 * whole else np.inf for part in rest]
    return (
        dict(zip(space.names, (shares / shares.sum()).tolist(), strict=True)),
        dict(zip(space.names, omission, strict=True)),
    )


def nothing_found(search: Search, method: str, reason: str) -> Reliability:
    surface = search.surface
    sentences = [f"The search {reason}."]
    if (crossing := surface.nearest_crossing()) is not None:
        sentences.append(f"The sign of g has changed by an index of {surface.index(crossing):.4g}.")
    else:
        seen = "never failed" if surface.side > 0 else "always failed"
        sentences.insert(0, f"The limit state {seen} in {surface.calls} calls.")
    if method not in ("auto", "importance-sampling"):
        sentences.append("Try the method 'auto'.")
    elif crossing is None:
        sentences.append("Check its sign (failure is at or below zero) and the variables' spread.")
    else:
        sentences.append("If the limit state is noisy, state its noise.")
        if not surface.space.intervals:
            sentences.append("If it has corners or jumps, try the method 'importance-sampling'.")
    return Reliability(
        status="not-converged",
        method=method,
        message=" ".join(sentences),
        calls=surface.calls,
        history=tuple(search.history),
    )


def sampled(found: Reliability, estimate: Estimate, samples: int) -> Reliability:
    found = replace(
        found,
        beta=estimate.beta if np.isfinite(estimate.beta) else None,
        pf=estimate.pf,
        confidence=estimate.confidence,
        calls=found.calls + samples,
        history=tuple(estimate.history),
    )
    if estimate.hits >= _FEWEST_HITS:
        return found
    outcome = "failed" if estimate.pf < 0.5 else "survived"
    count = f"Only {estimate.hits}" if estimate.hits else "None"
    other = ", or use 'importance-sampling'" if found.method == "monte-carlo" else ""
    message = (
        f"{count} of the {samples:,} samples {outcome}: too few for an index. Take more{other}."
    )
    return replace(found, status="not-converged", message=message, beta=None)
