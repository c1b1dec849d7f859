"""Sequential quadratic programming on min |u|^2 / 2 with G = 0, which learns the curvature."""

from contextlib import suppress

import numpy as np
from numpy.linalg import norm

from ddla.arrays import Floats
from ddla.reliability.ridge import along_ridge
from ddla.reliability.search import LONGEST_STEP, Steps, shortened
from ddla.reliability.surface import SearchError, Surface

_SHORT_STEPS = 3  # so many suggest a ridge, and twice as many a jump


def quasi_newton(surface: Surface, u: Floats, tolerance: float) -> Steps:
    """Its first step is HL-RF's. It stops within `tolerance` radians of the normal."""
    hessian, short_steps = np.eye(len(u)), 0
    while True:
        gradient = surface.gradient(u)
        trial = _line_search(surface, u, hessian)
        if trial is None:
            trial = _line_search(surface, u, hessian := np.eye(len(u)))
        if trial is None or short_steps >= _SHORT_STEPS:
            yield from along_ridge(surface, u)
        if trial is None or short_steps >= 2 * _SHORT_STEPS:
            yield u, True
            raise SearchError(f"stalled at {surface.space.describe(u)}")
        new = surface.gradient(trial)
        multiplier = -(trial @ new) / (new @ new)
        hessian = bfgs_update(hessian, trial - u, trial - u + multiplier * (new - gradient))
        u, short_steps = trial, short_steps + int(norm(trial - u) < 10 * tolerance)
        yield (
            u,
            surface.optimality(u).within(tolerance / 20, max(1, float(norm(u))) * tolerance**2 / 2),
        )


def _line_search(surface: Surface, u: Floats, hessian: Floats) -> Floats | None:
    """A point with a gradient that lowers |u|^2 / 2 + c |G|, towards the quadratic model's best."""
    gradient_norm = norm(surface.gradient(u))
    normal, distance = surface.gradient(u) / gradient_norm, surface.value(u) / gradient_norm
    solved_u, solved_normal = np.linalg.solve(hessian, np.column_stack([u, normal])).T
    multiplier = (distance - normal @ solved_u) / (normal @ solved_normal)
    full = -solved_u - multiplier * solved_normal
    step = shortened(full, max(LONGEST_STEP, float(norm(u))))
    if not step.any():
        return None
    penalty = 2 * max(abs(multiplier), norm(u))
    slope = (u @ full - penalty * abs(distance)) * norm(step) / norm(full)

    def merit(point: Floats) -> float:
        return point @ point / 2 + penalty * abs(surface.value(point)) / gradient_norm

    share = 1.0
    for attempt in range(12):
        trial, enough = u + share * step, merit(u) + 0.05 * share * slope
        rise = merit(trial) - merit(u)
        if attempt == 0 and not merit(trial) < enough:
            # On a curved surface a good step raises |G|: step back onto it before judging.
            correction = -surface.value(trial) / gradient_norm * normal
            if norm(correction) < norm(step) / 2:
                trial = trial + correction
        if merit(trial) < enough:
            with suppress(SearchError):
                surface.gradient(trial)
                return trial
        parabola = -slope * share / (2 * (rise - slope * share)) if rise > 0 else 0.5
        share *= min(max(parabola, 0.2), 0.5)
    return None


def bfgs_update(hessian: Floats, step: Floats, change: Floats) -> Floats:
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
