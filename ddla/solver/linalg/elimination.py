"""Dense Cholesky, M = U' U, and its substitutions, on a panel: some rows of a staircase.

A panel is (values, starts, first row). Its starts begin with the first sliver that is wanted. U's
diagonal holds the inverses of its entries.
"""

import math
from typing import TypeAlias

import numpy as np

from ddla.compiled import Integers, Vector, inlined
from ddla.solver.linalg.lanes import (
    LANES,
    add,
    broadcast,
    fnmadd,
    load,
    multiply,
    prefetch,
    reduce_add,
    store,
)
from ddla.solver.linalg.staircase import AHEAD, Staircase, height
from ddla.solver.linalg.tile import ACROSS, DOWN, take_out_tiles

Panel: TypeAlias = tuple[Vector, Integers, int]

DEPTH = 192  # pivots in a panel: ACROSS of its slivers stay in the first cache
BLOCK = 160  # rows that are updated together: their part of the panel stays in the second
NEXT_FRONT = 3000  # doubles. Memory that far on is fetched while this front is worked on.
LIFT = 3e-16  # of its own diagonal, added to each pivot; 1e-14 already swamps soft mechanisms


@inlined
def eliminate(factor: Staircase, schur: Staircase, diagonal: Vector) -> None:
    """Factorise the rows of a front's pivots, and take them out of its Schur complement.
    `diagonal` has M's own entry for each pivot."""
    values, starts = factor
    pivots, rows = len(diagonal), height(starts, len(starts) - 2)
    for first in range(0, pivots, DEPTH):
        count, last = min(DEPTH, pivots - first), min(first + DEPTH, rows)
        panel = values, starts[first // LANES :], first
        solve_panel(panel, last - first, panel, diagonal[first : first + count])
        for part in range(2):
            sliver = (rows if part else last) // LANES
            beyond = values, starts[sliver:], first
            rest = (schur[0], schur[1], 0) if part else (values, starts[sliver:], last)
            take_out(rest, 1 << 30, beyond, beyond, count)


@inlined
def take_out(c: Panel, count: int, a: Panel, b: Panel, depth: int) -> None:
    """C -= A' B, in at most `count` rows of C, and over `depth` rows of A and B."""
    values, starts, first = c
    slivers = len(starts) - 1
    end = min(height(starts, slivers - 1) - first, count) if slivers else 0
    lowest = 0
    for block in range(0, end, BLOCK):
        while height(starts, lowest) <= first + block:
            lowest += 1
        for last in range(slivers, lowest, -ACROSS):
            sliver, row = max(last - ACROSS, lowest), block
            stop = min(block + BLOCK, end, height(starts, last - 1) - first)
            full = min(stop, height(starts, sliver) - first) if last - sliver == ACROSS else 0
            while row < stop:
                while height(starts, sliver) <= first + row:
                    sliver += 1
                down = DOWN if row + DOWN * LANES <= full else 1
                take_out_tiles(
                    (values, starts, sliver, first + row),
                    (a[0], a[1], row // LANES, a[2]),
                    (b[0], b[1], sliver, b[2]),
                    depth,
                    down,
                    last - sliver,
                )
                row += down * LANES


@inlined
def solve_panel(panel: Panel, count: int, triangle: Panel, diagonal: Vector) -> None:
    """Multiply `count` rows by the inverse of the triangle's transpose. With a `diagonal` the
    triangle is the panel's own beginning, and is factorised on the way."""
    values, starts, first = panel
    slivers, has_triangle = len(starts) - 1, len(diagonal) > 0
    for group in range(0, slivers, ACROSS):
        last = min(group + ACROSS, slivers)
        for tile in range(min(count // LANES, last) if has_triangle else count // LANES):
            row, sliver = tile * LANES, max(group, tile) if has_triangle else group
            take_out_tiles(
                (values, starts, sliver, first + row),
                (triangle[0], triangle[1], tile, triangle[2]),
                (values, starts, sliver, first),
                row,
                1,
                last - sliver,
            )
            corner = triangle[1][tile] + LANES * (triangle[2] + row)
            if has_triangle and sliver == tile:
                _factorise_tile(values, corner, diagonal[row:])
                sliver += 1
            for later in range(sliver, last):
                _solve_tile(values, starts[later] + LANES * (first + row), triangle[0], corner)


@inlined
def _entry(array: Vector, index: int) -> float:
    """Unsigned, which spares the test for an index counted from the end."""
    return array[np.uint64(index)]


@inlined
def _inverse_root(pivot: float, diagonal: Vector, number: int) -> float:
    """1 / sqrt(pivot). A pivot lost in rounding marks a dependent row, which is left out."""
    lift = LIFT * diagonal[number] if number < len(diagonal) else 0.0
    return 1 / math.sqrt(pivot + lift) if pivot + lift > lift / 4 else 0.0


@inlined
def _factorise_tile(values: Vector, at: int, diagonal: Vector) -> None:
    prefetch(values, at + NEXT_FRONT)
    prefetch(values, at + NEXT_FRONT + 2 * LANES)
    m01, m02, m03 = _entry(values, at + 1), _entry(values, at + 2), _entry(values, at + 3)
    r0 = _inverse_root(_entry(values, at), diagonal, 0)
    u01, u02, u03 = r0 * m01, r0 * m02, r0 * m03
    r1 = _inverse_root(_entry(values, at + 5) - u01 * u01, diagonal, 1)
    u12, u13 = r1 * (_entry(values, at + 6) - u01 * u02), r1 * (_entry(values, at + 7) - u01 * u03)
    r2 = _inverse_root(_entry(values, at + 10) - u02 * u02 - u12 * u12, diagonal, 2)
    u23 = r2 * (_entry(values, at + 11) - u02 * u03 - u12 * u13)
    r3 = _inverse_root(_entry(values, at + 15) - u03 * u03 - u13 * u13 - u23 * u23, diagonal, 3)
    tile = r0, u01, u02, u03, 0.0, r1, u12, u13, 0.0, 0.0, r2, u23, 0.0, 0.0, 0.0, r3
    for number in range(LANES * LANES):
        values[np.uint64(at + number)] = tile[number]


@inlined
def _solve_tile(values: Vector, at: int, triangle: Vector, corner: int) -> None:
    prefetch(values, at + NEXT_FRONT)
    prefetch(values, at + NEXT_FRONT + 2 * LANES)
    for row in range(LANES):
        rest = load(values, at + LANES * row)
        for above in range(LANES):
            if above < row:
                entry = broadcast(_entry(triangle, corner + LANES * above + row))
                rest = fnmadd(rest, entry, load(values, at + LANES * above))
        inverse = broadcast(_entry(triangle, corner + (LANES + 1) * row))
        store(values, at + LANES * row, multiply(rest, inverse))


@inlined
def substitute_forward(panel: Panel, solved: Vector, vector: Vector, has_triangle: bool) -> None:
    """vector -= panel' solved. If the panel begins with its triangle, `solved` is the beginning of
    the vector, and is solved for on the way."""
    values, starts, first = panel
    for sliver in range(len(starts) - 1):
        at, column = starts[sliver] + LANES * first, LANES * sliver
        count = min(column, len(solved)) if has_triangle else len(solved)
        even, odd = load(vector, column), broadcast(0.0)
        for row in range(0, count, 2):
            prefetch(values, at + AHEAD)
            even = fnmadd(even, broadcast(_entry(solved, row)), load(values, at))
            odd = fnmadd(odd, broadcast(_entry(solved, row + 1)), load(values, at + LANES))
            at += 2 * LANES
        store(vector, column, add(even, odd))
        if count < len(solved):
            for row in range(LANES):
                rest = _entry(vector, column + row)
                for above in range(LANES):
                    if above < row:
                        entry = _entry(values, at + LANES * above + row)
                        rest -= entry * _entry(vector, column + above)
                vector[np.uint64(column + row)] = rest * _entry(values, at + (LANES + 1) * row)
            prefetch(values, at + AHEAD)
            prefetch(values, at + AHEAD + 2 * LANES)


@inlined
def substitute_backward(
    panel: Panel, unknown: Vector, vector: Vector, has_triangle: bool, sums: Vector
) -> None:
    """unknown -= panel vector. If the panel begins with its triangle, `unknown` is the beginning
    of the vector, and is solved for on the way. `sums` is room for LANES times as much."""
    values, starts, first = panel
    for row in range(len(unknown)):
        store(sums, LANES * row, broadcast(0.0))
    for sliver in range(len(starts) - 2, -1, -1):
        start, column = starts[sliver] + LANES * first, LANES * sliver
        count = min(column, len(unknown)) if has_triangle else len(unknown)
        if count < len(unknown):
            at = start + LANES * column
            prefetch(values, at - AHEAD)
            prefetch(values, at - AHEAD + 2 * LANES)
            for row in range(LANES - 1, -1, -1):
                rest = _entry(vector, column + row) + reduce_add(load(sums, LANES * (column + row)))
                for later in range(LANES):
                    if later > row:
                        entry = _entry(values, at + LANES * row + later)
                        rest -= entry * _entry(vector, column + later)
                vector[np.uint64(column + row)] = rest * _entry(values, at + (LANES + 1) * row)
        known = load(vector, column)
        for at in range(LANES * (count - 2), -1, -2 * LANES):
            prefetch(values, start + at - AHEAD)
            for each in (at, at + LANES):
                store(sums, each, fnmadd(load(sums, each), known, load(values, start + each)))
    if not has_triangle:
        for row in range(len(unknown)):
            unknown[row] += reduce_add(load(sums, LANES * row))
