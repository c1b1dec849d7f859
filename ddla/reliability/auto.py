"""The default search: it leaves flat spots and saddles, and looks for other design points."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.linalg import norm
from scipy.linalg import null_space

from ddla.arrays import Floats
from ddla.events import ignore
from ddla.reliability.interval import corner_first
from ddla.reliability.quasi_newton import quasi_newton
from ddla.reliability.search import Search, Steps
from ddla.reliability.surface import SearchError, Surface

_MOST_RESTARTS = 6
_SAME_POINT = 0.2


@dataclass
class Explorer:
    """`points` are the design points found, nearest first; `calls` led to the first one found."""

    search: Search
    points: list[Floats] = field(default_factory=list)
    calls: int = 0

    def explore(self, start: Floats) -> None:
        surface, failures = self.search.surface, []
        for attempt in self._starts(start):
            try:
                self._descend(self.search, attempt)
                break
            except SearchError as error:
                failures.append(error)
        else:
            raise failures[-1]
        for probe in self._promising_probes():
            self._look_from(probe)
        for _ in range(_MOST_RESTARTS):
            if (nearer := self.search.nearer_failure(self.points[0])) is None:
                return
            if not (self._look_from(nearer) or self._look_from(_first_crossing(surface, nearer))):
                return

    def _starts(self, start: Floats) -> Iterator[Floats]:
        """The start; then, on ever wider spheres, the points that come nearest to failing."""
        yield start
        surface, size = self.search.surface, len(start)
        scattered = np.vstack([np.eye(size), np.random.default_rng(0).normal(size=(size, size))])
        directions = np.array([row / surface.space.norm(row) for row in scattered])
        best = abs(surface.value(surface.origin))
        for radius in 1, 2, 4, 8, 16:
            probes = radius * np.vstack([directions, -directions])
            values = np.nan_to_num(surface.side * surface.values(probes), nan=np.inf)
            if values.min() < best:
                best, lowest = values.min(), probes[values.argmin()]
                if best < 0:
                    yield _first_crossing(surface, lowest)
                    return
                yield lowest

    def _descend(self, search: Search, start: Floats) -> None:
        """Add the local minimum below `start`."""
        for _ in range(_MOST_RESTARTS):
            u = search.run(self._steps, start)
            calls = search.surface.calls
            if (way_down := _way_off_saddle(search.surface, u)) is None:
                self.calls = self.calls or calls
                self.points = sorted([*self.points, u], key=search.surface.space.norm)
                return
            start = u + way_down
        raise SearchError("found only saddle points")

    def _steps(self, surface: Surface, start: Floats, tolerance: float) -> Steps:
        method = corner_first if surface.space.intervals else quasi_newton
        for u, converged in method(surface, start, tolerance):
            if any(_same(u, known) for known in self.points):
                raise SearchError("came back to a known design point")
            yield u, converged

    def _look_from(self, start: Floats) -> bool:
        """Whether a nearer design point lies below `start`; its path then joins the history."""
        nearest = self.points[0]
        aside = replace(self.search, history=[], emit=ignore)
        with suppress(SearchError):
            self._descend(aside, start)
        if self.points[0] is not nearest:
            self.search.history += aside.history
        return self.points[0] is not nearest

    def _promising_probes(self) -> Floats:
        """(k, n): of some points away from the design point, those that fail or come near it."""
        surface, u = self.search.surface, self.points[0]
        if surface.space.intervals:  # the corners next to its own, and the opposite one
            corner = np.where(u < 0, -1.0, 1.0) * surface.space.norm(u)
            probes, share = np.vstack([corner - 2 * np.diag(corner), -corner]), 0.0
        else:
            normal, tangents = _frame(surface, u)
            probes = (1.5 * norm(u) + 1) * np.vstack([surface.side * normal, tangents, -tangents])
            share = 0.5
        values = surface.side * surface.values(probes)
        order = np.argsort(values)[:_MOST_RESTARTS]
        threshold = share * abs(surface.value(surface.origin)) - surface.noise(u)
        return probes[order[values[order] < threshold]]


def _same(u: Floats, known: Floats) -> bool:
    return bool(norm(u - known) < _SAME_POINT)


def _frame(surface: Surface, u: Floats) -> tuple[Floats, Floats]:
    """The unit normal (n,) and tangents (n - 1, n)."""
    normal = surface.gradient(u) / norm(surface.gradient(u))
    return normal, null_space(normal[None]).T


def _way_off_saddle(surface: Surface, u: Floats) -> Floats | None:
    """A step along which the surface bends inside the sphere through `u`, if there is one."""
    if surface.space.intervals or len(u) == 1:
        return None
    gradient, (_, tangents) = surface.gradient(u), _frame(surface, u)
    step = max(0.1, 10 * surface.optimality(u).noise ** 0.5)
    try:
        turns = np.array([surface.gradient(u + step * t) - gradient for t in tangents]) / step
    except SearchError:  # the edge of the model's domain is near
        return None
    bending = -(u @ gradient) / (gradient @ gradient) * (turns @ tangents.T)
    stiffness, directions = np.linalg.eigh(np.eye(len(tangents)) + (bending + bending.T) / 2)
    if stiffness[0] > -0.02:
        return None
    # A kink or noise can pass for curvature, so see that the sphere does cross the surface.
    for way in np.outer([0.3, -0.3, 0.1, -0.1], directions[:, 0] @ tangents) * norm(u):
        turned = (u + way) * norm(u) / norm(u + way)
        if surface.side * (surface.value(turned) - surface.value(u)) < -2 * surface.noise(u):
            return turned - u
    return None


def _first_crossing(surface: Surface, beyond: Floats) -> Floats:
    """A point near the surface, by bisection between the origin and a point on its other side."""
    inside = surface.origin
    for _ in range(6):
        middle = (inside + beyond) / 2
        inside, beyond = (
            (middle, beyond) if surface.side * surface.value(middle) > 0 else (inside, middle)
        )
    return inside
