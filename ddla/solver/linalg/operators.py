"""Products with A and with the compliances, each fused into one pass over a group's points.

A point's compliance, the inverse of its block of H, is kept as a lower triangular root R, row by
row. Applying R R' in two steps keeps the stiff direction's digits.
"""

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

from ddla.compiled import Blocks, IndexTable, Matrix, Scratch, Vector, inlined, kernel, scratch

MOST = 8  # components of a stress


class Operators(NamedTuple):
    evaluate: Callable[..., None]
    condense: Callable[..., None]
    expand: Callable[..., None]
    energy: Callable[..., float]


@cache
def operators(size: int) -> Operators:
    """The kernels for stresses of `size` components."""

    def evaluate(
        rows: IndexTable,
        blocks: Blocks,
        velocities: Vector,
        stress: Matrix,
        rate: Matrix,
        loads: Vector,
    ) -> None:
        """rate = A' velocities; loads -= A stress"""
        vector = scratch(MOST)
        for j in range(len(rows)):
            _gather(size, rows, blocks, j, velocities, vector)
            for k in range(size):
                rate[j, k], vector[k] = vector[k], stress[j, k]
            _take_forces(size, rows, blocks, j, vector, loads)

    def condense(
        rows: IndexTable, blocks: Blocks, roots: Matrix, rhs: Matrix, loads: Vector
    ) -> None:
        """loads -= A H^-1 rhs"""
        vector = scratch(MOST)
        for j in range(len(rows)):
            for k in range(size):
                vector[k] = rhs[j, k]
            _comply(size, roots, j, vector)
            _take_forces(size, rows, blocks, j, vector, loads)

    def expand(
        rows: IndexTable,
        blocks: Blocks,
        roots: Matrix,
        velocities: Vector,
        rhs: Matrix,
        stress_step: Matrix,
        loads: Vector,
        refining: bool,
    ) -> None:
        """rhs += A' velocities; stress_step = H^-1 rhs; loads -= A stress_step, if there are any.

        A refinement only adds its part to the step, so earlier rounding is mended, not repeated.
        """
        vector = scratch(MOST)
        for j in range(len(rows)):
            _gather(size, rows, blocks, j, velocities, vector)
            for k in range(size):
                rhs[j, k] += vector[k]
                vector[k] = vector[k] if refining else rhs[j, k]
            _comply(size, roots, j, vector)
            for k in range(size):
                stress_step[j, k] = stress_step[j, k] + vector[k] if refining else vector[k]
            if len(loads):
                _take_forces(size, rows, blocks, j, vector, loads)

    def energy(rows: IndexTable, blocks: Blocks, roots: Matrix, velocities: Vector) -> float:
        """velocities' A H^-1 A' velocities"""
        vector, total = scratch(MOST), 0.0
        for j in range(len(rows)):
            _gather(size, rows, blocks, j, velocities, vector)
            _through_root(size, roots, j, vector)
            for k in range(size):
                total += vector[k] * vector[k]
        return total

    functions: tuple[Any, ...] = evaluate, condense, expand, energy
    return Operators(*(kernel(each, size) for each in functions))


@inlined
def _gather(
    size: int, rows: IndexTable, blocks: Blocks, j: int, velocities: Vector, rate: Scratch
) -> None:
    for k in range(size):
        rate[k] = 0.0
    for slot in range(rows.shape[1]):
        velocity = velocities[rows[j, slot]]
        for k in range(size):
            rate[k] += velocity * blocks[j, slot, k]


@inlined
def _take_forces(
    size: int, rows: IndexTable, blocks: Blocks, j: int, stress: Scratch, loads: Vector
) -> None:
    for slot in range(rows.shape[1]):
        force = 0.0
        for k in range(size):
            force += blocks[j, slot, k] * stress[k]
        loads[rows[j, slot]] -= force


@inlined
def _through_root(size: int, roots: Matrix, j: int, vector: Scratch) -> None:
    """vector = R' vector"""
    for k in range(size):
        total = 0.0
        for i in range(size):
            if i >= k:
                total += roots[j, i * (i + 1) // 2 + k] * vector[i]
        vector[k] = total


@inlined
def _comply(size: int, roots: Matrix, j: int, vector: Scratch) -> None:
    """vector = R R' vector"""
    _through_root(size, roots, j, vector)
    for back in range(size):
        i, total = size - 1 - back, 0.0
        for k in range(size):
            if k <= i:
                total += roots[j, i * (i + 1) // 2 + k] * vector[k]
        vector[i] = total


@kernel
def add_multiple(target: Vector, factor: float, source: Vector) -> None:
    for i in range(len(target)):
        target[i] += factor * source[i]


@kernel
def largest_ratio(values: Vector, sizes: Vector) -> float:
    largest = 0.0
    for i in range(len(values)):
        if abs(values[i]) > largest * sizes[i]:
            largest = abs(values[i]) / sizes[i]
    return largest
