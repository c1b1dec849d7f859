"""Dense work on one front of the tree Cholesky, M = U' U.

A front of `size` rows is an upper triangle, row by row, `stride` apart in a flat buffer. Its
first `pivots` rows are eliminated, and the rest become its Schur complement. Two more columns
carry right-hand sides, whose forward substitution thus comes free. Lanes run over the ends of
rows and under the diagonal; nothing reads what they leave there.
"""

import math

import numpy as np

from ddla.compiled import Indices, Integers, Vector, inlined
from ddla.solver.linalg.blas import take_out_rows
from ddla.solver.linalg.lanes import (
    LANES,
    WIDEST,
    broadcast,
    fnmadd,
    load,
    multiply,
    prefetch,
    reduce_add,
    store,
)

CARRIED = 2  # right-hand sides
PANEL = 96  # pivots between two BLAS updates
BLAS_FROM = 1200  # rows left in the front
AHEAD = 1024  # entries of the factor; the processor does not foresee a walk back through rows
LIFT = 3e-16  # of its own diagonal, added to each pivot; 1e-14 already swamps soft mechanisms


def stride_of(size: Integers) -> Integers:
    """An odd count of cache lines, so that a column spreads over all the cache's sets."""
    return ((size + CARRIED + 2 * WIDEST - 1) // WIDEST | 1) * WIDEST


def room_for(size: Integers) -> Integers:
    return (size + 4) * stride_of(size)


@inlined
def clear(front: Vector, stride: int, size: int) -> None:
    zero = broadcast(0.0)
    for i in range(0, size, 4):
        for j in range(i & -LANES, size + CARRIED, LANES):
            for row in range(4):
                store(front, (i + row) * stride + j, zero)


@inlined
def add_child(front: Vector, stride: int, child: Vector, child_stride: int, place: Indices) -> None:
    """Add a Schur complement, whose row i is the front's row `place[i]`, in ascending order."""
    count = np.uint64(len(place))
    for i in range(count):
        target, source = np.uint64(place[i] * stride), np.uint64(np.int64(i) * child_stride)
        for j in range(i, count):
            front[target + place[j]] += child[source + j]


@inlined
def _update_rows(front: Vector, stride: int, end: int, i: int, first: int, last: int) -> None:
    """Take pivots first..last out of rows i..i + 4."""
    j = i & -LANES
    while j + LANES < end:
        at, far = i * stride + j, i * stride + j + LANES
        a0, b0 = load(front, at), load(front, far)
        a1, b1 = load(front, at + stride), load(front, far + stride)
        a2, b2 = load(front, at + 2 * stride), load(front, far + 2 * stride)
        a3, b3 = load(front, at + 3 * stride), load(front, far + 3 * stride)
        for pivot in range(first, last):
            row = pivot * stride
            a, b = load(front, row + j), load(front, row + j + LANES)
            u0, u1, u2, u3 = _broadcast_four(front, row + i)
            a0, a1, a2, a3 = (
                fnmadd(a0, u0, a),
                fnmadd(a1, u1, a),
                fnmadd(a2, u2, a),
                fnmadd(a3, u3, a),
            )
            b0, b1, b2, b3 = (
                fnmadd(b0, u0, b),
                fnmadd(b1, u1, b),
                fnmadd(b2, u2, b),
                fnmadd(b3, u3, b),
            )
        _store_four(front, at, stride, (a0, a1, a2, a3))
        _store_four(front, far, stride, (b0, b1, b2, b3))
        j += 2 * LANES
    if j < end:
        at = i * stride + j
        a0, a1 = load(front, at), load(front, at + stride)
        a2, a3 = load(front, at + 2 * stride), load(front, at + 3 * stride)
        for pivot in range(first, last):
            a = load(front, pivot * stride + j)
            u0, u1, u2, u3 = _broadcast_four(front, pivot * stride + i)
            a0, a1, a2, a3 = (
                fnmadd(a0, u0, a),
                fnmadd(a1, u1, a),
                fnmadd(a2, u2, a),
                fnmadd(a3, u3, a),
            )
        _store_four(front, at, stride, (a0, a1, a2, a3))


@inlined
def _entry(array: Vector, index: int) -> float:
    """Unsigned, which spares the test for an index counted from the end."""
    return array[np.uint64(index)]


@inlined
def _broadcast_four(array: Vector, at: int) -> tuple:
    return (
        broadcast(_entry(array, at)),
        broadcast(_entry(array, at + 1)),
        broadcast(_entry(array, at + 2)),
        broadcast(_entry(array, at + 3)),
    )


@inlined
def _store_four(front: Vector, at: int, stride: int, rows: tuple) -> None:
    store(front, at, rows[0])
    store(front, at + stride, rows[1])
    store(front, at + 2 * stride, rows[2])
    store(front, at + 3 * stride, rows[3])


@inlined
def _inverse_root(pivot: float, diagonal: float) -> float:
    """1 / sqrt(pivot). A pivot lost in rounding marks a dependent row, which is left out."""
    pivot += LIFT * diagonal
    return 1 / math.sqrt(pivot) if pivot > LIFT / 4 * diagonal else 0.0


@inlined
def _eliminate_rows(front: Vector, stride: int, end: int, i: int, diagonal: Vector) -> None:
    """Eliminate those of rows i..i + 4 that are pivots, leaving 1 / U[p, p] on the diagonal."""
    count = len(diagonal) - i
    at0 = i * stride + i
    at1, at2, at3 = at0 + stride + 1, at0 + 2 * stride + 2, at0 + 3 * stride + 3
    r1 = r2 = r3 = 1.0
    u12 = u13 = u23 = 0.0
    r0 = _inverse_root(front[at0], diagonal[i])
    u01, u02, u03 = r0 * front[at0 + 1], r0 * front[at0 + 2], r0 * front[at0 + 3]
    if count > 1:
        r1 = _inverse_root(front[at1] - u01 * u01, diagonal[i + 1])
        u12, u13 = r1 * (front[at1 + 1] - u01 * u02), r1 * (front[at1 + 2] - u01 * u03)
    if count > 2:
        r2 = _inverse_root(front[at2] - u02 * u02 - u12 * u12, diagonal[i + 2])
        u23 = r2 * (front[at2 + 1] - u02 * u03 - u12 * u13)
    if count > 3:
        r3 = _inverse_root(front[at3] - u03 * u03 - u13 * u13 - u23 * u23, diagonal[i + 3])
    for j in range(i & -LANES, end, LANES):
        at = i * stride + j
        a0 = multiply(broadcast(r0), load(front, at))
        a1 = multiply(broadcast(r1), fnmadd(load(front, at + stride), broadcast(u01), a0))
        a2 = fnmadd(load(front, at + 2 * stride), broadcast(u02), a0)
        a2 = multiply(broadcast(r2), fnmadd(a2, broadcast(u12), a1))
        a3 = fnmadd(fnmadd(load(front, at + 3 * stride), broadcast(u03), a0), broadcast(u13), a1)
        _store_four(
            front, at, stride, (a0, a1, a2, multiply(broadcast(r3), fnmadd(a3, broadcast(u23), a2)))
        )
    front[at0] = r0
    if count > 1:
        front[at1] = r1
    if count > 2:
        front[at2] = r2
    if count > 3:
        front[at3] = r3


@inlined
def eliminate(front: Vector, stride: int, size: int, diagonal: Vector, blas: Indices) -> None:
    """Eliminate a pivot for each entry of `diagonal`, which holds M's own diagonal."""
    pivots, end, first = len(diagonal), size + CARRIED, 0
    for i in range(0, size, 4):
        last = min(i, pivots)
        if last - first == PANEL:
            if size - i >= BLAS_FROM:
                panel, rest = front[first * stride + i :], front[i * stride + i :]
                take_out_rows(panel, PANEL, rest, end - i, stride, blas)
            else:
                for later in range(i, size, 4):
                    _update_rows(front, stride, end, later, first, last)
            first = last
        if last > first:
            _update_rows(front, stride, end, i, first, last)
        if i < pivots:
            _eliminate_rows(front, stride, end, i, diagonal)


@inlined
def pack(front: Vector, stride: int, size: int, pivots: int, factor: Vector) -> None:
    """Copy the pivots' rows, each from its diagonal on, end to end."""
    at = 0
    for pivot in range(pivots):
        for j in range(0, size - pivot, LANES):
            prefetch(factor, at + j + AHEAD)
            store(factor, at + j, load(front, pivot * stride + pivot + j))
        at += size - pivot


@inlined
def substitute_forward(factor: Vector, size: int, pivots: int, values: Vector) -> None:
    """Solve U' y = values for the pivots, and take their part out of the other values."""
    at = 0
    for pivot in range(pivots):
        solved = values[pivot] * factor[at]
        for j in range(1, size - pivot, LANES):
            prefetch(factor, at + j + AHEAD)
            rest = fnmadd(load(values, pivot + j), broadcast(solved), load(factor, at + j))
            store(values, pivot + j, rest)
        values[pivot] = solved
        at += size - pivot


@inlined
def substitute_backward(factor: Vector, size: int, pivots: int, values: Vector) -> None:
    """Solve U x = values for the pivots, given x on the other rows."""
    store(values, size, broadcast(0.0))
    at = pivots * size - pivots * (pivots - 1) // 2
    for pivot in range(pivots - 1, -1, -1):
        at -= size - pivot
        rest = broadcast(0.0)
        for j in range(1, size - pivot, LANES):
            prefetch(factor, at + j - AHEAD)
            rest = fnmadd(rest, load(values, pivot + j), load(factor, at + j))
        values[pivot] = (values[pivot] + reduce_add(rest)) * factor[at]
