"""A central problem: the front that joins the two halves of a range of workers."""

from typing import NamedTuple

import numpy as np

from ddla.arrays import Floats, Ints
from ddla.parallel.pool import Team
from ddla.solver.central.front import DividedFront
from ddla.solver.central.grid import Grid
from ddla.solver.central.pieces import Part, Piece
from ddla.solver.central.substitution import Substitution
from ddla.solver.linalg.staircase import padded

_NONE = np.zeros(0, np.int64)


class Shape(NamedTuple):
    pivots: int
    border: int
    places: tuple[Ints, Ints]  # of the rows that each half hands up, in the padded front

    @property
    def border_rows(self) -> slice:
        return slice(padded(self.pivots), padded(self.pivots) + self.border)


def middle(first: int, last: int) -> int:
    """The first worker of the right half of first..last, which excludes last. It leads them, so no
    worker leads twice, and the first, which may also coordinate, never does."""
    return (first + last) // 2


def grid_of(first: int, last: int, pivots: int, border: int) -> Grid:
    return Grid.of(np.roll(np.arange(first, last), first - middle(first, last)), pivots, border)


class CentralProblem:
    """Together: every worker of the range calls each method."""

    def __init__(self, team: Team, ranks: range, shape: Shape, below: Part, border: slice) -> None:
        """`below` is this worker's part of its half's front, which hands up the `border` rows."""
        self._team, self.shape = team, shape
        grid = grid_of(ranks.start, ranks.stop, shape.pivots, shape.border)
        self._front = DividedFront(team, grid) if team.rank in grid.ranks else None
        self._substitution = self._front and Substitution(self._front)
        self.part = self._front.part if self._front else Part.zeros(_NONE, _NONE, 0)
        self.vectors = np.zeros((2, grid.edges[-1] if team.rank == grid.leader else 0))
        places = shape.places[team.rank >= middle(ranks.start, ranks.stop)]
        self._outgoing = self._plan_pieces(grid, below, border, places)
        self._incoming: dict[int, Piece] = {}
        for rank in sorted(ranks, key=lambda rank: (team.rank - rank) % len(ranks)):
            if self._front and (wanted := team.receive(rank)):
                self._incoming[rank] = Piece(self.part, *wanted)

    def _plan_pieces(
        self, grid: Grid, below: Part, border: slice, places: Ints
    ) -> dict[int, Piece]:
        """Tell each worker of the grid which of its rows and columns our piece will hold."""
        dealt = []
        for held, hands in zip((below.rows, below.columns), grid.ranks.shape, strict=True):
            ours = held[(border.start <= held) & (held < border.stop)]
            theirs = places[ours - border.start]
            chosen = (grid.blocks[theirs] % hands == hand for hand in range(hands))
            dealt.append([(ours[each], theirs[each]) for each in chosen])
        pieces = {}
        for (row, column), rank in np.ndenumerate(grid.ranks):
            (rows, their_rows), (columns, their_columns) = dealt[0][row], dealt[1][column]
            piece = Piece(below, rows, columns)
            self._team.send(int(rank), (their_rows, their_columns) if piece else None)
            if piece:
                pieces[int(rank)] = piece
        later = sorted(pieces, key=lambda rank: (rank - self._team.rank) % self._team.size)
        return {rank: pieces[rank] for rank in later}

    def factorise(self) -> None:
        """Once the halves have been."""
        team = self._team
        for rank, piece in self._outgoing.items():
            if rank != team.rank:
                team.send(rank, piece.packed())
        if not self._front:
            return
        self.part.clear()
        for rank, piece in self._incoming.items():
            if rank == team.rank:
                piece.add_from(self._outgoing[rank])
            else:
                piece.add(team.receive(rank))
        self._front.factorise()

    def collect_triangles(self) -> None:
        """Once it has been factorised."""
        if self._substitution:
            self._substitution.collect_triangles()

    def forward(self, vectors: Floats) -> None:
        """`vectors` are some of `self.vectors`."""
        if self._substitution:
            self._substitution.forward(vectors)

    def backward(self, vectors: Floats) -> None:
        if self._substitution:
            self._substitution.backward(vectors)
