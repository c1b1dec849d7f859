"""The default search: local searches from several starts, until no other failure mode shows."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
from numpy.linalg import norm
from scipy.special import ndtr

from ddla.arrays import Floats
from ddla.events import ignore
from ddla.reliability.curvature import Paraboloid, off_saddle, osculating
from ddla.reliability.interval import corner_first
from ddla.reliability.one_sided import one_sided
from ddla.reliability.probing import Probing, start_for_other_mode
from ddla.reliability.quasi_newton import quasi_newton
from ddla.reliability.search import Search, Steps
from ddla.reliability.series import NEGLIGIBLE
from ddla.reliability.surface import SearchError, Surface

_MOST_RESTARTS = 6
_MOST_MODES = 40
_SAME_POINT = 0.2
_PARABOLOID_MARGIN = 0.5  # more than a smooth mode departs from its paraboloid, where it matters
_LEAST_BAND_WIDTH = 0.08  # a narrower band of failure, as beside a pole of g, is no half-space
_CURVATURE_DEPTH = 0.03  # keeps the differences around a hidden mode on its failing side


@dataclass
class MultiStart:
    """`points` are the design points found, nearest first; `calls` led to the first one found."""

    search: Search
    points: list[Floats] = field(default_factory=list)
    calls: int = 0
    _modes: list[Paraboloid] = field(default_factory=list)  # the surface at each of `points`
    _cuts: list[Paraboloid] = field(default_factory=list)  # where probes would learn nothing

    def run(self, start: Floats) -> None:
        surface = self.search.surface
        self._first_point(start)
        if surface.space.intervals:
            self._probe_corners()
        else:
            self._probe_for_modes()
        for _ in range(_MOST_RESTARTS):
            if (nearer := self.nearer_failure()) is None:
                return
            nearest = self.points[0]
            for attempt in _starts_near(surface, nearer):
                self._search_from(attempt)
                if self.points[0] is not nearest:
                    break
            else:
                return

    def nearer_failure(self) -> Floats | None:
        """A point already tried that proves the first of `points` not to be the nearest."""
        surface = self.search.surface
        for u in self.search.nearer_failures(self.points[0]):
            step = _LEAST_BAND_WIDTH * u / norm(u)
            if surface.space.intervals or not (
                _safe(surface, u + step) and _safe(surface, u - step)
            ):
                return u
        return None

    def unexplained_failure(self) -> Floats | None:
        """The nearest failure seen well clear of every mode, if it is near enough to matter."""
        if not self._modes:
            return None
        beyond = self.search.surface.points_beyond()
        radii = norm(beyond, axis=1)
        unexplained = ndtr(-radii) > NEGLIGIBLE * ndtr(-self._modes[0].distance)
        for mode in self._modes:
            unexplained &= radii < mode.ray_length(beyond / radii[:, None], _PARABOLOID_MARGIN)
        return min(beyond[unexplained], key=lambda u: u @ u, default=None)

    def _first_point(self, start: Floats) -> None:
        failures = []
        for attempt in _first_starts(self.search.surface, start):
            try:
                return self._descend(self.search, attempt)
            except SearchError as error:
                failures.append(error)
        raise failures[-1]

    def _descend(self, search: Search, start: Floats) -> None:
        """Add the local minimum below `start`."""
        surface = search.surface
        hidden = not surface.space.intervals and surface.is_beyond(start)
        for _ in range(_MOST_RESTARTS):
            u = search.run(partial(self._steps, hidden=hidden), start)
            calls = surface.calls
            if not surface.space.intervals:
                if self.points and _safe(surface, u + _LEAST_BAND_WIDTH * surface.normal(u)):
                    raise SearchError("found a band of failure too thin to be a mode")
                shape = osculating(surface, u, _CURVATURE_DEPTH if hidden else 0.0)
                if (lower := off_saddle(surface, u, shape)) is not None:
                    start = lower
                    continue
                self._modes = sorted([*self._modes, shape], key=lambda mode: mode.distance)
            self.calls = self.calls or calls
            self.points = sorted([*self.points, u], key=surface.space.norm)
            return
        raise SearchError("found only saddle points")

    def _steps(self, surface: Surface, start: Floats, tolerance: float, hidden: bool) -> Steps:
        method = corner_first if surface.space.intervals else one_sided if hidden else quasi_newton
        for u, converged in method(surface, start, tolerance):
            if any(_same(surface, u, known) for known in self.points):
                raise SearchError("came back to a known design point")
            yield u, converged

    def _search_from(self, start: Floats) -> bool:
        """Whether it finds a new design point. The path to a nearer one joins the history."""
        nearest, known = self.points[0], len(self.points)
        aside = replace(self.search, history=[], emit=ignore)
        with suppress(SearchError):
            self._descend(aside, start)
        if self.points[0] is not nearest:
            self.search.history += aside.history
        return len(self.points) > known

    def _probe_corners(self) -> None:
        """For intervals: the corners next to that of the design point, and the opposite one."""
        surface, u = self.search.surface, self.points[0]
        corner = np.where(u < 0, -1.0, 1.0) * surface.space.norm(u)
        probes = np.vstack([corner - 2 * np.diag(corner), -corner])
        values = surface.side * surface.values(probes)
        order = np.argsort(values)[:_MOST_RESTARTS]
        for probe in probes[order[values[order] < -surface.noise(u)]]:
            self._search_from(probe)
        for probe in probes[np.isnan(values)]:  # G may fail before it ceases to be defined
            if surface.is_beyond(outside := _bisect(surface, probe)[1]):
                self._search_from(outside)

    def _probe_for_modes(self) -> None:
        """Until the limit state's allowance of probes has gone by without a new mode."""
        surface = self.search.surface
        size, probing = surface.space.size, Probing(surface.space)
        remaining = allowance = surface.limit_state.probes * max(2 * size - 3, 1) + 1
        while remaining > 0 and len(self.points) < _MOST_MODES:
            first_round, known = remaining == allowance, len(self.points)
            count = min(remaining, 2 * size)
            probes = probing.plan(surface.points_inside(), self._modes, self._cuts, count)
            if not len(probes):
                return
            values = surface.side * surface.values(probes)
            modes, cuts = self._modes, len(self._cuts)
            for probe in probes[~(values > 0)]:
                fresh = [mode for mode in self._modes if all(mode is not old for old in modes)]
                if not any(
                    each.normal @ probe > each.distance for each in fresh + self._cuts[cuts:]
                ):
                    self._follow(probe)
            if first_round:
                self._search_from_hints(probes[values > 0])
            remaining = allowance if len(self.points) > known else remaining - len(probes)

    def _follow(self, probe: Floats) -> None:
        """Search from a probe that is not safe. If that is in vain, keep later probes away."""
        surface = self.search.surface
        inside, outside = _bisect(surface, probe)
        normal = probe / norm(probe)
        if surface.is_beyond(outside):
            if self._search_from(outside):
                return
            with suppress(SearchError):
                if surface.normal(outside) @ inside > self._modes[0].distance:
                    normal = surface.normal(outside)
        self._cuts.append(Paraboloid.half_space(normal, float(normal @ inside)))

    def _search_from_hints(self, safe: Floats) -> None:
        """Where another mode seems to govern G, the lowest first, until two hints have misled."""
        surface, misled = self.search.surface, 0
        for u in sorted(safe, key=lambda u: abs(surface.value(u))):
            if (start := start_for_other_mode(surface, u, self._modes)) is not None:
                misled += not self._search_from(start)
            if misled == 2:
                return


def _first_starts(surface: Surface, start: Floats) -> Iterator[Floats]:
    """The start; then, on ever wider spheres, the points that come nearest to failing."""
    yield start
    size = len(start)
    scattered = np.vstack([np.eye(size), np.random.default_rng(0).normal(size=(size, size))])
    directions = np.array([row / surface.space.norm(row) for row in scattered])
    best = abs(surface.value(surface.origin))
    for radius in 1, 2, 4, 8, 16:
        probes = radius * np.vstack([directions, -directions])
        values = np.nan_to_num(surface.side * surface.values(probes), nan=np.inf)
        if values.min() < best:
            best, lowest = values.min(), probes[values.argmin()]
            if best < 0:
                yield from _bisect(surface, lowest)
                break
            yield lowest
    if (crossing := surface.nearest_crossing()) is not None:
        yield crossing


def _starts_near(surface: Surface, beyond: Floats) -> Iterator[Floats]:
    """A point beyond the surface, then the two sides of the crossing on the way to it."""
    yield beyond
    yield from _bisect(surface, beyond)


def _same(surface: Surface, u: Floats, known: Floats) -> bool:
    """Noise lets two searches for one design point end some way apart on the surface."""
    scatter = 0.0 if surface.space.intervals else norm(known) * surface.optimality(known).noise
    return bool(norm(u - known) < _SAME_POINT + 6 * scatter**0.5)


def _safe(surface: Surface, u: Floats) -> bool:
    """Whether `u` is on the origin's side, by more than the noise."""
    value = surface.side * surface.value(u)
    return value > 0 and value > 2 * surface.noise(u)


def _bisect(surface: Surface, outside: Floats) -> tuple[Floats, Floats]:
    """Two close points on the ray to `outside`: one on the origin's side, and one that is not."""
    inside = surface.origin
    for _ in range(6):
        middle = (inside + outside) / 2
        inside, outside = (
            (middle, outside) if surface.side * surface.value(middle) > 0 else (inside, middle)
        )
    return inside, outside
