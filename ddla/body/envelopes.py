"""Linear bounds, on each cell, of quantities that are only piecewise linear."""

from dataclasses import dataclass

import numpy as np

from ddla.arrays import Floats, Ints
from ddla.mesh.edges import edges_of

ROUND_OFF = 1e-10  # of the body's extent: a kink this near a corner passes through it


@dataclass(frozen=True, eq=False)
class Envelope:
    """A quantity that lies between two linear functions on each cell, given at the corners.

    They are equal where the quantity is linear. Elsewhere each bound takes its safe side.
    """

    low: Floats  # (C, corners, ...)
    high: Floats

    def __getitem__(self, cells: Ints) -> "Envelope":
        low = self.low[cells]
        return Envelope(low, low if self.high is self.low else self.high[cells])

    def changed(self, factors: Floats | float = 1.0, added: Floats | float = 0.0) -> "Envelope":
        low = self.low * factors + added
        return Envelope(low, low if self.high is self.low else self.high * factors + added)

    def __add__(self, other: "Envelope") -> "Envelope":
        return Envelope(self.low + other.low, self.high + other.high)

    def __mul__(self, factor: float) -> "Envelope":
        return (self if factor >= 0 else Envelope(self.high, self.low)).changed(factor)

    def side(self, is_high: bool) -> Floats:
        return self.high if is_high else self.low


def exact(values: Floats) -> Envelope:
    return Envelope(values, values)


def between(low: Floats, high: Floats) -> Envelope:
    """An envelope that holds one array if its two sides agree."""
    return exact(low) if np.array_equal(low, high) else Envelope(low, high)


def snapped(values: Floats, noise: float) -> Floats:
    """With round-off made an exact zero: a surface without cohesion bears no pressure at all."""
    return np.where(np.abs(values) <= noise, 0.0, values)


def positive_part(depth: Envelope, most_negative: Floats | float = np.inf) -> Envelope:
    """Of max(depth, 0), which is convex: below its chord, and above any share of `depth`.

    The share is kept small enough that the low side stays above -`most_negative` (C,).
    """
    shallowest = depth.low.min(axis=1)
    with np.errstate(divide="ignore", invalid="ignore"):
        share = np.where(shallowest < 0, np.minimum(1, most_negative / -shallowest), 1)
    share = share * (depth.low.sum(axis=1) > 0)
    return between(share[:, None] * depth.low + 0.0, np.maximum(depth.high, 0))


def vertical_cuts(corners: Floats, x: Floats) -> Floats:
    """(S, 2): the least and greatest y of each cell (S, corners, 2) at an `x` (S,) within it."""
    corners, ends = np.moveaxis(edges_of(corners), 2, 0)
    along = ends - corners
    with np.errstate(divide="ignore", invalid="ignore"):
        share = (x[:, None] - corners[..., 0]) / along[..., 0]
        y = np.where((share >= 0) & (share <= 1), corners[..., 1] + share * along[..., 1], np.nan)
    return np.column_stack([np.nanmin(y, axis=1), np.nanmax(y, axis=1)])


@dataclass(frozen=True, eq=False)
class Slices:
    """Cells cut by vertical lines, listed by cell and then from left to right."""

    x: Floats  # (C, corners) of the corners
    first: Ints  # (C,) each cell's first slice
    cell: Ints  # (S,)
    band: Ints  # (S,) how many of the lines lie to the left
    ends: Floats  # (S, 2) least and greatest x

    @classmethod
    def of(cls, corners: Floats, verticals: Floats, noise: float) -> "Slices":
        """Cut the cells (C, corners, 2) at each x of `verticals`, which ascend."""
        x = corners[..., 0]
        left, right = x.min(axis=1), x.max(axis=1)
        first_band = np.searchsorted(verticals, left + noise)
        count = np.maximum(np.searchsorted(verticals, right - noise) - first_band, 0) + 1
        first, cell = np.cumsum(count) - count, np.repeat(np.arange(len(x)), count)
        band = (first_band - first)[cell] + np.arange(len(cell))
        limits = np.concatenate([[-np.inf], verticals, [np.inf]])
        ends = np.column_stack([limits[band], limits[band + 1]])
        ends[first, 0], ends[first + count - 1, 1] = left, right
        return cls(x, first, cell, band, ends)

    def envelope(self, values: Floats, noise: float) -> Envelope:
        """Of a function of x that is linear on each slice, from its `values` (S, 2) at the ends.

        Its chord across the cell is moved down and up, as far as the function strays from it.
        A triangle's high side then comes down at its middle corner, to be exact at a convex kink.
        """
        last = np.append(self.first[1:], len(self.cell)) - 1
        left, start = self.ends[self.first, :1], values[self.first, :1]
        slope = (values[last, 1:] - start) / (self.ends[last, 1:] - left)
        own = self.cell
        stray = snapped(values - start[own] - slope[own] * (self.ends - left[own]), noise)
        chord = start + slope * (self.x - left)
        least = np.minimum.reduceat(stray.min(axis=1), self.first)[:, None]
        most = np.maximum.reduceat(stray.max(axis=1), self.first)[:, None]
        drop = self._middle_drop(most[own] - stray) if self.x.shape[1] == 3 else 0.0
        return between(chord + least, chord + most - drop)

    def _middle_drop(self, clearance: Floats) -> Floats:
        """(C, corners): how far a bound that clears the slices' ends by (S, 2) may fall at the
        corner that is second in x. It falls elsewhere by at most a hat function of x times that."""
        order = np.argsort(self.x, axis=1)
        left, middle, right = np.take_along_axis(self.x, order, axis=1)[self.cell].T[..., None]
        x = np.column_stack([self.ends, middle.clip(self.ends[:, :1], self.ends[:, 1:])])
        share = (x - x[:, :1]) / np.diff(self.ends)
        clearance = clearance[:, :1] + share * np.diff(clearance)
        with np.errstate(divide="ignore", invalid="ignore"):
            hat = np.fmin((x - left) / (middle - left), (right - x) / (right - middle))
            allowed = np.where(hat > 0, clearance / hat, np.inf).min(axis=1)
        drop = np.zeros(self.x.shape)
        drop[np.arange(len(drop)), order[:, 1]] = np.minimum.reduceat(allowed, self.first)
        return drop
