"""The algebra of one point's product of half-lines, second-order and semidefinite cones.

A shape is (components, unknowns, half-lines, rows, is curved, sizes of the second-order cones,
matrices). It is constant in each kernel, so every loop here unrolls. The Nesterov-Todd scaling W
has W z = W^-T s. It is kept as a number for each half-line, a unit hyperbolic vector for each
second-order cone, then each such cone's size, and last each matrix's record.
"""

import math
from typing import TypeAlias

from ddla.compiled import Integers, Matrix, Scratch, inlined
from ddla.solver.cones import semidefinite
from ddla.solver.cones.points import inverse_step

Shape: TypeAlias = tuple[int, int, int, int, bool, Integers, int]

DUAL, SLACK, BACK = range(3)  # the ways to scale a vector: by W, by W^-T and by W^-1


@inlined
def first_size(shape: Shape) -> int:
    """Where the cones' sizes start in a scaling."""
    return shape[3] - semidefinite.ROWS * shape[6]


@inlined
def set_scaling(shape: Shape, s: Scratch, z: Scratch, scaling: Matrix, j: int) -> None:
    _, _, at, _, _, cones, matrices = shape
    for row in range(at):
        scaling[j, row] = math.sqrt(s[row] / z[row])
    for number in range(len(cones)):
        size = cones[number]
        s_norm = math.sqrt(_hyperbolic(s, s, at, size))
        z_norm = math.sqrt(_hyperbolic(z, z, at, size))
        squared = s_norm / z_norm
        unit = 1 / math.sqrt(2 * s_norm * (s_norm + dot(s, z, at, size) / z_norm))
        for i in range(size):
            scaling[j, at + i] = unit * (s[at + i] + (-squared if i else squared) * z[at + i])
        scaling[j, first_size(shape) + number] = math.sqrt(squared)
        at += size
    for number in range(matrices):
        record = at + len(cones) + semidefinite.RECORD * number
        semidefinite.set_scaling(s, z, at + semidefinite.ROWS * number, scaling, j, record)


@inlined
def scale(shape: Shape, scaling: Matrix, j: int, v: Scratch, way: int) -> None:
    """In place. Only a matrix's scaling is not symmetric."""
    _, _, at, _, _, cones, matrices = shape
    power = 1.0 if way == DUAL else -1.0
    for row in range(at):
        v[row] *= _raised(scaling[j, row], power)
    for number in range(len(cones)):
        size = cones[number]
        eta, along = _raised(scaling[j, first_size(shape) + number], power), 0.0
        for i in range(1, size):
            along += power * scaling[j, at + i] * v[at + i]
        shift = power * (v[at] + along * (1 / (1 + scaling[j, at])))
        v[at] = eta * (scaling[j, at] * v[at] + along)
        for i in range(1, size):
            v[at + i] = eta * (v[at + i] + shift * scaling[j, at + i])
        at += size
    for number in range(matrices):
        record, first = at + len(cones) + semidefinite.RECORD * number, semidefinite.ROWS * number
        semidefinite.scale(scaling, j, record, v, at + first, way != DUAL, way == BACK)


@inlined
def inverse_length(shape: Shape, point: Scratch, step: Scratch) -> float:
    """1 / (the length at which the step leaves the product), or 0."""
    _, _, at, _, _, cones, matrices = shape
    most = 0.0
    for row in range(at):
        most = max(most, -step[row] / point[row])
    for number in range(len(cones)):
        size = cones[number]
        mixed, own = _hyperbolic(point, step, at, size), _hyperbolic(step, step, at, size)
        most = max(most, inverse_step(_hyperbolic(point, point, at, size), mixed, own))
        at += size
    for number in range(matrices):
        most = max(most, semidefinite.inverse_length(point, step, at + semidefinite.ROWS * number))
    return most


@inlined
def solve_complementarity(
    shape: Shape, centre: Scratch, gap: float, a: Scratch, b: Scratch, v: Scratch
) -> None:
    """centre o v = (gap + overshoot) e - a o b, in the Jordan product.

    The overshoot is the greatest eigenvalue of -a o b, if that is positive: by so much the
    predictor leaves this cone. Aiming as much further inside centres the few cones that would
    block the step, as a further corrector does (Gondzio 1996), but without its solve.
    """
    _, _, at, _, _, cones, matrices = shape
    for row in range(at):
        v[row] = (gap + max(-a[row] * b[row], 0.0) - a[row] * b[row]) / centre[row]
    for number in range(len(cones)):
        size = cones[number]
        for i in range(1, size):
            v[at + i] = -a[at] * b[at + i] - b[at] * a[at + i]
        mean = -dot(a, b, at, size)
        v[at] = gap + max(mean + math.sqrt(dot(v, v, at + 1, size - 1)), 0.0) + mean
        v[at] = _hyperbolic(centre, v, at, size) / _hyperbolic(centre, centre, at, size)
        for i in range(1, size):
            v[at + i] = (v[at + i] - v[at] * centre[at + i]) * (1 / centre[at])
        at += size
    for number in range(matrices):
        semidefinite.solve_complementarity(centre, gap, a, b, v, at + semidefinite.ROWS * number)


@inlined
def dot(a: Scratch, b: Scratch, at: int, size: int) -> float:
    total = 0.0
    for i in range(size):
        total += a[at + i] * b[at + i]
    return total


@inlined
def _raised(value: float, power: float) -> float:
    return value if power > 0 else 1 / value


@inlined
def _hyperbolic(a: Scratch, b: Scratch, at: int, size: int) -> float:
    return a[at] * b[at] - dot(a, b, at + 1, size - 1)
