"""Derivatives and traces of Bernstein polynomials, for the checks alone."""

from functools import cache

import numpy as np

from ddla.arrays import Floats, Ints
from ddla.body.body import Body
from ddla.body.fields import Field, exponents, side_coefficients
from ddla.body.net_loads import at_ends


@cache
def _differences(degree: int) -> Floats:
    """(count, 2, lower count): the derivatives along sides 0 to 1 and 0 to 2, as a matrix."""
    index = {tuple(powers): row for row, powers in enumerate(exponents(degree))}
    matrix = np.zeros((len(index), 2, len(exponents(degree - 1))))
    for column, (i, j, k) in enumerate(exponents(degree - 1)):
        matrix[index[i + 1, j, k], :, column] = -degree
        matrix[index[i, j + 1, k], 0, column] = matrix[index[i, j, k + 1], 1, column] = degree
    return matrix


def weighted_derivatives(body: Body, field: Field, triangles: Ints) -> tuple[Floats, Floats]:
    """The coefficients of d/dx and d/dy, each times the integral of its basis polynomial.

    Both are (components, k, count of one degree less).
    """
    matrix = _differences(field.degree)
    values = field.coefficients[triangles].transpose(2, 0, 1)
    weight = 1 / (2 * matrix.shape[2])
    first, second = values @ (weight * matrix[:, 0]), values @ (weight * matrix[:, 1])
    corners = body.corners[triangles]
    x1, y1 = (corners[:, 1] - corners[:, 0]).T[..., None]
    x2, y2 = (corners[:, 2] - corners[:, 0]).T[..., None]
    return y2 * first - y1 * second, x1 * second - x2 * first


def sides_of(triangles: Ints) -> Ints:
    return (3 * triangles[:, None] + np.arange(3)).ravel()


def along(end_values: Floats, fractions: Floats) -> Floats:
    """(k, m, ...): linear functions (k, 2, ...) at m fractions of the way from start to end."""
    weights = np.stack([1 - fractions, fractions])
    return np.moveaxis(np.tensordot(end_values, weights, axes=(1, 0)), -1, 1)


def normals(body: Body, sides: Ints) -> Floats:
    """(k, 2): outward, and as long as the sides."""
    points = at_ends(body.corners, sides)
    return (points[:, 1] - points[:, 0])[:, ::-1] * [1, -1]


def trace(field: Field, sides: Ints) -> Floats:
    """(k, degree + 1, components): the coefficients on each side, from its start to its end."""
    _, count, components = field.coefficients.shape
    rows = (sides // 3 * count)[:, None] + side_coefficients(field.degree)[sides % 3]
    return field.coefficients.reshape(-1, components).take(rows, axis=0)


def domain_points(degree: int) -> Floats:
    """Where along a side a linear function takes the values of its coefficients."""
    return np.linspace(0, 1, degree + 1)


def centroids(degree: int) -> Floats:
    """The centroid of each basis polynomial of a side: there a linear factor has its mean."""
    return np.arange(1, degree + 2) / (degree + 2)


def plate_motions(body: Body, sides: Ints, fractions: Floats) -> Floats:
    """(k, m, 2, 3): the velocity on plates' sides for a unit vx, vy and spin of the plate."""
    centres = np.array([plate.centre for plate in body.plates]).reshape(-1, 2)
    arms = at_ends(body.corners, sides) - centres[body.plate.ravel()[sides], None]
    motions = np.zeros((len(sides), len(fractions), 2, 3))
    motions[..., :2] = np.eye(2)
    motions[..., 2] = along(arms, fractions)[..., ::-1] * [-1, 1]
    return motions
