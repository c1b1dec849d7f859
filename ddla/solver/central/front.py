"""One worker's part in factorising a front that a grid of workers holds.

For each block of pivots in turn, the owner factorises the diagonal block and sends it along its row
of the grid. That row solves for the panel and sends it out, and everyone takes the panel out of
the later blocks. The next panel's rows go first, so it is on its way while the rest are updated.
"""

from typing import NamedTuple

import numpy as np

from ddla.arrays import Floats, Ints
from ddla.compiled import Integers, Vector, kernel
from ddla.parallel.pool import Team
from ddla.solver.central.grid import Grid
from ddla.solver.central.pieces import Part
from ddla.solver.linalg.elimination import solve_panel, take_out
from ddla.solver.linalg.lanes import LANES, load, store
from ddla.solver.linalg.staircase import height

_NONE = np.zeros(0)


class _Panel(NamedTuple):
    """A block's rows of U, in the later columns that match a worker's rows and its columns."""

    block: int
    for_rows: Floats
    for_columns: Floats


class DividedFront:
    def __init__(self, team: Team, grid: Grid) -> None:
        self.team, self.grid = team, grid
        self.row, self.column = np.argwhere(grid.ranks == team.rank)[0].tolist()
        rows, columns = grid.rows[self.row], grid.columns[self.column]
        self.part = Part.zeros(rows, columns, grid.edges[-1])
        # Where each block, or else the next that this worker holds, begins in its part.
        self._first_rows: list[int] = np.searchsorted(rows, grid.edges).tolist()
        self._first_slivers: list[int] = (np.searchsorted(columns, grid.edges) // LANES).tolist()
        down, across = grid.ranks.shape
        self._row_mates = _from(grid.ranks[self.row], self.column + 1)[:-1]
        in_column = _from(grid.ranks[:, self.column], self.row + 1)[:-1]
        # The panel's columns here match the rows of one row of the grid, which reads them too.
        readers = _from(grid.ranks[self.column % down], self.column)
        self._readers = list(dict.fromkeys([*in_column[:1], *readers, *in_column, team.rank]))
        self._mirrored = range(self.row, across, down)  # the columns that match our rows
        self._sources = sorted({self.column, *self._mirrored})
        self._row_starts = [self._starts_of_rows(block) for block in range(grid.pivot_blocks)]

    def _holds_row(self, block: int) -> bool:
        return block % self.grid.ranks.shape[0] == self.row

    def _holds_column(self, block: int) -> bool:
        return block % self.grid.ranks.shape[1] == self.column

    def factorise(self) -> None:
        panel, count = None, self.grid.pivot_blocks
        for block in range(count + 1):
            is_ours = block < count and self._holds_row(block)
            if is_ours:
                self._make_panel(block, panel)
            if panel:
                rows = range(self._first_rows[block + is_ours], self._first_rows[-1])
                slivers = range(self._first_slivers[block], self._first_slivers[-1])
                self._update(panel, rows, slivers)
            panel = self._receive_panel(block) if block < count else None

    def _make_panel(self, block: int, last_panel: _Panel | None) -> None:
        values, starts, edges = self.part.values, self.part.starts, self.grid.edges
        rows = range(self._first_rows[block], self._first_rows[block + 1])
        first, beyond = self._first_slivers[block : block + 2]
        if self._holds_column(block):
            if last_panel:
                self._update(last_panel, rows, range(first, beyond))
            corner = values, starts[first : beyond + 1], rows.start
            diagonal = self.part.diagonal[edges[block] : edges[block + 1]]
            _solve(*corner, len(rows), *corner, diagonal)
            triangle = self._copy(rows, range(first, beyond))
            for rank in self._row_mates:
                self.team.send(rank, triangle)
        later = range(beyond, self._first_slivers[-1])
        if last_panel:
            self._update(last_panel, rows, later)
        if not self._holds_column(block):
            owner = self.grid.ranks[self.row, block % len(self.grid.columns)]
            triangle = self.team.receive(int(owner))
        corner = triangle, _rectangle(len(rows), len(rows) // LANES), 0
        _solve(values, starts[beyond:], rows.start, len(rows), *corner, _NONE)
        piece = self._copy(rows, later)
        for rank in self._readers:
            self.team.send(rank, piece)

    def _receive_panel(self, block: int) -> _Panel:
        senders = self.grid.ranks[block % len(self.grid.ranks)]
        pieces = {column: self.team.receive(int(senders[column])) for column in self._sources}
        mirrored = [pieces[column] for column in self._mirrored]
        for_rows = np.concatenate(mirrored) if len(mirrored) > 1 else mirrored[0]
        return _Panel(block, for_rows, pieces[self.column])

    def _update(self, panel: _Panel, rows: range, slivers: range) -> None:
        block, part = panel.block, self.part
        depth = int(self.grid.edges[block + 1] - self.grid.edges[block])
        row_starts = self._row_starts[block][(rows.start - self._first_rows[block + 1]) // LANES :]
        skipped = LANES * depth * (slivers.start - self._first_slivers[block + 1])
        target = part.values, part.starts[slivers.start : slivers.stop + 1], rows.start, len(rows)
        columns = panel.for_columns[skipped:], _rectangle(depth, len(slivers))
        _take_out(*target, panel.for_rows, row_starts, *columns, depth)

    def _copy(self, rows: range, slivers: range) -> Floats:
        copy = np.empty(len(rows) * LANES * len(slivers))
        starts = self.part.starts[slivers.start : slivers.stop + 1]
        _copy_rows(self.part.values, starts, rows.start, len(rows), copy)
        return copy

    def _starts_of_rows(self, block: int) -> Ints:
        """In a panel's `for_rows`, those of the slivers that match our later rows."""
        edge, depth = self.grid.edges[block + 1], np.diff(self.grid.edges)[block]
        joined = np.concatenate([self.grid.columns[each][::LANES] for each in self._mirrored])
        return LANES * depth * np.argsort(joined[joined >= edge])


def _from(ranks: Ints, first: int) -> list[int]:
    """Round the ring, which reaches first those who are needed next."""
    return np.roll(ranks, -first).tolist()


def _rectangle(rows: int, slivers: int) -> Ints:
    return np.arange(0, (slivers + 1) * LANES * rows, LANES * rows)


@kernel
def _solve(
    values: Vector,
    starts: Integers,
    first: int,
    count: int,
    triangle: Vector,
    triangle_starts: Integers,
    triangle_first: int,
    diagonal: Vector,
) -> None:
    corner = triangle, triangle_starts, triangle_first
    solve_panel((values, starts, first), count, corner, diagonal)


@kernel
def _take_out(
    values: Vector,
    starts: Integers,
    first: int,
    count: int,
    a: Vector,
    a_starts: Integers,
    b: Vector,
    b_starts: Integers,
    depth: int,
) -> None:
    take_out((values, starts, first), count, (a, a_starts, 0), (b, b_starts, 0), depth)


@kernel
def _copy_rows(values: Vector, starts: Integers, first: int, count: int, copy: Vector) -> None:
    for sliver in range(len(starts) - 1):
        for row in range(min(count, height(starts, sliver) - first)):
            entries = load(values, starts[sliver] + LANES * (first + row))
            store(copy, LANES * (sliver * count + row), entries)
