"""Points under any smooth convex criterion g(stress) <= 0, known by its first two derivatives.

To second order the criterion is s - n.dx - dx.Q.dx / 2 >= 0, with the slack s = -g, the normal n
and the Hessian Q. That is a rotated second-order cone, whose dual (y, b, D) has 2 y b >= D.Q.D and
the flow rule rate = y n + Q D. Each iteration takes the cone's HKM step, which unlike a step on the
linearised criterion sees the surface bend; stresses stay inside the true surface. What is kept of
the dual does not depend on the model: y, the margin b - D.Q.D / 2y, and its own stress x + D / y.
"""

import math
from typing import TypeAlias

import numpy as np

from ddla.arrays import Floats
from ddla.compiled import Blocks, Matrix, Vector, inlined, kernel
from ddla.criteria.criterion import COHESION
from ddla.criteria.laws import Surface
from ddla.solver.cones.points import Compliances, Points, Residuals, StepLimits, inverse_step
from ddla.solver.cones.triples import Triple, add, block_row, dot, read, scaled, size, write
from ddla.solver.program import Group

DUALS = 5  # columns: D or the dual's stress, then y, then b or the margin
CHUNK = 8192  # points a call of the criterion, so that its temporaries stay in the cache
SHORTEST, LONGEST = 1e-12, 1.05  # steps that are looked at

Dual: TypeAlias = tuple[Triple, float, float]


class SurfacePoints(Points):
    can_start_warm = False  # only a cone can tell how to get back inside

    def __init__(self, group: Group, roots: Floats, rhs: Floats) -> None:
        assert isinstance(group.law, Surface)
        super().__init__(group, roots, rhs, DUALS)
        count, self._function = len(group), group.law.function
        self._cohesion = np.ascontiguousarray(group.strengths[:, COHESION])
        self._depth = -float(self._function.value(np.zeros((1, 3)))[0])
        self._chunks = [slice(at, at + CHUNK) for at in range(0, count, CHUNK)]
        self._model = np.zeros(count), np.zeros((count, 3)), np.zeros((count, 3, 3))  # s, n, Q
        self._dual = np.zeros((count, DUALS))  # in the model's terms
        self._target = np.zeros((count, DUALS))  # the dual after a step that moves no stress
        self._corrected = False

    def start(self, gap: float) -> None:
        self.duals[:, 3:] = gap / 2

    def linearise(self, compliances: Compliances) -> Residuals:
        function = self._function
        for chunk in self._chunks:
            stress = self.stress[chunk] / self._cohesion[chunk, None]
            model = [array[chunk] for array in self._model]
            model[0][:], model[1][:] = function.value(stress), function.gradient(stress)
            model[2][:] = function.hessian(stress)
            _rescale(self._cohesion[chunk], 1 / self._depth, *model)
        self._corrected = False
        inputs = *self._model, compliances.free, self.stress, self.duals, self.rate
        return Residuals(*_linearise(*inputs, self._dual, self._target, self.roots, self.rhs))

    def find_dual_step(self) -> StepLimits:
        inputs = *self._model, self._dual, self._target, self.stress_step
        limits = StepLimits(*_find_dual_step(*inputs, self.dual_step))
        if not self._corrected:
            return limits
        length = self._inside_up_to(1 / max(limits.primal, 1 / LONGEST))
        return limits._replace(primal=1 / max(length, SHORTEST))

    def _inside_up_to(self, length: float) -> float:
        """Shorten a step that the model allows until the true surface does too."""
        points = np.concatenate(
            [c.start + np.flatnonzero(self._outside(c, length)) for c in self._chunks]
        )
        inside = 0.0
        while len(points) and length > SHORTEST and inside < 0.999 * length:
            middle = (inside + length) / 2
            if (outside := self._outside(points, middle)).any():
                points, length = points[outside], middle
            else:
                inside = middle
        return inside if len(points) else length

    def _outside(self, points: slice | Floats, length: float) -> Floats:
        stress = self.stress[points] + length * self.stress_step[points]
        return ~(self._function.value(stress / self._cohesion[points, None]) < 0)

    def correct(self, gap: float, trust: float) -> None:
        self._corrected = True
        self.stress_step *= trust
        inputs = *self._model, gap, self.rate, self.stress_step, self.dual_step
        _correct(*inputs, self._target, self.rhs)

    def advance(self, primal: float, dual: float) -> None:
        _advance(self._model[2], self._dual, dual, self.dual_step, self.stress, self.duals)
        super().advance(primal, 0.0)

    def pairing(self) -> float:
        values = self._function.value(self.stress / self._cohesion[:, None])
        return -float(self.duals[:, 3] @ values) / self._depth


@inlined
def _bend(hessian: Blocks, j: int, step: Triple) -> Triple:
    rows = block_row(hessian, j, 0), block_row(hessian, j, 1), block_row(hessian, j, 2)
    return dot(rows[0], step), dot(rows[1], step), dot(rows[2], step)


@inlined
def _read_dual(array: Matrix, j: int) -> Dual:
    return read(array, j), array[j, 3], array[j, 4]


@inlined
def _write_dual(array: Matrix, j: int, dual: Dual) -> None:
    write(array, j, dual[0])
    array[j, 3], array[j, 4] = dual[1], dual[2]


@inlined
def _combined(first: Dual, factor: float, second: Dual) -> Dual:
    lean = add(first[0], scaled(factor, second[0]))
    return lean, first[1] + factor * second[1], first[2] + factor * second[2]


@inlined
def _product(slack: float, normal: Triple, step: Triple, bent: Triple, dual: Dual) -> Dual:
    """What a stress step adds to a dual, by their Jordan product; `bent` is Q step."""
    lean, y, b = dual
    outward, across, per = dot(normal, step), dot(bent, lean), 0.5 / slack
    moved = add(scaled(outward * per, lean), scaled((y * slack + b) * per, step))
    return moved, (2 * outward * y + across) * per, across / 2


@kernel
def _rescale(cohesion: Vector, unit: float, value: Vector, normal: Matrix, hessian: Blocks) -> None:
    """From g by stress / c to the slack and the derivatives by stress, with g(0) = -1."""
    for j in range(len(cohesion)):
        per = 1 / cohesion[j]
        value[j] *= -unit
        for a in range(3):
            normal[j, a] *= unit * per
            for b in range(3):
                hessian[j, a, b] *= unit * per * per


@inlined
def _set_root(
    roots: Matrix,
    j: int,
    rows: tuple[Triple, Triple, Triple],
    floor: float,
    stiffness: float,
    v: Triple,
) -> None:
    """Factor the matrix `rows` + v v' as T T', T upper, by rotating v in; the root is T'^-1."""
    t22 = math.sqrt(max(rows[2][2], 0.0) + floor)
    t12, t02 = rows[1][2] / t22, rows[0][2] / t22
    t11 = math.sqrt(max(rows[1][1] - t12 * t12, 0.0) + floor)
    t01 = (rows[0][1] - t02 * t12) / t11
    t00_squared = max(rows[0][0] - t02 * t02 - t01 * t01, 0.0) + stiffness
    r22 = 1 / math.sqrt(t22 * t22 + v[2] * v[2])
    cosine, sine = t22 * r22, v[2] * r22
    t12, v1 = cosine * t12 + sine * v[1], cosine * v[1] - sine * t12
    t02, v0 = cosine * t02 + sine * v[0], cosine * v[0] - sine * t02
    r11 = 1 / math.sqrt(t11 * t11 + v1 * v1)
    cosine, sine = t11 * r11, v1 * r11
    t01, v0 = cosine * t01 + sine * v0, cosine * v0 - sine * t01
    r00 = 1 / math.sqrt(t00_squared + v0 * v0)
    r10 = -t01 * r00 * r11
    roots[j, 0], roots[j, 1], roots[j, 2] = r00, r10, r11
    roots[j, 3], roots[j, 4], roots[j, 5] = -(t02 * r00 + t12 * r10) * r22, -t12 * r11 * r22, r22


@kernel
def _linearise(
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
    gap = dissipation = flow_error = flow = 0.0
    for j in range(len(slack)):
        s, n, e, x = slack[j], read(normal, j), read(rate, j), read(stress, j)
        own_stress, y, margin = _read_dual(duals, j)
        lean = scaled(y, add(own_stress, scaled(-1.0, x)))
        r, half = _bend(hessian, j, lean), 0.5 / y
        b = margin + dot(lean, r) * half
        gap += s * y + b
        dissipation += dot(e, x) + s * y + b
        flow_error += size(add(e, scaled(-1.0, add(scaled(y, n), r))))
        flow += size(e)

        # H = curved Q - straightened r r' + v v'
        curved, straightened = (y + b / s) / 2, half / (2 * s)
        rows = (
            add(scaled(curved, block_row(hessian, j, 0)), scaled(-straightened * r[0], r)),
            add(scaled(curved, block_row(hessian, j, 1)), scaled(-straightened * r[1], r)),
            add(scaled(curved, block_row(hessian, j, 2)), scaled(-straightened * r[2], r)),
        )
        typical = rows[0][0] + rows[1][1] + rows[2][2] + y * dot(n, n)
        stiffness = min(1 / free, 1e-3 * typical)
        v = scaled(math.sqrt(y / s), add(n, scaled(half, r)))
        _set_root(roots, j, rows, 1e-12 * typical, stiffness, v)
        _write_dual(dual, j, (lean, y, b))
        _write_dual(target, j, ((0.0, 0.0, 0.0), 0.0, 0.0))
        write(rhs, j, e)
    return gap, dissipation, flow_error, flow


@kernel
def _find_dual_step(
    slack: Vector,
    normal: Matrix,
    hessian: Blocks,
    dual: Matrix,
    target: Matrix,
    stress_step: Matrix,
    dual_step: Matrix,
) -> tuple[float, float, float, float, float]:
    primal_limit = dual_limit = by_primal = by_dual = by_both = 0.0
    for j in range(len(slack)):
        s, n, step, z = slack[j], read(normal, j), read(stress_step, j), _read_dual(dual, j)
        bent, outward = _bend(hessian, j, step), dot(n, step)
        dz = _combined(
            _combined(_read_dual(target, j), -1.0, z), 1.0, _product(s, n, step, bent, z)
        )
        _write_dual(dual_step, j, dz)
        (lean, y, b), (lean_step, dy, db) = z, dz
        r = _bend(hessian, j, lean)
        determinant, mixed = 2 * y * b - dot(lean, r), y * db + b * dy - dot(lean_step, r)
        own = 2 * dy * db - dot(lean_step, _bend(hessian, j, lean_step))
        primal_limit = max(primal_limit, inverse_step(2 * s, -outward, -dot(step, bent)))
        dual_limit = max(dual_limit, inverse_step(determinant, mixed, own))
        by_primal -= outward * y + dot(bent, lean)
        by_dual += s * dy + db
        by_both -= outward * dy + dot(bent, lean_step)
    return primal_limit, dual_limit, by_primal, by_dual, by_both


@kernel
def _correct(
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
    for j in range(len(slack)):
        s, n, step, share = slack[j], read(normal, j), read(stress_step, j), gap / 2
        second_order = _product(s, n, step, _bend(hessian, j, step), _read_dual(dual_step, j))
        aimed = _combined(((0.0, 0.0, 0.0), share / s, share), 1.0, second_order)
        _write_dual(target, j, aimed)
        pull = add(scaled(aimed[1], n), _bend(hessian, j, aimed[0]))
        write(rhs, j, add(read(rate, j), scaled(-1.0, pull)))


@kernel
def _advance(
    hessian: Blocks, dual: Matrix, length: float, dual_step: Matrix, stress: Matrix, duals: Matrix
) -> None:
    for j in range(len(dual)):
        lean, y, b = _combined(_read_dual(dual, j), length, _read_dual(dual_step, j))
        margin = b - dot(lean, _bend(hessian, j, lean)) / (2 * y)
        _write_dual(duals, j, (add(read(stress, j), scaled(1 / y, lean)), y, margin))
