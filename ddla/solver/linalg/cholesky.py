"""The multifrontal Cholesky factor of A H^-1 A', assembled straight from the points."""

from typing import NamedTuple

import numpy as np

from ddla.arrays import Floats, Ints
from ddla.compiled import Blocks, IndexTable, Indices, IntegerTable, Matrix, Vector, inlined, kernel
from ddla.solver.linalg import front as dense
from ddla.solver.linalg.blas import blas_arguments
from ddla.solver.linalg.lanes import WIDEST
from ddla.solver.interior_point.operators import block_row, dot, read, through_root
from ddla.solver.program import WIDTH
from ddla.solver.linalg.symbolic import (
    BORDER,
    FACTOR,
    FRONT,
    GIVEN,
    LEFT,
    PIVOTS,
    POINTS,
    RIGHT,
    STRIDE,
    Plan,
)

# The columns of the vectors that travel with a factorisation.
LOAD, RESIDUAL, DIAGONAL = range(3)


def aligned_zeros(count: int) -> Floats:
    """Starting on a cache line."""
    buffer = np.zeros(count + WIDEST)
    return buffer[-buffer.ctypes.data // 8 % WIDEST :][:count]


class Springs(NamedTuple):
    """The points as the factorisation sees them."""

    rows: Ints  # (n, WIDTH)
    blocks: Floats  # (n, WIDTH, 3)
    roots: Floats  # (n, 6) of the compliances
    drive: Floats  # (n, 3)


NO_SPRINGS = Springs(
    np.zeros((0, WIDTH), np.uint32), np.zeros((0, WIDTH, 3)), np.zeros((0, 6)), np.zeros((0, 3))
)


class TreeFactor:
    """Eliminates the first `own` rows of a strip or a central problem, and hands up the rest."""

    def __init__(self, plan: Plan) -> None:
        self._plan, self._sizes, self._pivots = plan, plan.sizes, plan.pivots
        self.own = int(plan.table[-1, PIVOTS])
        rows = self.own + self._sizes[-1] - self._pivots[-1]
        self.vectors = np.zeros((3, rows))
        self._factor = np.zeros(plan.table[-1, FACTOR] + WIDEST)
        self._fronts = aligned_zeros(plan.front_room)
        values = aligned_zeros(self._sizes.max() + 4 * WIDEST)
        self._sweep = plan.table, plan.borders, self._factor, self.vectors[RESIDUAL], values
        self._place = np.zeros(rows, np.uint32)
        self._blas = blas_arguments(self._sizes.max() >= dense.BLAS_FROM)

    def schur_complement(self, node: int = -1) -> Floats:
        """A view of what a node hands up, the root by default. Only its upper triangle counts."""
        entry, size, pivots = self._plan.table[:-1][node], self._sizes[node], self._pivots[node]
        front = self._fronts[entry[FRONT] :][: size * entry[STRIDE]].reshape(size, entry[STRIDE])
        return front[pivots:, pivots:size]

    def factorise(self, springs: Springs = NO_SPRINGS) -> None:
        """Also add up vectors[DIAGONAL], take A H^-1 drive from vectors[RESIDUAL], and substitute
        it and vectors[LOAD] forward."""
        plan = self._plan
        lists = plan.table, plan.points, plan.borders, plan.places
        _factorise(
            *lists, *springs, self.vectors, self._fronts, self._factor, self._place, self._blas
        )
        self._factor[-WIDEST:] = 0

    def release_fronts(self) -> None:
        """Between iterations they hold nothing, and fresh ones take no memory until used."""
        self._fronts = aligned_zeros(len(self._fronts))

    def forward(self) -> None:
        _substitute(*self._sweep, True)

    def backward(self) -> None:
        _substitute(*self._sweep, False)


@inlined
def _rows_of(table: IntegerTable, borders: Indices, node: int) -> tuple[int, int, Indices]:
    """The node's first pivot, its count of pivots, and its border."""
    first = table[node, PIVOTS]
    border = borders[table[node, BORDER] : table[node + 1, BORDER]]
    return first, table[node + 1, PIVOTS] - first, border


@inlined
def _add_point(
    front: Vector,
    stride: int,
    place: Indices,
    rows: IndexTable,
    blocks: Blocks,
    roots: Matrix,
    drive: Matrix,
    j: int,
    vectors: Matrix,
) -> None:
    driven = through_root(roots, j, read(drive, j))
    columns = (
        through_root(roots, j, block_row(blocks, j, 0)),
        through_root(roots, j, block_row(blocks, j, 1)),
        through_root(roots, j, block_row(blocks, j, 2)),
        through_root(roots, j, block_row(blocks, j, 3)),
        through_root(roots, j, block_row(blocks, j, 4)),
        through_root(roots, j, block_row(blocks, j, 5)),
    )
    for a in range(WIDTH):
        row, column = rows[j, a], columns[a]
        vectors[RESIDUAL, row] -= dot(column, driven)
        vectors[DIAGONAL, row] += dot(column, column)
        for b in range(a + 1):
            upper, lower = min(place[row], place[rows[j, b]]), max(place[row], place[rows[j, b]])
            front[np.uint64(upper * stride + lower)] += dot(column, columns[b])


@inlined
def _eliminate(
    front: Vector,
    stride: int,
    first: int,
    pivots: int,
    border: Indices,
    vectors: Matrix,
    factor: Vector,
    blas: Indices,
) -> None:
    """Eliminate an assembled front, carrying the two right-hand sides along."""
    size = pivots + len(border)
    for i in range(pivots):
        for side in (LOAD, RESIDUAL):
            front[i * stride + size + side] = vectors[side, first + i]
    dense.eliminate(front, stride, size, vectors[DIAGONAL, first : first + pivots], blas)
    dense.pack(front, stride, size, pivots, factor)
    for i in range(pivots):
        for side in (LOAD, RESIDUAL):
            vectors[side, first + i] = front[i * stride + size + side]
    for i in range(len(border)):
        for side in (LOAD, RESIDUAL):
            vectors[side, border[i]] += front[(pivots + i) * stride + size + side]


@kernel
def _factorise(
    table: IntegerTable,
    points: Indices,
    borders: Indices,
    places: Indices,
    rows: IndexTable,
    blocks: Blocks,
    roots: Matrix,
    drive: Matrix,
    vectors: Matrix,
    fronts: Vector,
    factor: Vector,
    place: Indices,
    blas: Indices,
) -> None:
    for node in range(len(table) - 1):
        if table[node, LEFT] == GIVEN:
            continue
        first, pivots, border = _rows_of(table, borders, node)
        front, stride = fronts[table[node, FRONT] :], table[node, STRIDE]
        dense.clear(front, stride, pivots + len(border))
        if table[node, LEFT] < 0:
            for i in range(pivots):
                place[first + i] = i
            for i in range(len(border)):
                place[border[i]] = pivots + i
            for j in points[table[node, POINTS] : table[node + 1, POINTS]]:
                _add_point(front, stride, place, rows, blocks, roots, drive, j, vectors)
        else:
            for child in (table[node, LEFT], table[node, RIGHT]):
                eliminated = table[child + 1, PIVOTS] - table[child, PIVOTS]
                schur = fronts[table[child, FRONT] + eliminated * (table[child, STRIDE] + 1) :]
                child_places = places[table[child, BORDER] : table[child + 1, BORDER]]
                dense.add_child(front, stride, schur, table[child, STRIDE], child_places)
        if pivots:
            packed = factor[table[node, FACTOR] :]
            _eliminate(front, stride, first, pivots, border, vectors, packed, blas)


@kernel
def _substitute(
    table: IntegerTable,
    borders: Indices,
    factor: Vector,
    vector: Vector,
    values: Vector,
    forward: bool,
) -> None:
    for step in range(len(table) - 1):
        node = step if forward else len(table) - 2 - step
        first, pivots, border = _rows_of(table, borders, node)
        if not pivots:
            continue
        for i in range(pivots):
            values[i] = vector[first + i]
        for i in range(len(border)):
            values[pivots + i] = vector[border[i]]
        packed, size = factor[table[node, FACTOR] :], pivots + len(border)
        if forward:
            dense.substitute_forward(packed, size, pivots, values)
            for i in range(len(border)):
                vector[border[i]] = values[pivots + i]
        else:
            dense.substitute_backward(packed, size, pivots, values)
        for i in range(pivots):
            vector[first + i] = values[i]
