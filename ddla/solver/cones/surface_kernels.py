"""The kernels of a smooth criterion's points, for stresses of any count of components.

A dual is its lean D, followed by y and b.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

from ddla.compiled import Blocks, Matrix, Scratch, Vector, inlined, kernel, scratch
from ddla.solver.cones.points import inverse_step

MOST = 8  # entries of a dual
MOST_ENTRIES = MOST * MOST


class SurfaceKernels(NamedTuple):
    rescale: Callable[..., None]
    linearise: Callable[..., tuple[float, ...]]
    find_dual_step: Callable[..., tuple[float, ...]]
    correct: Callable[..., None]
    advance: Callable[..., None]


@cache
def surface_kernels(size: int) -> SurfaceKernels:
    def rescale(
        cohesion: Vector, unit: float, value: Vector, normal: Matrix, hessian: Blocks
    ) -> None:
        """From g by stress / c to the slack and the derivatives by stress, with g(0) = -1."""
        for j in range(len(cohesion)):
            per = 1 / cohesion[j]
            value[j] *= -unit
            for a in range(size):
                normal[j, a] *= unit * per
                for b in range(size):
                    hessian[j, a, b] *= unit * per * per

    def linearise(
        slack: Vector,
        normal: Matrix,
        hessian: Blocks,
        free: float,
        stress: Matrix,
        duals: Matrix,
        rate: Matrix,
        dual: Matrix,
        target: Matrix,
        roots: Matrix,
        rhs: Matrix,
    ) -> tuple[float, float, float, float]:
        lean, r, v, rows = scratch(MOST), scratch(MOST), scratch(MOST), scratch(MOST_ENTRIES)
        gap = dissipation = flow_error = flow = 0.0
        for j in range(len(slack)):
            s, y = slack[j], duals[j, size]
            for k in range(size):
                dual[j, k] = lean[k] = y * (duals[j, k] - stress[j, k])
            _bend(size, hessian, j, lean, r)
            half = 0.5 / y
            b = duals[j, size + 1] + _dot(size, lean, r) * half
            gap += s * y + b
            dissipation += s * y + b

            # H = curved Q - straightened r r' + v v'
            curved, straightened, typical = (y + b / s) / 2, half / (2 * s), 0.0
            for k in range(size):
                n, e = normal[j, k], rate[j, k]
                dissipation += e * stress[j, k]
                flow_error += abs(e - (y * n + r[k]))
                flow += abs(e)
                for i in range(size):
                    rows[k * size + i] = curved * hessian[j, k, i] - straightened * r[k] * r[i]
                typical += rows[k * size + k] + y * n * n
                v[k], rhs[j, k] = math.sqrt(y / s) * (n + half * r[k]), e
            _factorise(size, rows, 1e-12 * typical, min(1 / free, 1e-3 * typical))
            _set_root(size, rows, v, roots, j)
            dual[j, size], dual[j, size + 1] = y, b
            for k in range(size + 2):
                target[j, k] = 0.0
        return gap, dissipation, flow_error, flow

    def find_dual_step(
        slack: Vector,
        normal: Matrix,
        hessian: Blocks,
        dual: Matrix,
        target: Matrix,
        stress_step: Matrix,
        dual_step: Matrix,
    ) -> tuple[float, float, float, float, float]:
        step, bent, r = scratch(MOST), scratch(MOST), scratch(MOST)
        z, dz = scratch(MOST), scratch(MOST)
        primal_limit = dual_limit = by_primal = by_dual = by_both = 0.0
        for j in range(len(slack)):
            s, outward = slack[j], _read_step(size, normal, hessian, stress_step, j, step, bent)
            for k in range(size + 2):
                z[k] = dual[j, k]
            _product(size, s, outward, step, bent, z, dz)
            for k in range(size + 2):
                dual_step[j, k] = dz[k] = target[j, k] - z[k] + dz[k]
            y, b, dy, db = z[size], z[size + 1], dz[size], dz[size + 1]
            _bend(size, hessian, j, z, r)
            determinant, mixed = 2 * y * b - _dot(size, z, r), y * db + b * dy - _dot(size, dz, r)
            _bend(size, hessian, j, dz, r)
            own = 2 * dy * db - _dot(size, dz, r)
            primal_limit = max(primal_limit, inverse_step(2 * s, -outward, -_dot(size, step, bent)))
            dual_limit = max(dual_limit, inverse_step(determinant, mixed, own))
            by_primal -= outward * y + _dot(size, bent, z)
            by_dual += s * dy + db
            by_both -= outward * dy + _dot(size, bent, dz)
        return primal_limit, dual_limit, by_primal, by_dual, by_both

    def correct(
        slack: Vector,
        normal: Matrix,
        hessian: Blocks,
        gap: float,
        rate: Matrix,
        stress_step: Matrix,
        dual_step: Matrix,
        target: Matrix,
        rhs: Matrix,
    ) -> None:
        step, bent, dz, aimed = scratch(MOST), scratch(MOST), scratch(MOST), scratch(MOST)
        for j in range(len(slack)):
            s, outward = slack[j], _read_step(size, normal, hessian, stress_step, j, step, bent)
            for k in range(size + 2):
                dz[k] = dual_step[j, k]
            _product(size, s, outward, step, bent, dz, aimed)
            aimed[size] += gap / 2 / s
            aimed[size + 1] += gap / 2
            for k in range(size + 2):
                target[j, k] = aimed[k]
            _bend(size, hessian, j, aimed, bent)
            for k in range(size):
                rhs[j, k] = rate[j, k] - (aimed[size] * normal[j, k] + bent[k])

    def advance(
        hessian: Blocks,
        dual: Matrix,
        length: float,
        dual_step: Matrix,
        stress: Matrix,
        duals: Matrix,
    ) -> None:
        z, r = scratch(MOST), scratch(MOST)
        for j in range(len(dual)):
            for k in range(size + 2):
                z[k] = dual[j, k] + length * dual_step[j, k]
            _bend(size, hessian, j, z, r)
            y = duals[j, size] = z[size]
            duals[j, size + 1] = z[size + 1] - _dot(size, z, r) / (2 * y)
            for k in range(size):
                duals[j, k] = stress[j, k] + (1 / y) * z[k]

    functions: tuple[Any, ...] = rescale, linearise, find_dual_step, correct, advance
    return SurfaceKernels(*(kernel(each, size) for each in functions))


@inlined
def _dot(size: int, a: Scratch, b: Scratch) -> float:
    total = 0.0
    for k in range(size):
        total += a[k] * b[k]
    return total


@inlined
def _bend(size: int, hessian: Blocks, j: int, step: Scratch, bent: Scratch) -> None:
    """bent = Q step"""
    for k in range(size):
        bent[k] = 0.0
        for i in range(size):
            bent[k] += hessian[j, k, i] * step[i]


@inlined
def _read_step(
    size: int, normal: Matrix, hessian: Blocks, steps: Matrix, j: int, step: Scratch, bent: Scratch
) -> float:
    """Returns its product with the normal."""
    outward = 0.0
    for k in range(size):
        step[k] = steps[j, k]
        outward += normal[j, k] * step[k]
    _bend(size, hessian, j, step, bent)
    return outward


@inlined
def _product(
    size: int,
    slack: float,
    outward: float,
    step: Scratch,
    bent: Scratch,
    dual: Scratch,
    added: Scratch,
) -> None:
    """What a stress step adds to a dual, by their Jordan product."""
    y, b, across, per = dual[size], dual[size + 1], _dot(size, bent, dual), 0.5 / slack
    for k in range(size):
        added[k] = outward * per * dual[k] + (y * slack + b) * per * step[k]
    added[size], added[size + 1] = (2 * outward * y + across) * per, across / 2


@inlined
def _factorise(size: int, t: Scratch, floor: float, stiffness: float) -> None:
    """In place, as T T' with T upper. The mean's pivot gains `stiffness`, the others `floor`."""
    for back in range(size):
        k = size - 1 - back
        pivot = math.sqrt(max(t[k * size + k], 0.0) + (floor if k else stiffness))
        t[k * size + k] = pivot
        for i in range(size):
            if i < k:
                t[i * size + k] *= 1 / pivot
        for i in range(size):
            for other in range(size):
                if i <= other < k:
                    t[i * size + other] -= t[i * size + k] * t[other * size + k]


@inlined
def _set_root(size: int, t: Scratch, v: Scratch, roots: Matrix, j: int) -> None:
    """Rotate v into T, so that T T' gains v v'. The root is T'^-1."""
    for back in range(size):
        k = size - 1 - back
        inverse = 1 / math.sqrt(t[k * size + k] ** 2 + v[k] ** 2)
        cosine, sine = t[k * size + k] * inverse, v[k] * inverse
        t[k * size + k] = inverse
        for i in range(size):
            if i < k:
                entry = t[i * size + k]
                t[i * size + k], v[i] = cosine * entry + sine * v[i], cosine * v[i] - sine * entry
    for k in range(size):
        for i in range(size):
            if i >= k:
                total = 1.0 if i == k else 0.0
                for between in range(size):
                    if k <= between < i:
                        total -= t[between * size + i] * v[between]
                roots[j, i * (i + 1) // 2 + k] = v[i] = total * t[i * size + i]
