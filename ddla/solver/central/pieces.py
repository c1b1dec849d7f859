"""A Schur complement on its way up: each worker sends each owner only the piece that it needs."""

from dataclasses import dataclass

import numpy as np

from ddla.arrays import Floats, Ints
from ddla.compiled import Indices, Integers, Vector, kernel
from ddla.solver.linalg.lanes import LANES
from ddla.solver.linalg.staircase import add_entries, aligned_zeros, sliver_starts


@dataclass(frozen=True, eq=False)
class Part:
    """What one worker holds of a front: some of its rows and columns, as a staircase."""

    values: Floats
    starts: Ints
    rows: Ints
    columns: Ints
    diagonal: Floats  # M's own, for every row of the front; right where this part holds it

    @classmethod
    def zeros(cls, rows: Ints, columns: Ints, size: int) -> "Part":
        """Of a front with `size` rows."""
        starts = sliver_starts(rows, columns)
        return cls(aligned_zeros(starts[-1]), starts, rows, columns, np.zeros(size))

    def clear(self) -> None:
        self.values[:] = self.diagonal[:] = 0


class Piece:
    """The entries of a part in some of its rows and columns, which are given by their numbers in
    the part's front. As a message they are a staircase, followed by their diagonal."""

    def __init__(self, part: Part, rows: Ints, columns: Ints) -> None:
        self._part, self._on_diagonal = part, np.intersect1d(rows, columns, assume_unique=True)
        self._in_part = _numbers(part.rows, rows), _numbers(part.columns, columns)
        self._in_message = _numbers(rows, rows), _numbers(columns, columns)
        self._starts = LANES + sliver_starts(rows, columns)
        self._end = int(self._starts[-1]) + LANES

    def __bool__(self) -> bool:
        """Whether it has any entry on or above the diagonal."""
        return bool(self._starts[-1] > self._starts[0])

    def packed(self) -> Floats:
        part, message = self._part, np.zeros(self._end + len(self._on_diagonal))
        _add(message, self._starts, *self._in_message, part.values, part.starts, *self._in_part)
        message[self._end :] = part.diagonal[self._on_diagonal]
        return message

    def add(self, message: Floats) -> None:
        part = self._part
        _add(part.values, part.starts, *self._in_part, message, self._starts, *self._in_message)
        part.diagonal[self._on_diagonal] += message[self._end :]

    def add_from(self, other: "Piece") -> None:
        """Within one worker."""
        ours, theirs = self._part, other._part
        _add(
            ours.values, ours.starts, *self._in_part, theirs.values, theirs.starts, *other._in_part
        )
        ours.diagonal[self._on_diagonal] += theirs.diagonal[other._on_diagonal]


def _numbers(held: Ints, wanted: Ints) -> Ints:
    return np.searchsorted(held, wanted).astype(np.uint32)


@kernel
def _add(
    sums: Vector,
    sum_starts: Integers,
    sum_rows: Indices,
    sum_columns: Indices,
    values: Vector,
    starts: Integers,
    rows: Indices,
    columns: Indices,
) -> None:
    add_entries((sums, sum_starts), sum_rows, sum_columns, (values, starts), rows, columns, 0)
