"""Forward and backward substitution in a divided front.

Substitution has little arithmetic, so its time is that of its messages in series. To keep those
few, the pivots go in stages of many blocks, and the grid's leader collects the triangle of each.
A stage then costs one broadcast and one sum, each of two steps: along the grid's first row, and
down its columns.
"""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ddla.arrays import Floats, Ints
from ddla.compiled import Integers, Matrix, Vector, kernel
from ddla.solver.central.front import DividedFront
from ddla.solver.central.grid import Grid
from ddla.solver.central.pieces import Part, Piece
from ddla.solver.linalg.elimination import substitute_backward, substitute_forward
from ddla.solver.linalg.lanes import LANES


@dataclass(frozen=True, eq=False)
class _Span:
    """Some consecutive rows of the front, and what a worker holds of them."""

    whole: slice
    rows: slice  # of the worker's part
    columns: slice
    at_rows: Ints  # where those lie in the span
    at_columns: Ints

    @classmethod
    def of(cls, part: Part, first: int, last: int) -> "_Span":
        rows, columns = (
            slice(*np.searchsorted(each, (first, last))) for each in (part.rows, part.columns)
        )
        return cls(
            slice(first, last),
            rows,
            columns,
            part.rows[rows] - first,
            part.columns[columns] - first,
        )

    def __len__(self) -> int:
        return self.whole.stop - self.whole.start


class Substitution:
    """The vectors, one in each row of an array, are the leader's. Elsewhere they are empty."""

    def __init__(self, front: DividedFront) -> None:
        self._team, self._part, grid = front.team, front.part, front.grid
        self._leader, ranks = grid.leader, grid.ranks
        self._above = int(ranks[0, front.column] if front.row else ranks[0, 0])
        in_row = ranks[0, 1:].tolist() if front.team.rank == grid.leader else []
        self._below = in_row + (ranks[1:, front.column].tolist() if front.row == 0 else [])
        spans = [
            _Span.of(self._part, *ends) for ends in pairwise([*grid.stage_edges, grid.edges[-1]])
        ]
        *self._stages, self._border = spans
        self._room = np.empty(LANES * max(map(len, self._stages), default=0))
        self._pieces: list[Piece] = []  # ours of each triangle
        self._triangles: list[Part] = []  # on the leader
        self._collected: list[list[tuple[int, Piece]]] = []
        for stage in self._stages:
            rows, columns = self._part.rows[stage.rows], self._part.columns[stage.columns]
            self._pieces.append(Piece(self._part, rows, columns))
            if self._team.rank == grid.leader:
                self._collect(stage, grid)

    def _collect(self, stage: _Span, grid: Grid) -> None:
        first, last = stage.whole.start, stage.whole.stop
        triangle = Part.zeros(np.arange(first, last), np.arange(first, last), last)
        rows, columns = (
            [each[(first <= each) & (each < last)] for each in dealt]
            for dealt in (grid.rows, grid.columns)
        )
        pieces = [
            (int(rank), Piece(triangle, rows[r], columns[c]))
            for (r, c), rank in np.ndenumerate(grid.ranks)
        ]
        self._triangles.append(triangle)
        self._collected.append([(rank, piece) for rank, piece in pieces if piece])

    def collect_triangles(self) -> None:
        """Of a new factor."""
        for number, piece in enumerate(self._pieces):
            if self._team.rank != self._leader:
                if piece:
                    self._team.send(self._leader, piece.packed())
                continue
            self._triangles[number].clear()
            for rank, collected in self._collected[number]:
                if rank == self._leader:
                    collected.add_from(piece)
                else:
                    collected.add(self._team.receive(rank))

    def forward(self, vectors: Floats) -> None:
        """Solve U' y = vectors for the pivots, and take their part out of the border."""
        part, sums = self._part, np.zeros((len(vectors), len(self._part.columns)))
        for number, (stage, following) in enumerate(pairwise([*self._stages, self._border])):
            solved = vectors[:, stage.whole].copy()
            if self._triangles:
                triangle = self._triangles[number]
                _forward(triangle.values, triangle.starts, 0, solved, solved, 0, True)
                vectors[:, stage.whole] = solved
            if len(following):
                solved = self._broadcast(solved).take(stage.at_rows, axis=1)
                later = part.starts[stage.columns.stop // LANES :]
                _forward(
                    part.values, later, stage.rows.start, solved, sums, stage.columns.stop, False
                )
                self._add_up(vectors, following, following.at_columns, sums[:, following.columns])

    def backward(self, vectors: Floats) -> None:
        """Solve U x = vectors for the pivots, given x on the border. There is one vector."""
        part, known = self._part, np.empty(len(self._part.columns))
        for number, (stage, following) in reversed(
            list(enumerate(pairwise([*self._stages, self._border])))
        ):
            if len(following):
                solved = self._broadcast(vectors[:, following.whole].copy())
                known[following.columns] = solved[0, following.at_columns]
                later, sums = (
                    part.starts[stage.columns.stop // LANES :],
                    np.zeros(len(stage.at_rows)),
                )
                _backward(
                    part.values,
                    later,
                    stage.rows.start,
                    sums,
                    known[stage.columns.stop :],
                    False,
                    self._room,
                )
                self._add_up(vectors, stage, stage.at_rows, sums[None])
            if self._triangles:
                triangle, unknown = self._triangles[number], vectors[0, stage.whole]
                _backward(triangle.values, triangle.starts, 0, unknown, unknown, True, self._room)

    def _broadcast(self, vectors: Floats) -> Floats:
        flat = (
            vectors.ravel() if self._team.rank == self._leader else self._team.receive(self._above)
        )
        for rank in self._below:
            self._team.send(rank, flat)
        return flat.reshape(len(vectors), -1)

    def _add_up(self, vectors: Floats, span: _Span, places: Ints, ours: Floats) -> None:
        sums = np.zeros((len(vectors), len(span)))
        sums[:, places] = ours
        for rank in reversed(self._below):
            sums += self._team.receive(rank).reshape(sums.shape)
        if self._team.rank == self._leader:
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
