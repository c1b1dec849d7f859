"""The multifrontal Cholesky factor of A H^-1 A', assembled straight from the points."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from ddla.arrays import Floats, Ints
from ddla.compiled import Indices, IntegerTable, Matrix, Scratch, Vector, inlined, kernel, scratch
from ddla.solver.linalg import front as dense
from ddla.solver.linalg.blas import blas_arguments
from ddla.solver.linalg.lanes import WIDEST
from ddla.solver.linalg.layout import BLOCK, COMPONENTS, POINT, ROOT, ROW, VECTOR, WIDTH, group_of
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
from ddla.solver.program import WIDEST_POINT

# The columns of the vectors that travel with a factorisation.
LOAD, RESIDUAL, DIAGONAL = range(3)
TRACTION = 3  # the components of a point that is not a whole stress
_ROOM = 8 * (WIDEST_POINT + 1)


def aligned_zeros(count: int) -> Floats:
    """Starting on a cache line."""
    buffer = np.zeros(count + WIDEST)
    return buffer[-buffer.ctypes.data // 8 % WIDEST :][:count]


class PointArrays(NamedTuple):
    """The points as the factorisation sees them: flat, and laid out as the table says."""

    groups: Ints
    rows: Ints
    blocks: Floats
    roots: Floats  # of the compliances
    rhs: Floats


NO_POINTS = PointArrays(np.zeros((1, 7), np.int64), np.zeros(0, np.uint32), *np.zeros((3, 0)))


class TreeFactor:
    """Eliminates the first `own` rows of a strip or a central problem, and hands up the rest."""

    def __init__(self, plan: Plan, components: int = TRACTION) -> None:
        self._factorise, self._components = factorisation(components), components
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

    def factorise(self, points: PointArrays = NO_POINTS, lift: float = 1.0) -> None:
        """Also add up vectors[DIAGONAL], take A H^-1 rhs from vectors[RESIDUAL], and substitute
        it and vectors[LOAD] forward. `lift` multiplies that diagonal, and so what pivots gain."""
        plan = self._plan
        assert set(points.groups[:-1, COMPONENTS].tolist()) <= {self._components, TRACTION}
        lists = plan.table, plan.points, plan.borders, plan.places
        self._factorise(
            *lists, *points, self.vectors, self._fronts, self._factor, self._place, self._blas, lift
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
    size: int,
    front: Vector,
    stride: int,
    place: Indices,
    points: tuple[IntegerTable, Indices, Vector, Vector, Vector],
    group: int,
    point: int,
    vectors: Matrix,
    lift: float,
) -> None:
    """A R (A R)', for a point of `size` components."""
    groups, rows, blocks, roots, rhs = points
    j, width = point - groups[group, POINT], groups[group, WIDTH]
    first_row, first_block = groups[group, ROW] + j * width, groups[group, BLOCK] + j * width * size
    root = groups[group, ROOT] + j * (size * (size + 1) // 2)
    columns, driven, column = scratch(_ROOM), scratch(8), scratch(8)
    _through_root(size, roots, root, rhs, groups[group, VECTOR] + j * size, driven)
    for a in range(width):
        _through_root(size, roots, root, blocks, first_block + a * size, column)
        row, pull, diagonal = rows[np.uint64(first_row + a)], 0.0, 0.0
        for k in range(size):
            columns[a * size + k] = column[k]
            pull, diagonal = pull + column[k] * driven[k], diagonal + column[k] * column[k]
        vectors[RESIDUAL, row] -= pull
        vectors[DIAGONAL, row] += lift * diagonal
        ours = place[row]
        for b in range(a + 1):
            theirs, entry = place[rows[np.uint64(first_row + b)]], 0.0
            for k in range(size):
                entry += column[k] * columns[b * size + k]
            front[np.uint64(min(ours, theirs) * stride + max(ours, theirs))] += entry


@inlined
def _through_root(
    size: int, roots: Vector, root: int, source: Vector, at: int, product: Scratch
) -> None:
    """R' times the vector that starts at source[at]."""
    for k in range(size):
        product[k] = 0.0
        for i in range(size):
            if i >= k:
                product[k] += (
                    roots[np.uint64(root + i * (i + 1) // 2 + k)] * source[np.uint64(at + i)]
                )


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


@cache
def factorisation(components: int) -> Callable[..., None]:
    """The kernel for points of that many components, or of TRACTION."""

    def factorise(
        table: IntegerTable,
        points: Indices,
        borders: Indices,
        places: Indices,
        groups: IntegerTable,
        rows: Indices,
        blocks: Vector,
        roots: Vector,
        rhs: Vector,
        vectors: Matrix,
        fronts: Vector,
        factor: Vector,
        place: Indices,
        blas: Indices,
        lift: float,
    ) -> None:
        arrays = groups, rows, blocks, roots, rhs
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
                group = 0
                for j in points[table[node, POINTS] : table[node + 1, POINTS]]:
                    group = group_of(groups, j, group)
                    if components == TRACTION or groups[group, COMPONENTS] == components:
                        _add_point(
                            components, front, stride, place, arrays, group, j, vectors, lift
                        )
                    else:
                        _add_point(TRACTION, front, stride, place, arrays, group, j, vectors, lift)
            else:
                _add_children(table, node, places, fronts)
            if pivots:
                packed = factor[table[node, FACTOR] :]
                _eliminate(front, stride, first, pivots, border, vectors, packed, blas)

    return kernel(factorise, components)


@inlined
def _add_children(table: IntegerTable, node: int, places: Indices, fronts: Vector) -> None:
    front, stride = fronts[table[node, FRONT] :], table[node, STRIDE]
    for child in (table[node, LEFT], table[node, RIGHT]):
        eliminated = table[child + 1, PIVOTS] - table[child, PIVOTS]
        schur = fronts[table[child, FRONT] + eliminated * (table[child, STRIDE] + 1) :]
        child_places = places[table[child, BORDER] : table[child + 1, BORDER]]
        dense.add_child(front, stride, schur, table[child, STRIDE], child_places)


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
