"""The cone of positive semidefinite 3 x 3 matrices, with Nesterov-Todd scaling.

A matrix takes six rows, as in `Conic`. The scaling is a matrix R for which R' Z R and
R^-1 S R^-T are one diagonal matrix, the centre. Its record is a typical size, R, and R^-T.
"""

import math
from typing import TypeAlias

from ddla.compiled import Matrix, Scratch, inlined
from ddla.solver.cones.triples import Triple, add, dot, scaled

Square: TypeAlias = tuple[Triple, Triple, Triple]  # by columns

ROWS, RECORD = 6, 19
ROOT_TWO, ROOT_HALF = math.sqrt(2), math.sqrt(0.5)
MOST_SWEEPS = 8


@inlined
def set_scaling(s: Scratch, z: Scratch, at: int, scaling: Matrix, j: int, record: int) -> None:
    """With S = L L' and Z = M M', turn the columns of M' L until they are orthogonal."""
    (l0, l1, l2), dual = _cholesky(s, at), _cholesky(z, at)
    volumes = l0[0] * l1[1] * l2[2] / (dual[0][0] * dual[1][1] * dual[2][2])
    scaling[j, record] = volumes ** (1 / 3)
    a0, a1, a2 = _against(dual, l0), _against(dual, l1), _against(dual, l2)
    for _ in range(MOST_SWEEPS):
        a0, a1, l0, l1, first = _turned(a0, a1, l0, l1)
        a0, a2, l0, l2, second = _turned(a0, a2, l0, l2)
        a1, a2, l1, l2, third = _turned(a1, a2, l1, l2)
        if first + second + third < 1e-14:  # they converge quadratically
            break
    _set_column(dual, a0, l0, scaling, j, record + 1)
    _set_column(dual, a1, l1, scaling, j, record + 4)
    _set_column(dual, a2, l2, scaling, j, record + 7)


@inlined
def scale(
    scaling: Matrix, j: int, record: int, v: Scratch, at: int, inverse: bool, back: bool
) -> None:
    """V becomes F' V F, where F is R, or R^-T if `inverse`; or F V F', on the way `back`."""
    first = record + (10 if inverse else 1)
    factor = (
        _column(scaling, j, first),
        _column(scaling, j, first + 3),
        _column(scaling, j, first + 6),
    )
    _write(v, at, _congruent(_transposed(factor) if back else factor, _read(v, at)))


@inlined
def inverse_length(point: Scratch, step: Scratch, at: int) -> float:
    """The greatest eigenvalue of -L^-1 step L^-T, where the point is L L'."""
    (l00, l10, l20), (_, l11, l21), (_, _, l22) = _cholesky(point, at)
    i0, i1, i2 = 1 / l00, 1 / l11, 1 / l22
    second = -l10 * i0 * i1, i1, 0.0
    third = -(l20 * i0 + l21 * second[0]) * i2, -l21 * i1 * i2, i2
    (xx, xy, xz), (_, yy, yz), (_, _, zz) = _congruent(
        ((i0, 0.0, 0.0), second, third), _read(step, at)
    )
    return _deepest(xx, yy, zz, xy, yz, xz)


@inlined
def _deepest(xx: float, yy: float, zz: float, xy: float, yz: float, xz: float) -> float:
    """Minus the least eigenvalue of a symmetric matrix."""
    mean = (xx + yy + zz) * (1 / 3)
    xx, yy, zz = xx - mean, yy - mean, zz - mean
    size = math.sqrt((xx * xx + yy * yy + zz * zz + 2 * (xy * xy + yz * yz + xz * xz)) * (1 / 6))
    determinant = xx * (yy * zz - yz * yz) - xy * (xy * zz - yz * xz) + xz * (xy * yz - yy * xz)
    cosine = -determinant / max(2 * size * size * size, 1e-300)
    return 2 * size * math.cos(math.acos(min(max(cosine, -1.0), 1.0)) * (1 / 3)) - mean


@inlined
def solve_complementarity(
    centre: Scratch, gap: float, a: Scratch, b: Scratch, v: Scratch, at: int
) -> None:
    """As `product.solve_complementarity`, for a diagonal centre."""
    first, second = _read(a, at), _read(b, at)
    xx, yy, zz = dot(first[0], second[0]), dot(first[1], second[1]), dot(first[2], second[2])
    xy = dot(first[0], second[1]) + dot(first[1], second[0])
    yz = dot(first[1], second[2]) + dot(first[2], second[1])
    xz = dot(first[0], second[2]) + dot(first[2], second[0])
    aim = gap + max(_deepest(xx, yy, zz, xy / 2, yz / 2, xz / 2), 0.0)
    c0, c1, c2 = centre[at], centre[at + 1], centre[at + 2]
    v[at], v[at + 1], v[at + 2] = (aim - xx) / c0, (aim - yy) / c1, (aim - zz) / c2
    v[at + 3], v[at + 4] = -ROOT_TWO * xy / (c0 + c1), -ROOT_TWO * yz / (c1 + c2)
    v[at + 5] = -ROOT_TWO * xz / (c0 + c2)


@inlined
def _read(v: Scratch, at: int) -> Square:
    xy, yz, xz = ROOT_HALF * v[at + 3], ROOT_HALF * v[at + 4], ROOT_HALF * v[at + 5]
    return (v[at], xy, xz), (xy, v[at + 1], yz), (xz, yz, v[at + 2])


@inlined
def _write(v: Scratch, at: int, m: Square) -> None:
    v[at], v[at + 1], v[at + 2] = m[0][0], m[1][1], m[2][2]
    v[at + 3], v[at + 4], v[at + 5] = ROOT_TWO * m[0][1], ROOT_TWO * m[1][2], ROOT_TWO * m[0][2]


@inlined
def _column(scaling: Matrix, j: int, first: int) -> Triple:
    return scaling[j, first], scaling[j, first + 1], scaling[j, first + 2]


@inlined
def _set_column(dual: Square, a: Triple, primal: Triple, scaling: Matrix, j: int, at: int) -> None:
    inverse = 1 / math.sqrt(dot(a, a))
    root = math.sqrt(inverse)
    scaling[j, at], scaling[j, at + 1], scaling[j, at + 2] = scaled(root, primal)
    other = scaled(root * inverse, _against(_transposed(dual), a))
    scaling[j, at + 9], scaling[j, at + 10], scaling[j, at + 11] = other


@inlined
def _cholesky(v: Scratch, at: int) -> Square:
    (xx, xy, xz), (_, yy, yz), (_, _, zz) = _read(v, at)
    first = scaled(1 / math.sqrt(xx), (xx, xy, xz))
    l11 = math.sqrt(yy - first[1] * first[1])
    l21 = (yz - first[1] * first[2]) / l11
    return first, (0.0, l11, l21), (0.0, 0.0, math.sqrt(zz - first[2] * first[2] - l21 * l21))


@inlined
def _against(m: Square, v: Triple) -> Triple:
    """M' v"""
    return dot(m[0], v), dot(m[1], v), dot(m[2], v)


@inlined
def _transposed(m: Square) -> Square:
    return (m[0][0], m[1][0], m[2][0]), (m[0][1], m[1][1], m[2][1]), (m[0][2], m[1][2], m[2][2])


@inlined
def _congruent(f: Square, m: Square) -> Square:
    """F' M F, for a symmetric M."""
    first, second, third = _against(m, f[0]), _against(m, f[1]), _against(m, f[2])
    return _against(f, first), _against(f, second), _against(f, third)


@inlined
def _turned(
    a: Triple, b: Triple, c: Triple, d: Triple
) -> tuple[Triple, Triple, Triple, Triple, float]:
    """The rotation that makes a and b orthogonal, applied to c and d too; and the square of the
    cosine that was between them."""
    aa, bb, ab = dot(a, a), dot(b, b), dot(a, b)
    half = (bb - aa) / 2
    tangent = ab / (half + math.copysign(math.sqrt(half * half + ab * ab) + 1e-300, half))
    cosine = 1 / math.sqrt(1 + tangent * tangent)
    sine = cosine * tangent
    return (
        add(scaled(cosine, a), scaled(-sine, b)),
        add(scaled(sine, a), scaled(cosine, b)),
        add(scaled(cosine, c), scaled(-sine, d)),
        add(scaled(sine, c), scaled(cosine, d)),
        ab * ab / (aa * bb),
    )
