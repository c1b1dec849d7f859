"""Products with A and with the compliances, each fused into one pass over the points.

A point's compliance, the inverse of its block of H, is kept as a lower triangular root R:
(r00, r10, r11, r20, r21, r22). Applying R R' in two steps keeps the stiff direction's digits.
"""

import math
from typing import TypeAlias

from ddla.compiled import Blocks, IndexTable, Matrix, Vector, inlined, kernel
from ddla.solver.program import WIDTH

Triple: TypeAlias = tuple[float, float, float]


@inlined
def read(array: Matrix, j: int) -> Triple:
    return array[j, 0], array[j, 1], array[j, 2]


@inlined
def write(array: Matrix, j: int, value: Triple) -> None:
    array[j, 0], array[j, 1], array[j, 2] = value


@inlined
def add(a: Triple, b: Triple) -> Triple:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@inlined
def scaled(factor: float, a: Triple) -> Triple:
    return factor * a[0], factor * a[1], factor * a[2]


@inlined
def dot(a: Triple, b: Triple) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def size(a: Triple) -> float:
    return abs(a[0]) + abs(a[1]) + abs(a[2])


@inlined
def nearness(determinant: float, mixed: float, own: float) -> float:
    """1 / (the length at which a step leaves a cone), or at most 0 if it never does, from the
    hyperbolic products of the point with itself, with the step, and of the step with itself."""
    return (math.sqrt(max(mixed * mixed - determinant * own, 0.0)) - mixed) / determinant


@inlined
def through_root(roots: Matrix, j: int, rate: Triple) -> Triple:
    """R' rate"""
    return (
        roots[j, 0] * rate[0] + roots[j, 1] * rate[1] + roots[j, 3] * rate[2],
        roots[j, 2] * rate[1] + roots[j, 4] * rate[2],
        roots[j, 5] * rate[2],
    )


@inlined
def _comply(roots: Matrix, j: int, rate: Triple) -> Triple:
    """R R' rate"""
    a, b, c = through_root(roots, j, rate)
    return (
        roots[j, 0] * a,
        roots[j, 1] * a + roots[j, 2] * b,
        roots[j, 3] * a + roots[j, 4] * b + roots[j, 5] * c,
    )


@inlined
def block_row(blocks: Blocks, j: int, slot: int) -> Triple:
    return blocks[j, slot, 0], blocks[j, slot, 1], blocks[j, slot, 2]


@inlined
def _gather(rows: IndexTable, blocks: Blocks, j: int, velocities: Vector) -> Triple:
    rate = (0.0, 0.0, 0.0)
    for slot in range(WIDTH):
        rate = add(rate, scaled(velocities[rows[j, slot]], block_row(blocks, j, slot)))
    return rate


@inlined
def _take_forces(rows: IndexTable, blocks: Blocks, j: int, stress: Triple, loads: Vector) -> None:
    for slot in range(WIDTH):
        loads[rows[j, slot]] -= dot(block_row(blocks, j, slot), stress)


@kernel
def evaluate(
    rows: IndexTable,
    blocks: Blocks,
    velocities: Vector,
    stress: Matrix,
    rate: Matrix,
    loads: Vector,
) -> None:
    """rate = A' velocities; loads -= A stress"""
    for j in range(len(rows)):
        write(rate, j, _gather(rows, blocks, j, velocities))
        _take_forces(rows, blocks, j, read(stress, j), loads)


@kernel
def condense(rows: IndexTable, blocks: Blocks, roots: Matrix, drive: Matrix, loads: Vector) -> None:
    """loads -= A H^-1 drive"""
    for j in range(len(rows)):
        _take_forces(rows, blocks, j, _comply(roots, j, read(drive, j)), loads)


@kernel
def expand(
    rows: IndexTable,
    blocks: Blocks,
    roots: Matrix,
    velocities: Vector,
    drive: Matrix,
    stress_step: Matrix,
    loads: Vector,
    refining: bool,
) -> None:
    """drive += A' velocities; stress_step = H^-1 drive; loads -= A stress_step, if there are any.

    A refinement only adds its own part to the step, so earlier rounding is mended, not repeated.
    """
    for j in range(len(rows)):
        rate = _gather(rows, blocks, j, velocities)
        total = add(read(drive, j), rate)
        write(drive, j, total)
        step = _comply(roots, j, rate if refining else total)
        write(stress_step, j, add(read(stress_step, j), step) if refining else step)
        if len(loads):
            _take_forces(rows, blocks, j, step, loads)


@kernel
def energy(rows: IndexTable, blocks: Blocks, roots: Matrix, velocities: Vector) -> float:
    """velocities' A H^-1 A' velocities"""
    total = 0.0
    for j in range(len(rows)):
        half = through_root(roots, j, _gather(rows, blocks, j, velocities))
        total += dot(half, half)
    return total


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
