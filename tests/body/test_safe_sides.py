"""With a kink inside the triangles, each bound takes the side of an envelope that keeps it true.

A slab is squeezed between smooth walls. Its exact thrust is the integral of the horizontal stress
at yield over the depth, and both kinds of field can follow a linear strength all but exactly. So a
bound that takes the wrong side of the envelope ends on the wrong side of that thrust.
"""

import math

import pytest

import ddla
from ddla.body.assembly import make_body
from ddla.body.meshing import make_mesh

HEIGHT, KINK = 2, 1.2


def assert_brackets(thrust, soil, **tables):
    wall = {"on": "left", "type": "plate", "force": [1, 0], "roughness": 0, "multiplied": True}
    width = HEIGHT * math.tan(math.radians(45 + soil.get("friction_angle", 0) / 2))
    problem = ddla.Problem(
        mesh={"x": [0, width], "y": [0, HEIGHT], "cells": [2, 2]},
        materials={"soil": soil},
        boundaries=[wall, *({"on": side, "type": "roller"} for side in ("bottom", "right"))],
        **tables,
    )
    body = make_body(problem, make_mesh(problem))
    assert any((e.low < e.high).any() for e in (body.strengths, body.constant.pore_pressure))
    result = ddla.solve(problem, backend="serial")
    assert result.status == "solved", result.message
    assert result.lower < thrust < result.upper
    assert (result.lower, result.upper) == pytest.approx((thrust, thrust), rel=0.1)


def test_cohesion():
    clay = {"criterion": "tresca", "cohesion": 1, "cohesion_gradient": 2, "datum": KINK}
    assert_brackets(2 * (HEIGHT + 2 * KINK**2 / 2), clay)


def test_pore_pressure():
    """Kp is 3, and the water on the wall's other face balances that in the pores."""
    soil = {"criterion": "mohr-coulomb", "cohesion": 2, "friction_angle": 30, "unit_weight": 20}
    thrust = 3 * (20 * HEIGHT**2 - 10 * KINK**2) / 2 + 2 * 2 * math.sqrt(3) * HEIGHT
    assert_brackets(thrust, soil, water={"table": [[0, KINK], [1, KINK]], "unit_weight": 10})
