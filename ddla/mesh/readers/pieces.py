"""A file's cells, once they are cut into straight triangles or tetrahedra."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ddla.arrays import Floats, Ints
from ddla.errors import InputError
from ddla.geometry.simplex import Simplex

_FLAT = 1e-12  # a piece's area or volume, over that of a square or cube of its extent


@dataclass(frozen=True, eq=False)
class Pieces:
    """The pieces of one cell all have its handedness. Those of its sides are called tiles."""

    points: Floats  # (N, dimension) the file's, and then new ones
    simplices: Ints  # (P, dimension + 1)
    owners: Ints  # (P,) the cell of each piece, as a position in `numbers`
    numbers: Ints  # (C,) the file's cell numbers
    tiles: Ints  # (T, dimension)
    tile_sides: Ints  # (T,) the side of each tile, as a row of the next two
    side_corners: Ints  # (S, 2 or 4) as `corner_sets` gives them
    side_nodes: Ints  # (S, any) with the mid-side nodes
    notice: str  # of what was cut, if anything was

    @cached_property
    def _fullness(self) -> Floats:
        corners, dimension = self.points[self.simplices], self.points.shape[1]
        cubes = np.ptp(corners, axis=1).max(axis=1) ** dimension
        return Simplex(dimension).volumes(corners) / np.where(cubes > 0, cubes, 1)

    def tangled(self) -> Ints:
        """The cells whose pieces are flat, or not all of one handedness."""
        right, left, total = (
            np.bincount(self.owners, counted, len(self.numbers))
            for counted in (self._fullness > _FLAT, self._fullness < -_FLAT, None)
        )
        return np.flatnonzero(np.maximum(right, left) < total.clip(min=1))

    def upright(self) -> Ints:
        """The simplices, turned over if their cell is left-handed."""
        for number in self.numbers[self.tangled()[:1]]:
            raise InputError(f"Cell {number} is flat or tangled", "Mend or remesh it.")
        mirrored = self.simplices[:, [2, 1, 0, 3][: self.simplices.shape[1]]]
        return np.where(self._fullness[:, None] < 0, mirrored, self.simplices)


def corner_sets(corners: Ints) -> Ints:
    """Rows that are equal for the same side: its distinct corners in order. A face has four, so
    a triangle repeats its last."""
    rows = np.sort(corners)
    if rows.shape[1] == 3:
        rows = rows[:, [0, 1, 2, 2]]
    rows[:, 1:] = np.where(np.diff(rows) == 0, rows[:, -1:], rows[:, 1:])
    return np.sort(rows)
