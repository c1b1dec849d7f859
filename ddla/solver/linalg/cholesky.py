"""The multifrontal Cholesky factor of A H^-1 A', assembled straight from the points."""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple, TypeAlias

import numpy as np

from ddla.arrays import Floats, Ints
from ddla.compiled import (
    Indices,
    Integers,
    IntegerTable,
    Matrix,
    Scratch,
    Vector,
    inlined,
    kernel,
    scratch,
)
from ddla.solver.linalg.elimination import eliminate, substitute_backward, substitute_forward
from ddla.solver.linalg.lanes import LANES
from ddla.solver.linalg.layout import BLOCK, COMPONENTS, POINT, ROOT, ROW, VECTOR, WIDTH, group_of
from ddla.solver.linalg.staircase import (
    Staircase,
    add_entries,
    aligned_zeros,
    clear,
    first_rows,
    padded,
    sliver_starts,
)
from ddla.solver.linalg.symbolic import (
    BORDER,
    CHILD,
    FACTOR,
    PIVOTS,
    POINTS,
    SCHUR,
    SIBLING,
    Plan,
)
from ddla.solver.program import WIDEST_POINT

# The vectors that travel with a factorisation.
LOAD, RESIDUAL, DIAGONAL = range(3)
TRACTION = 3  # the components of a point that is not a whole stress
_ROOM = 8 * (WIDEST_POINT + 1)
_padded = inlined(padded)

# The pivots' rows, the Schur complement, and the count of those rows with their padding.
_Front: TypeAlias = tuple[Staircase, Staircase, int]


class PointArrays(NamedTuple):
    """The points as the factorisation sees them: flat, and laid out as the table says."""

    groups: Ints
    rows: Ints
    blocks: Floats
    roots: Floats  # of the compliances
    rhs: Floats


class TreeFactor:
    """Eliminates the first `own` rows of a strip, and hands up the rest."""

    def __init__(self, plan: Plan, components: int) -> None:
        self._plan, self._components = plan, components
        self._factorise = factorisation(components)
        self.own, self._shared = int(plan.table[-1, PIVOTS]), int(plan.border_sizes[-1])
        self.vectors = np.zeros((3, self.own + self._shared))
        self._values = aligned_zeros(plan.room)
        widest = int((plan.pivots + plan.border_sizes).max()) + 2 * LANES
        self._room = np.zeros((4, 2 * widest), np.int64), np.zeros((2, LANES * widest))
        self._place = np.zeros(self.own + self._shared, np.uint32)
        self._numbers = np.arange(widest, dtype=np.uint32)

    @property
    def schur_complement(self) -> Staircase:
        """A view of what the last factorisation left of the shared rows."""
        rows = np.arange(padded(self._shared))
        return self._values, self._plan.table[-2, SCHUR] + sliver_starts(rows, rows)

    def factorise(self, points: PointArrays, lift: float = 1.0) -> None:
        """Also add up vectors[DIAGONAL], take A H^-1 rhs from vectors[RESIDUAL], and substitute
        it and vectors[LOAD] forward. `lift` multiplies that diagonal, and so what pivots gain."""
        plan = self._plan
        assert set(points.groups[:-1, COMPONENTS].tolist()) <= {self._components, TRACTION}
        lists = plan.table, plan.points, plan.borders, plan.places
        room = *self._room, self._place, self._numbers
        self._factorise(*lists, *points, self.vectors, self._values, *room, lift)

    def forward(self) -> None:
        self._substitute(is_forward=True)

    def backward(self) -> None:
        self._substitute(is_forward=False)

    def _substitute(self, is_forward: bool) -> None:
        factor = self._plan.table, self._plan.borders, self._values
        _substitute(*factor, self.vectors[RESIDUAL], *self._room, is_forward)


@inlined
def _rows_of(table: IntegerTable, borders: Indices, node: int) -> tuple[int, int, Indices]:
    """The node's first pivot, its count of pivots, and its border."""
    first = table[node, PIVOTS]
    border = borders[table[node, BORDER] : table[node + 1, BORDER]]
    return first, table[node + 1, PIVOTS] - first, border


@inlined
def _factor_of(table: IntegerTable, node: int, values: Vector, room: Integers) -> Staircase:
    rows = _padded(table[node + 1, PIVOTS] - table[node, PIVOTS])
    border = _padded(table[node + 1, BORDER] - table[node, BORDER])
    return first_rows(values, table[node, FACTOR], rows, rows + border, room)


@inlined
def _schur_of(table: IntegerTable, node: int, values: Vector, room: Integers) -> Staircase:
    border = _padded(table[node + 1, BORDER] - table[node, BORDER])
    return first_rows(values, table[node, SCHUR], border, border, room)


@inlined
def _add_point(
    size: int,
    values: Vector,
    origins: Integers,
    place: Indices,
    points: tuple[IntegerTable, Indices, Vector, Vector, Vector],
    group: int,
    point: int,
    vectors: Matrix,
    lift: float,
) -> None:
    """A R (A R)', for a point of `size` components, to a front that `_address` has mapped."""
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
            upper, lower = min(ours, theirs), max(ours, theirs)
            values[
                np.uint64(origins[np.uint64(lower & ~1 | upper & 1)] + (upper & ~1) * (LANES // 2))
            ] += entry


@inlined
def _address(
    front: _Front, first: int, pivots: int, border: Indices, origins: Integers, place: Indices
) -> None:
    """Map a front, so that an entry is found without a branch. A row's place is twice its number
    in the front, plus one on the border. `origins` has, for each column, where row 0 would lie if
    it were a pivot's and if it were on the border."""
    (_, factor), (_, schur), rows = front
    for i in range(pivots):
        place[np.uint64(first + i)], origins[2 * i] = 2 * i, factor[i // LANES] + i % LANES
    for i in range(len(border)):
        column = np.uint64(2 * (rows + i))
        place[border[i]] = 2 * (rows + i) + 1
        origins[column] = factor[np.uint64((rows + i) // LANES)] + i % LANES
        origins[column + np.uint64(1)] = schur[i // LANES] + i % LANES - LANES * rows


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
        values: Vector,
        starts: IntegerTable,
        room: Matrix,
        place: Indices,
        numbers: Indices,
        lift: float,
    ) -> None:
        arrays, origins = (groups, rows, blocks, roots, rhs), starts[3]
        for node in range(len(table) - 1):
            first, pivots, border = _rows_of(table, borders, node)
            factor = _factor_of(table, node, values, starts[0])
            schur = _schur_of(table, node, values, starts[1])
            front = factor, schur, _padded(pivots)
            clear(factor)
            clear(schur)
            child = table[node, CHILD]
            while child >= 0:
                in_front = places[table[child, BORDER] : table[child + 1, BORDER]]
                _add_child(front, _schur_of(table, child, values, starts[2]), in_front, numbers)
                child = table[child, SIBLING]
            if table[node, POINTS] < table[node + 1, POINTS]:
                _address(front, first, pivots, border, origins, place)
            group = 0
            for j in points[table[node, POINTS] : table[node + 1, POINTS]]:
                group = group_of(groups, j, group)
                if components == TRACTION or groups[group, COMPONENTS] == components:
                    _add_point(components, values, origins, place, arrays, group, j, vectors, lift)
                else:
                    _add_point(TRACTION, values, origins, place, arrays, group, j, vectors, lift)
            if pivots:
                diagonal = vectors[DIAGONAL, first : first + pivots]
                eliminate(factor, schur, diagonal)
                for side in range(DIAGONAL):  # while the factor is in the cache
                    _substitute_in(factor, first, pivots, border, vectors[side], room, True)

    return kernel(factorise, components)


@inlined
def _add_child(front: _Front, child: Staircase, places: Indices, numbers: Indices) -> None:
    """Add a Schur complement, whose row i is the front's row `places[i]`."""
    factor, schur, pivots = front
    split = 0
    while split < len(places) and places[split] < pivots:
        split += 1
    for part in range(2):
        first, last = (split, len(places)) if part else (0, split)
        target, shift = (schur, pivots) if part else (factor, 0)
        rows, columns = numbers[first:last], numbers[first : len(places)]
        if first < last:
            add_entries(target, places[first:last], places[first:], child, rows, columns, shift)


@inlined
def _substitute_in(
    factor: Staircase,
    first: int,
    pivots: int,
    border: Indices,
    vector: Vector,
    room: Matrix,
    is_forward: bool,
) -> None:
    """In one front."""
    panel, local, rows = (factor[0], factor[1], 0), room[0], _padded(pivots)
    for i in range(rows):
        local[i] = vector[np.uint64(first + i)] if i < pivots else 0.0
    for i in range(_padded(len(border))):
        local[np.uint64(rows + i)] = vector[border[i]] if i < len(border) else 0.0
    if is_forward:
        substitute_forward(panel, local[:rows], local, True)
        for i in range(len(border)):
            vector[border[i]] = local[np.uint64(rows + i)]
    else:
        substitute_backward(panel, local[:rows], local, True, room[1])
    for i in range(pivots):
        vector[np.uint64(first + i)] = local[i]


@kernel
def _substitute(
    table: IntegerTable,
    borders: Indices,
    values: Vector,
    vector: Vector,
    starts: IntegerTable,
    room: Matrix,
    is_forward: bool,
) -> None:
    for step in range(len(table) - 1):
        node = step if is_forward else len(table) - 2 - step
        first, pivots, border = _rows_of(table, borders, node)
        if pivots:
            factor = _factor_of(table, node, values, starts[0])
            _substitute_in(factor, first, pivots, border, vector, room, is_forward)
