"""Stored fields, altered as far as the check lets them be, cannot move a bound past the truth."""

import math
from dataclasses import replace

import numpy as np
import pytest
from handmade import coefficients

import ddla
from ddla.analysis.recheck import recheck
from ddla.body.assembly import make_body
from ddla.body.fields import StressField
from ddla.body.reduction import trial_body
from ddla.verify.check import check


def sample(pressure, source, angle=0.0, cohesion=1.0, top=1.0, analysis="collapse-load"):
    """A block in uniform compression, under water or in a pressure cell."""
    clay = (
        {"criterion": "mohr-coulomb", "friction_angle": angle} if angle else {"criterion": "tresca"}
    )
    boundaries = [
        {"on": [[0, 1], [0, 0], [1, 0]], "type": "roller"},
        {"on": "top", "type": "load", "pressure": top, "multiplied": True},
    ]
    tables = {}
    if source == "water":
        clay["unit_weight"] = 2
        tables["water"] = {
            "table": [[0, 1 + pressure / 2], [1, 1 + pressure / 2]],
            "unit_weight": 2,
        }
    else:
        boundaries.append({"on": [[1, 0], [1, 1], [0, 1]], "type": "load", "pressure": pressure})
    return ddla.Problem(
        mesh={"x": [0, 1], "y": [0, 1], "cells": [3, 3]},
        materials={"clay": clay | {"cohesion": cohesion}},
        boundaries=boundaries,
        analysis={"type": analysis},
        **tables,
    )


def strength(pressure, source, angle):
    passive = math.tan(math.radians(45 + angle / 2)) ** 2
    return 2 * math.sqrt(passive) + (passive - 1) * pressure * (source == "cell")


def alterations(body, field):
    """Changes of order one to the coefficients, and to a stress field's multiplier."""
    noise = np.random.default_rng(0).normal(size=field.coefficients.shape)
    in_one = np.arange(len(body))[:, None, None] == len(body) - 2
    if isinstance(field, StressField):
        shapes = [(0, 0, 0), (0, -1, 0), (-1, -1, 0), (1, -1, 0)]
        changes = [coefficients(body, 2, lambda x, y, shape=shape: shape) for shape in shapes]
        changes += [coefficients(body, 2, lambda x, y: (0, -y, 0)), changes[1] * in_one, noise]
        return [(change, 1.0) for change in changes] + [(field.coefficients, field.multiplier)]
    linear = [
        lambda x, y: (x, y),
        lambda x, y: (x, 0),
        lambda x, y: (0, y),
        lambda x, y: (0, 1),
        lambda x, y: (1, 0),
    ]
    changes = [coefficients(body, 2, each) for each in linear]
    changes += [changes[0] * in_one, noise]
    return [(sign * change, 0.0) for change in changes for sign in (1, -1)]


def altered(field, change, load, size):
    moved = replace(field, coefficients=field.coefficients + size * change)
    return replace(moved, multiplier=field.multiplier + size * load) if load else moved


@pytest.mark.parametrize("angle", [0, 1e-4, 25])
@pytest.mark.parametrize("source", ["water", "cell"])
@pytest.mark.parametrize("pressure", [1, 1e3, 1e6])
def test_no_alteration_moves_a_collapse_load_past_the_exact_one(pressure, source, angle):
    result = ddla.solve(sample(pressure, source, angle))
    exact, body = strength(pressure, source, angle), make_body(result.problem, result.mesh)
    assert exact * (1 - 1e-6) < result.lower <= exact <= result.upper < exact * (1 + 1e-6)
    for field, sign in (result.velocity, 1), (result.stress, -1):
        passed = refused = 0
        for change, load in alterations(body, field):
            for size in np.geomspace(1e-9, 1e-1, 17) * (1 if sign > 0 else exact):
                size *= np.abs(field.coefficients).max() if sign > 0 else 1
                bound = check(body, altered(field, change, load, size)).bound
                passed, refused = passed + (bound is not None), refused + (bound is None)
                assert bound is None or sign * (bound - exact) >= -1e-14 * exact
        assert passed > 10 and refused > 10


@pytest.mark.parametrize("pressure", [1, 1e6])
def test_no_claim_on_a_factor_of_sand_passes_the_exact_one(pressure):
    """Its stresses prove any multiplier or none, so the allowance must come out of the factor."""
    result = ddla.solve(sample(pressure, "cell", 30, 0, pressure, "safety-factor"))
    exact = math.tan(math.radians(30)) * 8**0.5
    assert exact * (1 - 1e-4) < result.lower <= exact <= result.upper < exact * (1 + 1e-4)
    body = make_body(result.problem, result.mesh)
    for excess in 1e-8, 1e-7, 1e-6:
        for factor, field in (1 + excess, result.stress), (1 - excess, result.velocity):
            trial, is_lower = trial_body(body, exact * factor), field is result.stress
            for multiplier in 1, 1 + 1e-6, 1e3:
                scaled = altered(
                    field, field.coefficients, getattr(field, "multiplier", 0), multiplier - 1
                )
                bound = check(trial, scaled).bound
                assert bound is None or (bound < 1 if is_lower else bound > 1)


def test_bounds_that_cross_fail_the_recheck():
    result = ddla.solve(sample(1, "cell"))
    crossed = replace(result, lower=result.upper, upper=result.lower, check_version=1)
    assert all(verdict.fault for verdict in recheck(crossed).values())
