"""Nonlinear conjugate gradients along the surface (Keshtegar, Miri & Shabakhty 2012)."""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from numpy.linalg import norm

from ddla.arrays import Floats
from ddla.reliability.search import Steps, onto_surface
from ddla.reliability.surface import SearchError, Surface

# The share of the last direction to keep, from the residual, the last one and that direction.
Conjugacy: TypeAlias = Callable[[Floats, Floats, Floats], float]

_FEASIBILITY = 1e-8


def fletcher_reeves(residual: Floats, last: Floats, direction: Floats) -> float:
    return float(residual @ residual / (last @ last))


def dai_yuan(residual: Floats, last: Floats, direction: Floats) -> float:
    return float(residual @ residual / (direction @ (residual - last) or math.inf))


def conjugate(
    surface: Surface, u: Floats, tolerance: float, conjugacy: Conjugacy, restart: float = math.inf
) -> Steps:
    """The modified methods forget the last direction when they would keep over `restart` of it."""
    u = onto_surface(surface, u, _FEASIBILITY)
    last, direction = None, np.zeros(len(u))
    while True:
        normal = surface.gradient(u) / norm(surface.gradient(u))
        residual = u - (normal @ u) * normal
        yield u, bool(norm(residual) <= tolerance)
        kept = 0.0 if last is None else conjugacy(residual, last, direction)
        direction = -residual + (kept if abs(kept) <= restart else 0.0) * direction
        direction -= (normal @ direction) * normal
        if residual @ direction >= 0:
            direction = -residual
        for share in 0.5 ** np.arange(20):
            trial = _back_along_normal(surface, u + share * direction, surface.gradient(u))
            if trial is not None and trial @ trial - u @ u <= share * (residual @ direction) / 5:
                u, last = trial, residual
                break
        else:
            yield u, True
            raise SearchError(f"stalled at {surface.space.describe(u)}")


def _back_along_normal(surface: Surface, u: Floats, gradient: Floats) -> Floats | None:
    """The secant method, at one call a step."""
    gradient_norm = slope = float(norm(gradient))
    value = surface.value(u)
    for _ in range(20):
        if not (math.isfinite(value) and slope):
            break
        if abs(value) <= _FEASIBILITY * gradient_norm + surface.noise(u):
            return u
        move = -value / slope
        u, last = u + move * gradient / gradient_norm, value
        value = surface.value(u)
        slope = (value - last) / move
    return None
