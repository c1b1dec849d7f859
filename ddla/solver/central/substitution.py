"""Forward and backward substitution in a divided front.

Substitution has little arithmetic, so its time is that of its messages in series. To keep those
few, the pivots go in stages of many blocks, and the grid's leader collects the triangle of each.
A stage then costs one broadcast and one sum, each of two steps: along the grid's first row, and
down its columns.
"""

from itertools import pairwise

import numpy as np

from ddla.arrays import Floats, Ints
from ddla.compiled import Integers, Matrix, Vector, kernel
from ddla.solver.central.front import DividedFront
from ddla.solver.central.grid import Grid
from ddla.solver.central.pieces import Part, Piece
from ddla.solver.linalg.elimination import substitute_backward, substitute_forward
from ddla.solver.linalg.lanes import LANES


class _Span:
    """Some consecutive rows of the front, and what a worker's part holds of them."""

    def __init__(self, part: Part, first: int, last: int) -> None:
        self.whole, self.size = slice(first, last), last - first
        self.rows, self.columns = _within(part.rows, self.whole), _within(part.columns, self.whole)
        self.at_rows = part.rows[self.rows] - first
        self.at_columns = part.columns[self.columns] - first


class _Stage(_Span):
    """Its rows of U are a triangle, and a panel in the later columns."""

    def __init__(self, front: DividedFront, first: int, last: int, end: int) -> None:
        """The next stage, or else the border, runs from `last` to `end`."""
        super().__init__(part := front.part, first, last)
        self.following = _Span(part, last, end)
        self.panel = part.values, part.starts[self.columns.stop // LANES :], self.rows.start
        self.piece = Piece(part, part.rows[self.rows], part.columns[self.columns])
        is_leader = front.team.rank == front.grid.leader
        self.triangle = _Triangle(front.grid, self.whole) if is_leader else None


class _Triangle:
    def __init__(self, grid: Grid, span: slice) -> None:
        every = np.arange(span.start, span.stop)
        self.part = Part.zeros(every, every, span.stop)
        self.panel = self.part.values, self.part.starts, 0
        self.pieces: dict[int, Piece] = {}
        for (row, column), rank in np.ndenumerate(grid.ranks):
            rows, columns = grid.rows[row], grid.columns[column]
            if piece := Piece(
                self.part, rows[_within(rows, span)], columns[_within(columns, span)]
            ):
                self.pieces[int(rank)] = piece


def _within(ascending: Ints, span: slice) -> slice:
    return slice(*np.searchsorted(ascending, (span.start, span.stop)).tolist())


class Substitution:
    """The vectors, one in each row of an array, are the leader's. Elsewhere they are empty."""

    def __init__(self, front: DividedFront) -> None:
        self._team, grid = front.team, front.grid
        self._leader, self._is_leader = grid.leader, front.team.rank == grid.leader
        self._above = int(grid.ranks[0, front.column]) if front.row else grid.leader
        self._below = grid.ranks[0, 1:].tolist() if self._is_leader else []
        self._below += grid.ranks[1:, front.column].tolist() if front.row == 0 else []
        edges = pairwise(pairwise([*grid.stage_edges, int(grid.edges[-1])]))
        self._stages = [_Stage(front, first, last, end) for (first, last), (_, end) in edges]
        self._width = len(front.part.columns)
        self._room = np.empty(LANES * max((stage.size for stage in self._stages), default=0))

    def collect_triangles(self) -> None:
        """Of a new factor."""
        for stage in self._stages:
            if stage.triangle:
                stage.triangle.part.clear()
                for rank, piece in stage.triangle.pieces.items():
                    if rank == self._leader:
                        piece.add_from(stage.piece)
                    else:
                        piece.add(self._team.receive(rank))
            elif stage.piece:
                self._team.send(self._leader, stage.piece.packed())

    def forward(self, vectors: Floats) -> None:
        """Solve U' y = vectors for the pivots, and take their part out of the border."""
        sums = np.zeros((len(vectors), self._width))
        for stage in self._stages:
            solved, following = vectors[:, stage.whole].copy(), stage.following
            if stage.triangle:
                _forward(*stage.triangle.panel, solved, solved, 0, True)
                vectors[:, stage.whole] = solved
            if following.size:
                solved = self._broadcast(solved).take(stage.at_rows, axis=1)
                _forward(*stage.panel, solved, sums, stage.columns.stop, False)
                self._add_up(vectors, following, following.at_columns, sums[:, following.columns])

    def backward(self, vectors: Floats) -> None:
        """Solve U x = vectors for the pivots, given x on the border. There is one vector."""
        known = np.empty(self._width)
        for stage in reversed(self._stages):
            if (following := stage.following).size:
                solved = self._broadcast(vectors[:, following.whole].copy())
                known[following.columns] = solved[0, following.at_columns]
                sums = np.zeros(len(stage.at_rows))
                _backward(*stage.panel, sums, known[stage.columns.stop :], False, self._room)
                self._add_up(vectors, stage, stage.at_rows, sums[None])
            if stage.triangle:
                unknown = vectors[0, stage.whole]
                _backward(*stage.triangle.panel, unknown, unknown, True, self._room)

    def _broadcast(self, vectors: Floats) -> Floats:
        flat = vectors.ravel() if self._is_leader else self._team.receive(self._above)
        for rank in self._below:
            self._team.send(rank, flat)
        return flat.reshape(len(vectors), -1)

    def _add_up(self, vectors: Floats, span: _Span, places: Ints, ours: Floats) -> None:
        sums = np.zeros((len(vectors), span.size))
        sums[:, places] = ours
        for rank in reversed(self._below):
            sums += self._team.receive(rank).reshape(sums.shape)
        if self._is_leader:
            vectors[:, span.whole] += sums
        else:
            self._team.send(self._above, sums.ravel())


@kernel
def _forward(
    values: Vector,
    starts: Integers,
    first: int,
    solved: Matrix,
    vectors: Matrix,
    column: int,
    has_triangle: bool,
) -> None:
    for side in range(len(solved)):
        vector = vectors[side, column:]
        substitute_forward((values, starts, first), solved[side], vector, has_triangle)


@kernel
def _backward(
    values: Vector,
    starts: Integers,
    first: int,
    unknown: Vector,
    vector: Vector,
    has_triangle: bool,
    room: Vector,
) -> None:
    substitute_backward((values, starts, first), unknown, vector, has_triangle, room)
