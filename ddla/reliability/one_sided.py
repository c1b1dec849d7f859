"""A search that keeps just beyond the surface, on the side away from the origin.

On the safe side of G = min(g1, g2, ...), the value and the gradient may be those of another mode
whose scale is smaller. On the failing side they are those of the mode that fails.
"""

import numpy as np
from numpy.linalg import norm

from ddla.arrays import Floats
from ddla.reliability.quasi_newton import bfgs_update, quasi_newton
from ddla.reliability.search import LONGEST_STEP, Steps, shortened
from ddla.reliability.surface import Surface

_DEPTH = 2e-3  # of the iterates, beyond the surface


def one_sided(surface: Surface, u: Floats, tolerance: float) -> Steps:
    """Projected quasi-Newton steps from a point beyond the surface, each returned to it."""
    hessian = np.eye(len(u))
    if (start := _just_beyond(surface, u, surface.gradient(u))) is not None:
        u = start
    while start is not None:
        gradient, normal = surface.gradient(u), surface.normal(u)
        if surface.optimality(u).within(4 * _DEPTH, max(1, float(norm(u))) * tolerance**2 / 2):
            on_surface = u - _depth(surface, u, gradient) * normal
            surface.defined_value(on_surface)
            surface.set_gradient(on_surface, gradient)
            yield on_surface, True
            break
        yield u, False
        trial = _line_search(surface, u, hessian)
        if trial is None or norm(trial - u) < tolerance / 100:
            break
        multiplier = -(trial @ surface.normal(trial))
        change = trial - u + multiplier * (surface.normal(trial) - normal)
        hessian, u = bfgs_update(hessian, trial - u, change), trial
    yield from quasi_newton(surface, u, tolerance)  # which can follow a ridge


def _line_search(surface: Surface, u: Floats, hessian: Floats) -> Floats | None:
    gradient, normal = surface.gradient(u), surface.normal(u)
    solved_u, solved_normal = np.linalg.solve(hessian, np.column_stack([u, normal])).T
    step = (normal @ solved_u) / (normal @ solved_normal) * solved_normal - solved_u
    step = shortened(step, max(LONGEST_STEP, float(norm(u))))

    def lagrangian(point: Floats) -> float:
        return point @ point / 2 - (u @ normal) * _depth(surface, point, gradient)

    for share in 0.4 ** np.arange(7):
        trial = _just_beyond(surface, u + share * step, gradient)
        if trial is not None and lagrangian(trial) < lagrangian(u) + 0.05 * share * (u @ step):
            return trial
    return None


def _depth(surface: Surface, u: Floats, gradient: Floats) -> float:
    """How far `u` lies beyond the surface, going by a gradient from nearby."""
    return -surface.side * surface.value(u) / float(norm(gradient))


def _just_beyond(surface: Surface, u: Floats, gradient: Floats) -> Floats | None:
    """Along the gradient, by secants through points beyond the surface, or else by bisection."""
    normal = -surface.side * gradient / norm(gradient)
    shift, low, high, slope, last = 0.0, -np.inf, np.inf, 1.0, 0.0
    for _ in range(20):
        if not np.isfinite(depth := _depth(surface, point := u + shift * normal, gradient)):
            return None
        target = _DEPTH + 2 * surface.noise(point) / norm(gradient)
        if depth <= 0:
            low, shift = shift, shift + min(max(target - depth, 4 * shift, 0.02), LONGEST_STEP)
        else:
            if np.isfinite(high) and (last - depth) * (high - shift) > 0:
                slope = (last - depth) / (high - shift)
            if depth <= 2 * target * slope:
                return point
            high, last = shift, depth
            shift -= min(depth / slope - target, LONGEST_STEP)
        if not low < shift < high:
            shift = (low + high) / 2
        if abs(shift) > 2 * LONGEST_STEP + norm(u) / 2:
            break
    return None
