"""Derivatives of Bernstein polynomials, for the checks alone."""

import math
from functools import cache

import numpy as np

from ddla.arrays import Floats, Ints
from ddla.body.body import Body
from ddla.body.fields import Field
from ddla.body.sampling import Sampling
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


def times_radius(body: Body, cells: Ints, coefficients: Floats) -> Floats:
    """(k, count of one degree more, ...): of polynomials (k, count, ...) on those cells."""
    simplex = body.simplex
    degree = simplex.degree(coefficients.shape[1]) + 1
    product = np.zeros((len(cells), simplex.count(degree), *coefficients.shape[2:]))
    for corner, raised in enumerate(simplex.raised(degree).T):
        factors = body.corners[cells, corner, :1] * simplex.domain_points(degree)[raised, corner]
        product[:, raised] += np.einsum("tk,tk...->tk...", factors, coefficients)
    return product


def weighted_rates(body: Body, field: Field, cells: Ints) -> tuple[Floats, Sampling]:
    """The strain rates (k, m, components), each times its share of the volume, and their places."""
    if not body.space.is_revolved:
        rates = body.space.rates(weighted_gradients(body, field, cells))
        return rates, Sampling.of_strains(body, field.degree)
    part, every = body.part(cells), np.arange(len(cells))
    flux = Sampling.of_velocities(part, field.degree).weighted(field.coefficients[cells])
    gradients = weighted_gradients(part, Field(flux), every)
    scaled = times_radius(part, every, gradients) * (gradients.shape[1] / flux.shape[1])
    flux *= part.sizes[:, None, None] / flux.shape[1]
    scaled[..., 0] -= flux
    sampling = Sampling.of_strains(part, field.degree)
    return sampling.weighted(body.space.rates(scaled) + flux[..., :1] * body.space.hoop), sampling
