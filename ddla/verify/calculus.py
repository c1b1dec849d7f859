"""Derivatives of Bernstein polynomials, for the checks alone."""

import math
from functools import cache

import numpy as np

from ddla.arrays import Floats, Ints
from ddla.body.body import Body
from ddla.body.fields import Field
from ddla.geometry.simplex import Simplex


@cache
def _differences(simplex: Simplex, degree: int) -> Floats:
    """(lower count, dimension, count): the derivatives along the edges from corner 0."""
    index = {tuple(powers): column for column, powers in enumerate(simplex.exponents(degree))}
    matrix = np.zeros((simplex.count(degree - 1), simplex.dimension, len(index)))
    for row, powers in enumerate(simplex.exponents(degree - 1)):
        first, *others = (
            index[tuple(powers + unit)] for unit in np.eye(simplex.corners, dtype=int)
        )
        matrix[row, :, first], matrix[row, np.arange(simplex.dimension), others] = -degree, degree
    return matrix


def weighted_gradients(body: Body, field: Field, cells: Ints) -> Floats:
    """(k, count of one degree less, components, dimension): the gradient's coefficients, each times
    the integral of its basis polynomial."""
    matrix, corners = _differences(body.simplex, field.degree), body.corners[cells]
    edges = corners[:, 1:] - corners[:, :1]
    weights = np.linalg.det(edges) / (math.factorial(edges.shape[1]) * len(matrix))
    along_edges = np.tensordot(field.coefficients[cells], matrix, axes=(1, 2)).swapaxes(1, 2)
    flat = along_edges.reshape(len(cells), -1, edges.shape[1])
    return (flat @ (np.linalg.inv(edges).mT * weights[:, None, None])).reshape(along_edges.shape)
