"""Vectors of three components as tuples, for plane stresses and the columns of matrices."""

from typing import TypeAlias

from ddla.compiled import Matrix, inlined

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
