"""The simplex and the space of stresses hold all that depends on the dimension: with a solid
pair, made here by hand, the same formulations, solver and check bound a cube of von Mises metal."""

import itertools
import math
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from ddla.body.body import Body, Envelope, Loads, Plate, Side
from ddla.criteria.drucker_prager import DruckerPrager
from ddla.decomposition.bound import Request
from ddla.decomposition.newton import solve_bound
from ddla.geometry.simplex import Simplex
from ddla.geometry.space import StressSpace
from ddla.job import Job
from ddla.verify.audit import passes
from ddla.verify.check import check

TETRAHEDRON = Simplex(3)
PAIRS = (0, 1), (1, 2), (0, 2)
SHEARS = [np.outer(*np.eye(3)[[i, j]]) + np.outer(*np.eye(3)[[j, i]]) for i, j in PAIRS]
# The size of the deviator is sqrt(J2).
NORMALS = [np.eye(3), np.diag([1, -1, 0]), np.diag([1, 1, -2]) / math.sqrt(3)]
SOLID = StressSpace(TETRAHEDRON, np.array(NORMALS + SHEARS), ((0, 0), (1, 1), (2, 2), *PAIRS))


def cube(roughness):
    """An eighth of a block between plates, as 24 tetrahedra."""
    cells = []
    for axis, level, other, at in itertools.product(range(3), (0, 1), (1, 2), (0, 1)):
        cell = np.full((4, 3), 0.5)
        cell[1:, axis], cell[2:, (axis + other) % 3], cell[2:, (axis - other) % 3] = (
            level,
            at,
            (0, 1),
        )
        cells.append(cell if TETRAHEDRON.volumes(cell[None]) > 0 else cell[[1, 0, 2, 3]])
    corners = np.array(cells)
    vertices = np.unique(corners.reshape(-1, 3), axis=0, return_inverse=True)[1].reshape(-1, 4)
    faces = np.sort(vertices[:, TETRAHEDRON.side_corners]).reshape(-1, 3)
    matches = (faces[:, None] == faces).all(axis=2) & ~np.eye(len(faces), dtype=bool)
    twins = np.where(matches.any(axis=1), matches.argmax(axis=1), -1).reshape(-1, 4)
    middles = corners[:, TETRAHEDRON.side_corners].mean(axis=2)
    beyond = np.where(twins < 0, Side.FREE, Side.NEIGHBOUR)
    beyond[(middles == 0).any(axis=2)], beyond[middles[..., 2] == 1] = Side.ROLLER, Side.PLATE
    down, dry, strengths = -np.eye(1, 6, 2), np.zeros((24, 4)), np.tile([1.0, 0], (24, 4, 1))
    loads = Loads(
        np.zeros((24, 3)), np.zeros(0, int), np.zeros((0, 3, 3)), down, Envelope(dry, dry)
    )
    return Body(
        corners=corners,
        vertices=vertices,
        numbers=np.arange(24),
        twins=twins,
        beyond=beyond,
        plate=np.where(beyond == Side.PLATE, 0, -1),
        plates=(Plate(np.array([0.5, 0.5, 1]), down, roughness),),
        material=np.zeros(24, int),
        criteria=(DruckerPrager(),),
        strengths=Envelope(strengths, strengths),
        multiplied=loads,
        constant=loads.removed(),
        space=SOLID,
    )


def loaded_by(body, stress, sides):
    """With the tractions of a uniform stress tensor on those sides, which must be free."""
    normals = TETRAHEDRON.side_normals(body.corners)[sides]
    tractions = normals @ stress / np.linalg.norm(normals, axis=1, keepdims=True)
    at_corners = np.repeat(tractions[:, None], 3, axis=1)
    loads = replace(body.multiplied, sides=np.flatnonzero(sides), tractions=at_corners)
    return replace(body, multiplied=loads)


def pressed():
    """On rollers under a unit pressure, and turned so that every component is stressed."""
    body, turn = cube(0.0), Rotation.from_rotvec([0.3, -0.5, 0.8]).as_matrix()
    top, loads = body.beyond == Side.PLATE, replace(body.multiplied, plate_forces=np.zeros((0, 6)))
    body = replace(
        body,
        corners=body.corners @ turn.T,
        beyond=np.where(top, Side.FREE, body.beyond),
        plate=np.full(top.shape, -1),
        plates=(),
        multiplied=loads,
        constant=loads.removed(),
    )
    return loaded_by(body, -np.outer(turn[:, 2], turn[:, 2]), top)


def sheared():
    """Between a fixed base and a rough guided plate, with the complementary shear on its walls."""
    body, along = cube(1.0), np.array([[0.6, 0.8, 0, 0, 0, 0]])
    heights = body.corners[:, TETRAHEDRON.side_corners, 2].mean(axis=2)
    walls = (body.twins < 0) & (heights > 0) & (heights < 1)
    body = replace(
        body,
        beyond=np.select([walls, heights == 0], [Side.FREE, Side.FIXED], body.beyond),
        plates=(replace(body.plates[0], motions=along),),
        multiplied=replace(body.multiplied, plate_forces=along),
    )
    return loaded_by(body, 0.8 * SHEARS[1] + 0.6 * SHEARS[2], walls)


def bound(body, kind, degree, strips=None):
    found = solve_bound(body, Request(kind, degree, strips=strips), Job())
    assert found.status == "solved"
    return found.value


@pytest.mark.parametrize("kind", ["lower", "upper"])
def test_smooth_plates_give_the_yield_stress(kind):
    assert bound(cube(0.0), kind, 2) == pytest.approx(math.sqrt(3), rel=1e-6)


def test_rough_plates_are_bracketed_more_closely_at_a_higher_degree():
    order = ("lower", 1), ("lower", 2), ("upper", 2), ("upper", 1)
    values = [math.sqrt(3) * (1 - 1e-6), *(bound(cube(1.0), *each) for each in order), 2.2]
    assert values == sorted(values)


@pytest.mark.parametrize("degree", [1, 2])
@pytest.mark.parametrize("kind", ["lower", "upper"])
@pytest.mark.parametrize(("make", "exact"), [(pressed, math.sqrt(3)), (sheared, 1)])
def test_a_uniform_stress_is_bounded_from_the_right_side(make, exact, kind, degree):
    value = bound(make(), kind, degree)
    assert value == pytest.approx(exact, rel=1e-6)
    assert value <= exact if kind == "lower" else value >= exact


@pytest.mark.parametrize("kind", ["lower", "upper"])
def test_strips_do_not_change_the_bound(kind):
    body = cube(1.0)
    assert bound(body, kind, 2, strips=3) == pytest.approx(bound(body, kind, 2), rel=1e-6)


@pytest.mark.parametrize("kind", ["lower", "upper"])
def test_the_check_sees_an_error_in_any_component(kind):
    body = sheared()
    field = solve_bound(body, Request(kind, 2), Job()).field
    assert passes(check(body, field).residuals)
    for component in range(field.coefficients.shape[-1]):
        wrong = field.coefficients.copy()
        wrong[5, 0, component] += 0.01 * np.abs(wrong).max()
        assert not passes(check(body, replace(field, coefficients=wrong)).residuals)
