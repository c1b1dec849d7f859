"""The interval index: the least max|u| on the surface (Guo, Lu & Feng 2001)."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from numpy.linalg import norm

from ddla.arrays import Floats
from ddla.reliability.search import LONGEST_STEP, Steps, onto_surface
from ddla.reliability.surface import SearchError, Surface

_FEASIBILITY = 1e-8
_TIE = 1e-3


def descend(surface: Surface, u: Floats, moves: Floats) -> Iterator[Floats]:
    """Shrink the largest coordinate along the surface, moving by the columns of `moves` (n, k),
    until that stalls on a ridge."""
    length, size = 1.0, surface.space.norm
    while length >= 1e-5:
        normal, largest = surface.gradient(u) @ moves, np.abs(u).argmax()
        rise = np.sign(u[largest]) * moves[largest]
        direction = (normal @ rise) / (normal @ normal) * normal - rise
        if not norm(direction) > 1e-6:
            return
        try:
            trial = u + moves @ direction * length / norm(direction)
            trial = onto_surface(surface, trial, _FEASIBILITY, moves)
        except SearchError:
            length *= 0.4
            continue
        if size(trial) < size(u):
            yield (u := trial)
        else:
            length = 0.4 * min(length, float(norm(trial - u)))


def gradient_projection(surface: Surface, u: Floats, tolerance: float) -> Steps:
    """Descend; on a ridge, merge the tied coordinates and go on (Li, Fan, Qi & Chen 2013)."""
    u = onto_surface(surface, u, _FEASIBILITY)
    yield u, not u.any()
    free = np.eye(len(u))
    moves, tied = free, np.zeros(len(u), dtype=bool)
    while True:
        before = surface.space.norm(u)
        for point in descend(surface, u, moves):
            yield (u := point), False
        size = surface.space.norm(u)
        helps_to_shrink = surface.side * u * surface.gradient(u) > 0
        last, tied = tied, (np.abs(u) >= size - _TIE) & ~helps_to_shrink
        if not tied.any() or ((tied == last).all() and size > before - _FEASIBILITY):
            yield u, True
            raise SearchError(f"stalled at {surface.space.describe(u)}")
        moves = np.column_stack([np.sign(u) * tied, free[:, ~tied]])
        u = onto_surface(surface, np.where(tied, np.sign(u) * size, u), _FEASIBILITY, moves)
        yield u, False


def corner_first(surface: Surface, u: Floats, tolerance: float) -> Steps:
    """Newton's method on the worst corner, which is the answer wherever g is monotonic."""
    start, corner = u, np.zeros(len(u))
    with suppress(SearchError):
        for iteration in range(30):
            gradient = surface.side * surface.gradient(u)
            last, corner = corner, -np.sign(gradient)
            size = (surface.side * surface.value(u) - gradient @ u) / np.abs(gradient).sum()
            if size < 0 or (iteration > 2 and not np.array_equal(corner, last)):
                break
            u = corner * min(size, 2 * surface.space.norm(u) + LONGEST_STEP)
            yield u, surface.optimality(u).within(tolerance / 100, tolerance / 100)
    yield from gradient_projection(surface, start, tolerance)
