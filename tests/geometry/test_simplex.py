import itertools
import math

import numpy as np
import pytest

from ddla.geometry.simplex import Simplex

each_degree = pytest.mark.parametrize("degree", [1, 2, 3, 4])


@pytest.fixture(params=[1, 2, 3], ids=["segment", "triangle", "tetrahedron"])
def simplex(request):
    return Simplex(request.param)


@pytest.fixture
def rng():
    return np.random.default_rng(0)


def inside(simplex, rng):
    return rng.dirichlet(np.ones(simplex.corners), 40)


def cells(simplex, rng):
    """Distorted, but not so far that one turns inside out."""
    unit = np.eye(simplex.corners, simplex.dimension, -1)
    return 3 * (unit + rng.uniform(-0.15, 0.15, (5, *unit.shape))) + 7


def quadrature(simplex):
    """Barycentric points and weights that add up to 1: Gauss's rule on a collapsed cube."""
    nodes, gauss = np.polynomial.legendre.leggauss(5)
    points, weights = np.ones((1, 1)), np.ones(1)
    for dimension in range(1, simplex.corners):
        heights = (nodes + 1) / 2
        points = np.array([[*(1 - h) * point, h] for h in heights for point in points])
        weights = np.outer(gauss * (1 - heights) ** (dimension - 1), weights).ravel()
    return points, weights / weights.sum()


@each_degree
def test_the_basis_is_a_partition_of_unity(simplex, degree, rng):
    values = simplex.basis(degree, inside(simplex, rng))
    assert values.min() > 0
    assert values.sum(axis=1) == pytest.approx(1, abs=1e-14)
    assert np.linalg.matrix_rank(values) == values.shape[1] == simplex.count(degree)
    assert simplex.degree(simplex.count(degree)) == degree
    assert simplex.degree(simplex.count(degree) - 1) == degree - 1


@each_degree
def test_a_linear_quantity_has_its_values_at_the_domain_points_as_coefficients(
    simplex, degree, rng
):
    points = inside(simplex, rng)
    found = simplex.basis(degree, points) @ simplex.domain_points(degree)
    assert found == pytest.approx(points, abs=1e-14)


@pytest.mark.parametrize("degree", range(5))
def test_integrals_and_centroids_agree_with_quadrature(simplex, degree):
    points, weights = quadrature(simplex)
    weighted = weights * simplex.basis(degree, points).T
    integrals = weighted.sum(axis=1, keepdims=True)
    assert integrals == pytest.approx(1 / simplex.count(degree), abs=1e-14)
    assert simplex.centroids(degree) == pytest.approx(weighted @ points / integrals, abs=1e-14)


@each_degree
def test_raised_coefficients_give_the_numerical_gradient(simplex, degree, rng):
    corners, points = cells(simplex, rng)[0], inside(simplex, rng)
    coefficients = rng.normal(size=simplex.count(degree))
    of_coordinates = np.linalg.inv(np.vstack([corners.T, np.ones(simplex.corners)]))[:, :-1]
    of_gradient = degree * coefficients[simplex.raised(degree)] @ of_coordinates
    gradient, step = simplex.basis(degree - 1, points) @ of_gradient, 1e-5
    for axis, shift in enumerate(step * of_coordinates.T):
        change = simplex.basis(degree, points + shift) - simplex.basis(degree, points - shift)
        assert gradient[:, axis] == pytest.approx(change @ coefficients / (2 * step), abs=1e-8)


def test_volumes_are_signed(simplex, rng):
    corners = cells(simplex, rng)
    volumes = np.linalg.det(corners[:, 1:] - corners[:, :1]) / math.factorial(simplex.dimension)
    assert volumes.min() > 0
    assert simplex.volumes(corners) == pytest.approx(volumes, rel=1e-13)
    corners[:, [0, 1]] = corners[:, [1, 0]]
    assert simplex.volumes(corners) == pytest.approx(-volumes, rel=1e-13)


def test_normals_point_outward_are_as_large_as_the_sides_and_add_up_to_zero(simplex, rng):
    corners = cells(simplex, rng)
    normals, sides = simplex.side_normals(corners), corners[:, simplex.side_corners]
    assert normals.sum(axis=1) == pytest.approx(0, abs=1e-13)
    assert np.vecdot(normals, sides.mean(axis=2) - corners.mean(axis=1, keepdims=True)).min() > 0
    edges = sides[:, :, 1:] - sides[:, :, :1]
    assert np.vecdot(edges, normals[:, :, None]) == pytest.approx(0, abs=1e-13)
    sizes = np.sqrt(np.linalg.det(edges @ edges.mT)) / math.factorial(simplex.dimension - 1)
    assert np.linalg.norm(normals, axis=-1) == pytest.approx(sizes, rel=1e-13)


def test_the_side_opposite_a_corner_has_all_the_others(simplex):
    for corner, others in enumerate(simplex.side_corners[simplex.opposite_sides]):
        assert sorted([corner, *others]) == list(range(simplex.corners))


@each_degree
def test_side_coefficients_give_the_polynomial_on_each_side(simplex, degree, rng):
    coefficients, on_side = rng.normal(size=simplex.count(degree)), inside(simplex.side, rng)
    for corners, own in zip(simplex.side_corners, simplex.side_coefficients(degree), strict=True):
        whole = simplex.basis(degree, on_side @ np.eye(simplex.corners)[corners]) @ coefficients
        found = simplex.side.basis(degree, on_side) @ coefficients[own]
        assert found == pytest.approx(whole, abs=1e-13)


@each_degree
def test_reordered_coefficients_follow_renamed_corners(simplex, degree, rng):
    points = inside(simplex, rng)
    namings = np.array(list(itertools.permutations(range(simplex.corners))))
    for names, places in zip(namings, simplex.reordered(degree, namings), strict=True):
        renamed = np.empty(points.shape)
        renamed[:, names] = points
        found = simplex.basis(degree, renamed)[:, places]
        assert found == pytest.approx(simplex.basis(degree, points), abs=1e-14)
