"""Where to evaluate G, so that a failure mode which no search has met shows itself.

In G = min(g1, g2, ...), a mode of larger scale than the rest leaves no trace until it fails, so
only the sign of a probe tells of it. Many conceivable modes are drawn, each a half-space or a
ball. A safe point rules out those that contain it, and each probe is placed to rule out the most
of those left (a greedy set cover).
"""

from collections.abc import Sequence

import numpy as np
from numpy.linalg import norm

from ddla.arrays import Floats, Mask
from ddla.reliability.curvature import Paraboloid
from ddla.reliability.space import MAX_RADIUS, Space
from ddla.reliability.surface import Surface

_HYPOTHESES = 600  # for each variable beyond the first, up to ten
_CANDIDATES = 96  # for each probe
_SCORED = 1000  # conceivable modes, on which the candidates are compared
_FARTHER = 1.5  # a mode so far beyond the nearest adds at most a few per cent to pf
_ALIKE = 0.7  # the cosine between two normals, above which they may be of one curved mode
_CLEARANCE = 0.1  # from a known mode, whose failure would hide that of any other


class Probing:
    """The conceivable modes that are left. It is seeded, so the probes are always the same."""

    def __init__(self, space: Space) -> None:
        self._rng = rng = np.random.default_rng(0)
        count = _HYPOTHESES * min(space.size - 1, 10) + 20
        # Real modes often involve few variables, so half are drawn with one to three.
        terms = np.where(np.arange(count) % 2, rng.integers(1, 4, count), space.size)
        involved = rng.random((count, space.size)).argsort(axis=1) < terms[:, None]
        self._normals = _unit((rng.normal(size=involved.shape) * involved) @ space.factor)
        self._excess = _FARTHER * rng.random(count) ** 2  # of its index over the nearest
        self._sharpness = 4 * rng.random(count) ** 4  # curvature times (index + 1)
        self._left = np.arange(count)
        self._nearest, self._seen = np.inf, 0

    def plan(
        self, safe: Floats, modes: Sequence[Paraboloid], cuts: Sequence[Paraboloid], count: int
    ) -> Floats:
        """Up to `count` probes (k, n), outside the `modes`, nearest first, and the `cuts`.

        safe: (m, n), all the safe points so far, in the order of their evaluation.
        """
        if modes[0].distance != self._nearest:
            self._nearest, self._seen = modes[0].distance, 0
        left = self._left
        for points in np.array_split(safe[self._seen :], (len(safe) - self._seen) // 256 + 1):
            left = left[~self._contain(left, points).any(axis=1)]
        distances = self._nearest + self._excess[left]
        self._left = left = left[_free_length(self._normals[left], modes) > distances - _CLEARANCE]
        self._seen = len(safe)
        probes: list[Floats] = []
        while len(left) and len(probes) < count:
            candidates = self._candidates(left, modes, cuts)
            gains = self._contain(left[:_SCORED], candidates).sum(axis=0)
            if not gains.any():
                break
            probes.append(best := candidates[gains.argmax()])
            left = left[~self._contain(left, best[None])[:, 0]]
        return np.reshape(probes, (len(probes), safe.shape[1]))

    def _contain(self, which: np.ndarray, points: Floats) -> Mask:
        """(h, m): whether each of these conceivable modes fails at each point."""
        distance = (self._nearest + self._excess[which])[:, None]
        curvature = self._sharpness[which, None] / (self._nearest + 1)
        along = self._normals[which] @ points.T
        squared = (points**2).sum(axis=1) - 2 * distance * along + distance**2  # from its apex
        return along - distance >= curvature / 2 * squared

    def _candidates(
        self, left: np.ndarray, modes: Sequence[Paraboloid], cuts: Sequence[Paraboloid]
    ) -> Floats:
        """Towards one conceivable mode or between several, near and far."""
        normals = self._normals[self._rng.choice(left, (_CANDIDATES, 3))]
        weights = self._rng.random((_CANDIDATES, 3, 1)) ** 2
        weights[::3, 1:] = 0
        widest = max(2.5, 0.8 * normals.shape[2] ** 0.5)  # at sqrt(n), 2n probes meet any plane
        radii = (self._nearest + 1) * self._rng.uniform(1, widest, (_CANDIDATES, 1))
        points = np.minimum(radii, MAX_RADIUS - 0.01) * _unit((weights * normals).sum(axis=1))
        for mode in modes:  # sliding along a known mode finds those that nearly coincide with it
            beyond = np.maximum(points[::2] @ mode.normal - mode.distance, 0)
            points[::2] -= np.outer(beyond, mode.normal)
        directions = _unit(points)
        lengths = np.minimum(norm(points, axis=1), _free_length(directions, [*modes, *cuts]))
        return lengths[:, None] * directions


def start_for_other_mode(surface: Surface, u: Floats, modes: Sequence[Paraboloid]) -> Floats | None:
    """If the value or the gradient at a safe probe is not what the known modes imply, a start."""
    value, nearest = abs(surface.value(u)), modes[0]
    share = 1 - max(0, *(mode.normal @ u / max(mode.distance, 1e-9) for mode in modes))
    if share > 0.5 and value < share * abs(surface.value(surface.origin)) / 2:
        return u
    if (gradient := surface.supplied_gradient(u)) is None:
        return None
    normal, gap = -surface.side * gradient / norm(gradient), value / norm(gradient)
    alike = any(normal @ mode.normal > _ALIKE for mode in modes)
    if alike or normal @ u + gap > nearest.distance + _FARTHER:
        return None
    # Well across the tangent plane, but no closer to the nearest mode.
    sideways = normal - (normal @ nearest.normal) * nearest.normal
    return u + sideways * (1.5 * gap + 0.5) / max(sideways @ sideways, 0.25)


def _free_length(directions: Floats, regions: Sequence[Paraboloid]) -> Floats:
    """(m,): how far each ray from the origin runs clear of all the regions."""
    return np.min([region.ray_length(directions, _CLEARANCE) for region in regions], axis=0)


def _unit(vectors: Floats) -> Floats:
    return vectors / np.maximum(norm(vectors, axis=1, keepdims=True), 1e-300)
