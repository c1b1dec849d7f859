"""Sequential quadratic programming on min |u|^2 / 2 with G = 0, which learns the curvature."""

from contextlib import suppress

import numpy as np
from numpy.linalg import norm

from ddla.arrays import Floats
from ddla.reliability.ridge import along_ridge
from ddla.reliability.search import LONGEST_STEP, Steps, shortened
from ddla.reliability.surface import SearchError, Surface

_PATIENCE = 3  # tiny steps; so many suggest a ridge, and twice as many a jump


def quasi_newton(surface: Surface, u: Floats, tolerance: float) -> Steps:
    """Its first step is HL-RF's. It stops within `tolerance` radians of the normal."""
    hessian, creeping = np.eye(len(u)), 0
    while True:
        gradient = surface.gradient(u)
        trial = _line_search(surface, u, hessian)
        if trial is None:
            trial = _line_search(surface, u, hessian := np.eye(len(u)))
        if trial is None or creeping >= _PATIENCE:
            yield from along_ridge(surface, u)
        if trial is None or creeping >= 2 * _PATIENCE:
            yield u, True
            raise SearchError(f"stalled at {surface.space.describe(u)}")
        new = surface.gradient(trial)
        multiplier = -(trial @ new) / (new @ new)
        hessian = _updated(hessian, trial - u, trial - u + multiplier * (new - gradient))
        u, creeping = trial, creeping + int(norm(trial - u) < 10 * tolerance)
        yield (
            u,
            surface.optimality(u).within(tolerance / 20, max(1, float(norm(u))) * tolerance**2 / 2),
        )


def _line_search(surface: Surface, u: Floats, hessian: Floats) -> Floats | None:
    """A point with a slope that lowers |u|^2 / 2 + c |G|, towards the quadratic model's best."""
    steepness = norm(surface.gradient(u))
    normal, distance = surface.gradient(u) / steepness, surface.value(u) / steepness
    pull, push = np.linalg.solve(hessian, np.column_stack([u, normal])).T
    multiplier = (distance - normal @ pull) / (normal @ push)
    full = -pull - multiplier * push
    step = shortened(full, max(LONGEST_STEP, float(norm(u))))
    if not step.any():
        return None
    penalty = 2 * max(abs(multiplier), norm(u))
    slope = (u @ full - penalty * abs(distance)) * norm(step) / norm(full)

    def merit(point: Floats) -> float:
        return point @ point / 2 + penalty * abs(surface.value(point)) / steepness

    share = 1.0
    for attempt in range(12):
        trial, enough = u + share * step, merit(u) + 0.05 * share * slope
        rise = merit(trial) - merit(u)
        if attempt == 0 and not merit(trial) < enough:
            # On a curved surface a good step raises |G|: step back onto it before judging.
            correction = -surface.value(trial) / steepness * normal
            if norm(correction) < norm(step) / 2:
                trial = trial + correction
        if merit(trial) < enough:
            with suppress(SearchError):
                surface.gradient(trial)
                return trial
        parabola = -slope * share / (2 * (rise - slope * share)) if rise > 0 else 0.5
        share *= min(max(parabola, 0.2), 0.5)
    return None


def _updated(hessian: Floats, step: Floats, change: Floats) -> Floats:
    """BFGS, damped to stay positive definite (Powell 1978)."""
    expected = hessian @ step
    curvature, found = step @ expected, step @ change
    if found < 0.2 * curvature:
        weight = 0.8 * curvature / (curvature - found)
        change = weight * change + (1 - weight) * expected
    hessian = hessian + np.outer(change, change) / (step @ change)
    hessian -= np.outer(expected, expected) / curvature
    return (
        hessian
        if np.isfinite(hessian).all() and np.linalg.cond(hessian) < 1e8
        else np.eye(len(step))
    )
