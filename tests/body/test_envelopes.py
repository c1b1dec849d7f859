"""Each envelope holds its quantity everywhere, and is exact on a mesh that follows the kinks."""

import numpy as np
import pytest
import shapely

from ddla.body.assembly import make_body
from ddla.body.envelopes import between
from ddla.body.meshing import make_mesh
from ddla.mesh.grid import mesh_grid
from ddla.model.problem import Problem

SAND = {"criterion": "mohr-coulomb", "cohesion": 0, "friction_angle": 30, "unit_weight": 20}
TABLE = np.array([[0.7, 2.6], [1.9, 1.2], [2.05, 1.9], [4.4, 1.3]])
# An overhang and a cliff above, a cave below, and a sloping contact between them.
UPPER = [[0, 1], [3, 2], [4, 2], [4.5, 3], [2, 3], [2, 4], [0, 3.5]]
LOWER = [[0, 0], [6, 0], [6, 1], [4, 2], [3, 2], [0, 1]]
CAVE = [[2.5, 0.5], [3.5, 0.4], [3.2, 1.2]]
GROUND = Problem(
    mesh={"size": 0.6},
    materials={"upper": SAND, "lower": SAND | {"unit_weight": 13}},
    regions=[
        {"material": "upper", "polygon": UPPER},
        {"material": "lower", "polygon": LOWER, "holes": [CAVE]},
    ],
    gravity={"multiplied": True},
)


def hydrostatic(points):
    return 10 * np.maximum(np.interp(points[..., 0], *TABLE.T) - points[..., 1], 0)


def half_overburden(points):
    columns = shapely.linestrings(np.stack([points, points * [1, 0] + [0, 9]], axis=-2))
    layers = (20, shapely.Polygon(UPPER)), (13, shapely.Polygon(LOWER, [CAVE]))
    return sum(weight * shapely.length(layer.intersection(columns)) for weight, layer in layers) / 2


def cohesion(points):
    return 0.1 + 3 * np.maximum(1.7 - points[..., 1], 0)


def in_both(**keys):
    return {f"materials.{name}.{key}": keys[key] for name in GROUND.materials for key in keys}


@pytest.mark.parametrize("follows", [True, False])
@pytest.mark.parametrize(
    ("changes", "truth"),
    [
        ({"water": {"table": TABLE, "unit_weight": 10}}, hydrostatic),
        (in_both(ru=0.5), half_overburden),
        (in_both(cohesion=0.1, cohesion_gradient=3, datum=1.7), cohesion),
    ],
    ids=["water", "ru", "cohesion"],
)
def test_envelopes(changes, truth, follows):
    problem = GROUND.updated(changes)
    if not follows:
        rings = [[*ring, ring[0]] for ring in (CAVE, [*LOWER[:4], *UPPER[3:]])]
        problem = problem.updated({"boundaries": [{"on": on, "type": "fixed"} for on in rings]})
    body = make_body(problem, make_mesh(problem if follows else GROUND))
    of_cohesion = between(body.strengths.low[..., 0], body.strengths.high[..., 0])
    envelope = of_cohesion if truth is cohesion else body.multiplied.pore_pressure
    weights = np.random.default_rng(1).dirichlet([0.5] * 3, 15)
    values = truth(weights @ body.corners)
    assert np.all(envelope.low @ weights.T <= values + 1e-7)
    assert np.all(envelope.high @ weights.T >= values - 1e-7)
    assert (envelope.low is envelope.high) == follows
    assert np.mean(np.all(envelope.low == envelope.high, axis=1)) > 0.5
    assert body.strengths.low.min() >= 0


def test_a_cohesionless_surface_bears_no_pore_pressure_at_all():
    problem = GROUND.updated(in_both(ru=0.3))
    body = make_body(problem, make_mesh(problem))
    on_top = np.isclose(body.corners[..., 1], 3.5 + body.corners[..., 0] / 4)
    assert on_top.sum() > 10
    assert not body.multiplied.pore_pressure.high[on_top].any()


def test_the_high_side_is_exact_at_the_corners_across_a_convex_kink():
    table = [[0, 3], [1.3, 2], [4, 2.5]]
    problem = Problem(
        mesh={"x": [0, 4], "y": [0, 1], "cells": [1, 1]},
        materials={"sand": SAND},
        boundaries=[{"on": side, "type": "fixed"} for side in ("top", "bottom")],
        water={"table": table, "unit_weight": 10},
        gravity={"multiplied": True},
    )
    body = make_body(problem, mesh_grid([(0, 4), (0, 1)], (1, 1)))
    x, y = np.moveaxis(body.corners, -1, 0)
    truth = 10 * (np.interp(x, *np.transpose(table)) - y)
    np.testing.assert_allclose(body.multiplied.pore_pressure.high, truth)
