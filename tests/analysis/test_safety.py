import math
from dataclasses import replace
from pathlib import Path

import pytest

import ddla
from ddla.analysis.recheck import recheck
from ddla.analysis.safety_factor import bracket as safety
from ddla.analysis.safety_factor import search
from ddla.analysis.safety_factor.root import RootSearch, Trial
from ddla.body.meshing import make_mesh
from ddla.job import Job

CONFIGS = Path(__file__).parents[2] / "configs"
SOIL = {"criterion": "mohr-coulomb", "cohesion": 3, "friction_angle": 19.6, "unit_weight": 20}


def example(name, changes=None):
    problem = ddla.load(CONFIGS / f"{name}.toml")
    return problem.updated({"adapt": None, "analysis.type": "safety-factor"} | (changes or {}))


def slope(soil=None, **tables):
    return ddla.Problem(
        analysis={"type": "safety-factor"},
        mesh={"size": 6},
        materials={"soil": SOIL | (soil or {})},
        regions=[
            {
                "material": "soil",
                "polygon": [[0, -15], [0, 0], [20, 0], [40, -10], [50, -10], [50, -15]],
            }
        ],
        boundaries=[{"on": [[0, 0], [0, -15], [50, -15], [50, -10]], "type": "fixed"}],
        **tables,
    )


def sample(material, confining, top):
    """A block in uniform compression, for which both bounds are exact."""
    return ddla.Problem(
        analysis={"type": "safety-factor"},
        mesh={"x": [0, 1], "y": [0, 1], "cells": [2, 2]},
        materials={"soil": material},
        boundaries=[
            {"on": "left", "type": "roller"},
            {"on": "bottom", "type": "roller"},
            {"on": "right", **confining},
            {"on": "top", **top},
        ],
    )


def pressure(value):
    return {"type": "load", "pressure": value}


def proved(problem, **options):
    result = safety.bracket(problem, make_mesh(problem), Job(), **options)
    assert result.status == "solved", result.message
    assert [verdict.fault for verdict in recheck(result).values()] == ["", ""]
    return result


@pytest.fixture
def solves(monkeypatch):
    kinds, solve_bound = [], search.solve_bound

    def counted(body, request, job, near):
        kinds.append(request.kind)
        return solve_bound(body, request, job, near)

    monkeypatch.setattr(search, "solve_bound", counted)
    return kinds


@pytest.mark.parametrize(
    ("cohesion", "angle", "major"), [(1, 30, 3), (0.2, 10, 20), (50, 40, 2), (0, 35, 2), (0, 20, 9)]
)
def test_mohrs_circle(cohesion, angle, major):
    soil = {"criterion": "mohr-coulomb", "cohesion": cohesion, "friction_angle": angle}
    result = proved(sample(soil, pressure(1), pressure(major)))
    centre, radius, friction = (major + 1) / 2, (major - 1) / 2, math.tan(math.radians(angle))
    exact = math.sqrt((cohesion + centre * friction) ** 2 - (radius * friction) ** 2) / radius
    precision = 2e-5
    assert (
        exact * (1 - precision) <= result.lower <= exact <= result.upper <= exact * (1 + precision)
    )


@pytest.mark.parametrize(("name", "estimate"), [("acads-1a", 0.984), ("acads-1c", 1.371)])
def test_acads_slopes_take_a_handful_of_solves(name, estimate, solves):
    result = proved(example(name))
    assert 0.97 * estimate < result.lower < estimate < result.upper < 1.04 * estimate
    assert solves.count("upper") <= 6 and solves.count("lower") <= 4


def test_a_guess_and_a_tolerance_save_solves(solves):
    close = proved(slope())
    unaided = len(solves)
    rough = proved(slope(), tolerance=1e-3, guess=(0.99 * close.lower, 1.01 * close.upper))
    assert len(solves) - unaided < unaided
    assert (rough.lower, rough.upper) == pytest.approx((close.lower, close.upper), rel=1e-3)


def test_sand_stands_at_its_angle_of_friction(solves):
    result = proved(slope({"cohesion": 0, "friction_angle": 30}))
    exact = math.tan(math.radians(30)) / 0.5
    assert (1 - 2e-5) * exact < result.lower <= exact <= result.upper < 1.1 * exact
    assert len(solves) <= 8


def test_a_submerged_slope_has_its_buoyant_weight():
    wet = proved(slope(water={"table": [[0, 5], [50, 5]], "unit_weight": 10}))
    buoyant = proved(slope({"unit_weight": 10}))
    assert (wet.lower, wet.upper) == pytest.approx((buoyant.lower, buoyant.upper), rel=2e-5)


@pytest.mark.parametrize(
    "material", [{"criterion": "tresca"}, {"criterion": "gurson", "porosity": 0.1}]
)
def test_without_friction_it_is_the_collapse_load(material, solves):
    plate = {"type": "plate", "force": [0, -4], "roughness": 0.5, "multiplied": True}
    problem = sample(material | {"cohesion": 1}, pressure(0), plate)
    result, load = proved(problem), ddla.solve(problem.updated({"analysis.type": "collapse-load"}))
    assert solves == ["upper", "lower"]
    assert (result.lower, result.upper) == pytest.approx((load.lower, load.upper), rel=1e-6)
    assert result.upper < 1


@pytest.mark.parametrize("material", [SOIL, {"criterion": "tresca", "cohesion": 1}])
def test_a_confined_body_never_collapses(material):
    result = ddla.solve(sample(material, {"type": "roller"}, pressure(1)))
    assert (result.status, result.upper) == ("no-collapse", None)
    assert result.lower >= 1e4 and not recheck(result)["lower"].fault


def test_friction_that_does_not_help():
    """In tension the strength tends to the apex c cot(phi), which strength reduction leaves."""
    result = proved(sample(SOIL | {"unit_weight": 0}, pressure(-5), pressure(-7)))
    friction = math.tan(math.radians(19.6))
    exact = math.sqrt((3 - 6 * friction) ** 2 - friction**2)
    assert (result.lower, result.upper) == pytest.approx((exact, exact), rel=2e-5)


@pytest.mark.parametrize(
    ("bounds", "top", "status"), [("upper", 1, "no-collapse"), ("lower", -99, "unstable")]
)
def test_one_bound_alone_reaches_the_same_verdict(bounds, top, status):
    problem = sample(SOIL, {"type": "roller"}, pressure(top))
    assert ddla.solve(problem.updated({"analysis.bounds": bounds})).status == status


def test_sand_cannot_be_pulled():
    result = ddla.solve(sample(SOIL | {"cohesion": 0}, pressure(0), pressure(-100)))
    assert (result.status, result.lower) == ("unstable", None)
    assert result.upper < 1 and not recheck(result)["upper"].fault


def test_a_vertical_face_of_sand_is_named():
    sand = {"criterion": "mohr-coulomb", "cohesion": 0, "friction_angle": 40, "unit_weight": 1}
    result = ddla.solve(sample(sand, pressure(0), pressure(0)))
    assert result.status == "unstable" and "around [1, 0." in result.message
    assert result.upper < 1 and not recheck(result)["upper"].fault


def test_an_adaptive_search_stops_once_its_gap_is_met(solves):
    proved(slope(), tolerance=1e-6)
    thorough = len(solves)
    result = proved(slope(adapt={"gap": 0.1}), tolerance=1e-6)
    assert result.gap <= 0.1 and len(solves) - thorough < thorough


def test_a_body_without_supports_is_told_so():
    result = ddla.solve(slope().updated({"boundaries": []}))
    assert result.status == "unstable" and "rigid" in result.message


def test_too_few_iterations_prove_nothing():
    result = ddla.solve(slope(solver={"max_iterations": 2}))
    assert (result.status, result.lower) == ("not-converged", None)
    assert not any(verdict.fault for verdict in recheck(result).values())


def test_a_stalled_solve_never_moves_the_bracket(monkeypatch):
    expected, solve_bound, calls = proved(slope()), search.solve_bound, []

    def sometimes_stalling(body, request, job, near):
        calls.append(bound := solve_bound(body, request, job, near))
        stalled = replace(bound, status="not-converged", value=None, field=None, estimate=1.0)
        return stalled if len(calls) % 3 == 1 else bound

    monkeypatch.setattr(search, "solve_bound", sometimes_stalling)
    result = proved(slope())
    assert (result.lower, result.upper) == pytest.approx((expected.lower, expected.upper), rel=2e-5)


def test_trials_too_alike_to_show_a_slope_take_ever_longer_strides():
    """The utilisation is all but level, and a steep slope is taken over from another search."""
    roots, factor, strides = RootSearch(steepness=1.0), 1.0, []
    for _ in range(4):
        roots.add(Trial(factor, 0.9997 + 0.01 * (factor - 1), 5e-5))
        strides.append(roots.root() - factor)
        factor = roots.root()
    assert factor == pytest.approx(1.03, abs=1e-3) and strides[1] > 2 * strides[0]
