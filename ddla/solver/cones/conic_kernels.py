"""The kernels of a conic law, from one source for every shape.

A point's unknowns y are its stress and its auxiliaries, and its stiffness is G' W^-1 W^-T G plus
the proximal term. That is factored as L' L, with L lower triangular, by orthogonalising W^-T G, so
no digits are lost to squaring. The auxiliaries come last, and never leave the point.

A curve makes the first row nonlinear. Its slope joins that row of G, and its curvature, times that
row's dual, joins the stiffness.
"""

import math
from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from ddla.compiled import Matrix, Scratch, inlined, kernel, scratch
from ddla.solver.cones import semidefinite
from ddla.solver.cones.curve import curve_at
from ddla.solver.cones.points import FREE_RATIO
from ddla.solver.cones.product import (
    BACK,
    DUAL,
    SLACK,
    Shape,
    dot,
    inverse_length,
    scale,
    set_scaling,
    solve_complementarity,
)

MOST = 32  # rows and unknowns together
MOST_ENTRIES = MOST * MOST
LONGEST = 1.05  # of the steps that are looked at
# The columns of a point's model: the curve's slope, its curvature and the stiffness which that
# gives, and the mean stress's weight.
SLOPE, CURVATURE, BENDING, MEAN_WEIGHT = range(4)


class ConicKernels(NamedTuple):
    slacks: Callable[..., None]
    linearise: Callable[..., tuple[float, ...]]
    find_dual_step: Callable[..., tuple[float, ...]]
    correct: Callable[..., None]


@cache
def conic_kernels(
    components: int, unknowns: int, half_lines: int, is_curved: bool, matrices: int, *cones: int
) -> ConicKernels:
    rows, auxiliaries = (
        half_lines + sum(cones) + semidefinite.ROWS * matrices,
        unknowns - components,
    )
    shape = components, unknowns, half_lines, rows, is_curved, np.array(cones, np.int64), matrices
    typical_scaling = half_lines + sum(cones) if rows > half_lines else 0

    def slacks(
        h: Matrix,
        g: Matrix,
        curve: Matrix,
        first: float,
        step: float,
        strengths: Matrix,
        stress: Matrix,
        auxiliary: Matrix,
        slack: Matrix,
        model: Matrix,
    ) -> None:
        """The last column of a curved law's slack is the curve's argument."""
        y, s = scratch(MOST), scratch(MOST)
        for j in range(len(stress)):
            _join(shape, stress, auxiliary, j, y)
            _change(shape, g, 0.0, y, s)
            for row in range(rows + is_curved):
                slack[j, row] = s[row] + h[row, 0] * strengths[j, 0] + h[row, 1] * strengths[j, 1]
            if is_curved:
                size = strengths[j, 0]
                value, slope, curvature = curve_at(curve, first, step, slack[j, rows] / size)
                slack[j, 0] += size * value
                model[j, SLOPE], model[j, CURVATURE] = slope, -curvature / size

    def linearise(
        g: Matrix,
        free: float,
        limit: float,
        least_gap: float,
        stress: Matrix,
        auxiliary: Matrix,
        slack: Matrix,
        duals: Matrix,
        rate: Matrix,
        model: Matrix,
        scaling: Matrix,
        factor: Matrix,
        roots: Matrix,
    ) -> tuple[float, float, float, float]:
        y, s, z, normal = scratch(MOST), scratch(MOST), scratch(MOST), scratch(MOST)
        gap = dissipation = flow_error = flow = 0.0
        for j in range(len(stress)):
            _join(shape, stress, auxiliary, j, y)
            _read(rows, slack, j, s)
            _read(rows, duals, j, z)
            _transposed(shape, g, model[j, SLOPE], z, normal)
            gap += dot(s, z, 0, rows)
            dissipation += dot(s, z, 0, rows) + dot(normal, y, 0, unknowns)
            for k in range(unknowns):
                flow_error += abs(normal[k] - (rate[j, k] if k < components else 0.0))
                flow += abs(rate[j, k]) if k < components else 0.0
            set_scaling(shape, s, z, scaling, j)
            typical = scaling[j, typical_scaling]
            model[j, MEAN_WEIGHT] = 1 / max(free, FREE_RATIO * typical * typical) + 1 / limit
            # A point that is too near its curve must not slide further than its slack allows.
            model[j, BENDING] = model[j, CURVATURE] * max(z[0], least_gap / s[0])
            _factorise(shape, g, model, scaling, 1 / limit, j, factor)
            _invert(components, factor, j, roots)
        return gap, dissipation, flow_error, flow

    def find_dual_step(
        g: Matrix,
        curve: Matrix,
        first: float,
        step: float,
        weight: float,
        strengths: Matrix,
        slack: Matrix,
        duals: Matrix,
        model: Matrix,
        scaling: Matrix,
        factor: Matrix,
        target: Matrix,
        rhs: Matrix,
        auxiliary_rhs: Matrix,
        stress_step: Matrix,
        auxiliary_step: Matrix,
        dual_step: Matrix,
    ) -> tuple[float, float, float, float, float]:
        dy, s, ds, z, dz = scratch(MOST), scratch(MOST), scratch(MOST), scratch(MOST), scratch(MOST)
        error, mend = scratch(MOST), scratch(MOST)
        primal = dual = by_primal = by_dual = by_both = 0.0
        for j in range(len(slack)):
            slope = model[j, SLOPE]
            _read(rows, slack, j, s)
            _read(rows, duals, j, z)
            _join(shape, stress_step, auxiliary_rhs, j, dy)
            _substitute(unknowns, factor, j, dy, components)
            for k in range(auxiliaries):
                auxiliary_step[j, k] = dy[components + k]
            _change(shape, g, slope, dy, ds)
            _respond(shape, g, slope, scaling, j, dy, dz)

            # Applying the scaling twice loses the flow rule to rounding, so that is solved for.
            _transposed(shape, g, slope, dz, error)
            for k in range(unknowns):
                proximal = dy[k] * (weight if k else model[j, MEAN_WEIGHT])
                wanted = rhs[j, k] if k < components else 0.0
                error[k] += proximal - wanted
                for i in range(components, unknowns):
                    error[k] -= _entry(factor, j, i, k) * auxiliary_rhs[j, i - components]
                if is_curved:
                    error[k] -= model[j, BENDING] * ds[rows] * g[rows, k]
            _substitute_transposed(unknowns, factor, j, error, 0)
            _substitute(unknowns, factor, j, error, 0)
            _respond(shape, g, slope, scaling, j, error, mend)
            for row in range(rows):
                dual_step[j, row] = dz[row] = dz[row] - mend[row] + target[j, row] - z[row]

            dual = max(dual, inverse_length(shape, z, dz))
            by_primal += dot(ds, z, 0, rows)
            by_dual += dot(s, dz, 0, rows)
            by_both += dot(ds, dz, 0, rows)
            if is_curved:
                straight, ds[0] = ds[0] - slope * ds[rows], 0.0
                primal = max(primal, inverse_length(shape, s, ds))
                size = strengths[j, 0]
                line = s[0] / size, straight / size, slack[j, rows] / size, ds[rows] / size
                primal = _inverse_length_on_curve(curve, first, step, line, primal)
            else:
                primal = max(primal, inverse_length(shape, s, ds))
        return primal, dual, by_primal, by_dual, by_both

    def correct(
        g: Matrix,
        gap: float,
        trust: float,
        duals: Matrix,
        rate: Matrix,
        model: Matrix,
        scaling: Matrix,
        factor: Matrix,
        stress_step: Matrix,
        auxiliary_step: Matrix,
        dual_step: Matrix,
        target: Matrix,
        rhs: Matrix,
        auxiliary_rhs: Matrix,
    ) -> None:
        dy, ds, z, dz, v = scratch(MOST), scratch(MOST), scratch(MOST), scratch(MOST), scratch(MOST)
        for j in range(len(duals)):
            _join(shape, stress_step, auxiliary_step, j, dy)
            _change(shape, g, model[j, SLOPE], dy, ds)
            _read(rows, duals, j, z)
            for row in range(rows):
                dz[row] = trust * dual_step[j, row]
            scale(shape, scaling, j, z, DUAL)
            scale(shape, scaling, j, dz, DUAL)
            scale(shape, scaling, j, ds, SLACK)
            solve_complementarity(shape, z, gap, ds, dz, v)
            scale(shape, scaling, j, v, BACK)
            if is_curved:  # the slack that the predictor lost to the curvature
                v[0] += model[j, CURVATURE] * (trust * ds[rows] / scaling[j, 0]) ** 2 / 2
            for row in range(rows):
                target[j, row] = v[row]
            _transposed(shape, g, model[j, SLOPE], v, dy)
            for k in range(unknowns):
                dy[k] = (rate[j, k] if k < components else 0.0) - dy[k]
            _substitute_transposed(unknowns, factor, j, dy, components)
            for k in range(components):
                rhs[j, k] = dy[k]
            for k in range(auxiliaries):
                auxiliary_rhs[j, k] = dy[components + k]

    functions: tuple[Any, ...] = slacks, linearise, find_dual_step, correct
    return ConicKernels(*(kernel(each, *shape[:5], matrices, *cones) for each in functions))


@inlined
def _read(count: int, array: Matrix, j: int, vector: Scratch) -> None:
    for i in range(count):
        vector[i] = array[j, i]


@inlined
def _join(shape: Shape, stress: Matrix, auxiliary: Matrix, j: int, y: Scratch) -> None:
    for k in range(shape[1]):
        y[k] = stress[j, k] if k < shape[0] else auxiliary[j, k - shape[0]]


@inlined
def _change(shape: Shape, g: Matrix, slope: float, dy: Scratch, ds: Scratch) -> None:
    """ds = -G dy"""
    _, unknowns, _, rows, is_curved, _, _ = shape
    for row in range(rows + is_curved):
        ds[row] = 0.0
        for k in range(unknowns):
            ds[row] -= g[row, k] * dy[k]
    if is_curved:
        ds[0] += slope * ds[rows]


@inlined
def _transposed(shape: Shape, g: Matrix, slope: float, z: Scratch, normal: Scratch) -> None:
    """normal = G' z"""
    _, unknowns, _, rows, is_curved, _, _ = shape
    for k in range(unknowns):
        normal[k] = slope * z[0] * g[rows, k] if is_curved else 0.0
        for row in range(rows):
            normal[k] += g[row, k] * z[row]


@inlined
def _respond(
    shape: Shape, g: Matrix, slope: float, scaling: Matrix, j: int, dy: Scratch, dz: Scratch
) -> None:
    """dz = W^-1 W^-T G dy"""
    _change(shape, g, slope, dy, dz)
    for row in range(shape[3]):
        dz[row] = -dz[row]
    scale(shape, scaling, j, dz, SLACK)
    scale(shape, scaling, j, dz, BACK)


@inlined
def _factorise(
    shape: Shape,
    g: Matrix,
    model: Matrix,
    scaling: Matrix,
    weight: float,
    j: int,
    factor: Matrix,
) -> None:
    """Modified Gram-Schmidt, from the last column, on W^-T G over the curvature and the proximal
    term. L is kept row by row, with the inverses of its diagonal."""
    _, unknowns, _, rows, is_curved, _, _ = shape
    columns, unit, column = scratch(MOST_ENTRIES), scratch(MOST), scratch(MOST)
    height = rows + 1 + unknowns
    bend = math.sqrt(model[j, BENDING]) if is_curved else 0.0
    for k in range(unknowns):
        for i in range(unknowns):
            unit[i] = 1.0 if i == k else 0.0
        _change(shape, g, model[j, SLOPE], unit, column)
        scale(shape, scaling, j, column, SLACK)
        column[rows] = bend * column[rows] if is_curved else 0.0
        for i in range(unknowns):
            column[rows + 1 + i] = unit[i] * math.sqrt(weight if k else model[j, MEAN_WEIGHT])
        for i in range(height):
            columns[k * height + i] = column[i]
    for back in range(unknowns):
        k = unknowns - 1 - back
        inverse = 1 / math.sqrt(dot(columns, columns, k * height, height))
        factor[j, k * (k + 3) // 2] = inverse
        for other in range(unknowns):
            if other < k:
                overlap = 0.0
                for i in range(height):
                    overlap += columns[k * height + i] * columns[other * height + i]
                factor[j, k * (k + 1) // 2 + other] = overlap * inverse
                for i in range(height):
                    columns[other * height + i] -= overlap * inverse**2 * columns[k * height + i]


@inlined
def _entry(factor: Matrix, j: int, i: int, k: int) -> float:
    """L[i, k]"""
    if k > i:
        return 0.0
    return factor[j, i * (i + 1) // 2 + k] if k < i else 1 / factor[j, i * (i + 3) // 2]


@inlined
def _substitute(unknowns: int, factor: Matrix, j: int, y: Scratch, known: int) -> None:
    """Solve L x = y in place, for all but the first `known` entries, which hold x already."""
    for i in range(unknowns):
        if i >= known:
            for k in range(unknowns):
                if k < i:
                    y[i] -= factor[j, i * (i + 1) // 2 + k] * y[k]
            y[i] *= factor[j, i * (i + 3) // 2]


@inlined
def _substitute_transposed(unknowns: int, factor: Matrix, j: int, y: Scratch, left: int) -> None:
    """Solve L' x = y in place, from the end. The first `left` entries are only condensed."""
    for back in range(unknowns):
        i = unknowns - 1 - back
        if i >= left:
            y[i] *= factor[j, i * (i + 3) // 2]
            for k in range(unknowns):
                if k < i:
                    y[k] -= factor[j, i * (i + 1) // 2 + k] * y[i]


@inlined
def _invert(components: int, factor: Matrix, j: int, roots: Matrix) -> None:
    """The inverse of L's leading block is the root of the stress's compliance."""
    column = scratch(MOST)
    for k in range(components):
        for i in range(components):
            column[i] = 1.0 if i == k else 0.0
        _substitute(components, factor, j, column, 0)
        for i in range(components):
            if i >= k:
                roots[j, i * (i + 1) // 2 + k] = column[i]


@inlined
def _inverse_length_on_curve(
    curve: Matrix, first: float, step: float, line: tuple[float, float, float, float], least: float
) -> float:
    """`line` is the curved row's slack, its straight part's step, the argument and its step."""
    slack, straight, x, dx = line
    inside, length = 0.0, 1 / max(least, 1 / LONGEST)
    outside, here = length, curve_at(curve, first, step, x)[0]
    for halving in range(60):
        if (
            slack + length * straight + (curve_at(curve, first, step, x + length * dx)[0] - here)
            > 0
        ):
            if not halving:
                return least
            inside = length
        else:
            outside = length
        if inside > (1 - 1e-9) * outside:
            break
        length = (inside + outside) / 2
    return 1 / max(inside, 1e-12)
