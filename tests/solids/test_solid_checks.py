"""What is stored, checked, estimated and refused outside plane strain."""

import math
from dataclasses import replace

import cases
import launching
import numpy as np
import pytest
from handmade import Hill
from scipy.integrate import dblquad

import ddla
from ddla.analysis.memory import PROCESS_MB, needed_on_mb
from ddla.analysis.recheck import recheck
from ddla.body.assembly import make_body
from ddla.body.meshing import make_mesh
from ddla.geometry.revolution import moments_over_radius
from ddla.geometry.simplex import TRIANGLE
from ddla.verify.audit import passes
from ddla.verify.check import check

SMALL = {"circular-footing": {"mesh.size": 1.5}, "compressed-block": {"mesh.cells": [1, 1, 1]}}


@pytest.fixture(scope="module", params=SMALL)
def result(request):
    return ddla.solve(cases.problem(request.param, SMALL[request.param]))


@pytest.mark.parametrize("radii", [(0, 0, 1), (0.02, 1, 1), (0.3, 2, 1), (1e4, 10001, 1e4)])
def test_moments_over_the_radius_agree_with_adaptive_quadrature(radii):
    means, places = moments_over_radius(3, np.array([radii], float))

    def mean(coefficient, weights):
        def integrand(c, b):
            point = np.array([1 - b - c, b, c])
            return TRIANGLE.basis(3, point)[coefficient] * (point @ weights) / (point @ radii)

        return 2 * dblquad(integrand, 0, 1, 0, lambda b: 1 - b, epsabs=0, epsrel=1e-9)[0]

    for coefficient in (4, 9):
        assert means[0, coefficient] == pytest.approx(mean(coefficient, np.ones(3)), rel=1e-8)
    assert places[0, 9, 1] * means[0, 9] == pytest.approx(mean(9, np.eye(3)[1]), rel=1e-8)


@pytest.mark.parametrize("name", ["velocity", "stress"])
def test_the_check_sees_an_error_in_any_component(result, name):
    body, field = make_body(result.problem, result.mesh), getattr(result, name)
    assert passes(check(body, field).residuals)
    cell = body.corners[..., 0].min(axis=1).argmax()
    for component in range(field.coefficients.shape[-1]):
        wrong = field.coefficients.copy()
        wrong[cell, 1, component] += 0.01 * np.abs(wrong).max()
        assert not passes(check(body, replace(field, coefficients=wrong)).residuals)


def test_a_plane_mechanism_is_no_axisymmetric_one():
    grid = {"regions": [], "mesh": {"x": [1, 3], "y": [-2, 0], "cells": [2, 2]}}
    grid |= {"boundaries.0.on": "bottom", "boundaries.1.on": "top"}
    ring = cases.problem("circular-footing", grid)
    plane = ddla.solve(ring.updated({"analysis.geometry": "plane-strain"}))
    assert check(make_body(ring, plane.mesh), plane.velocity).residuals["flow_rule"] > 0.01


def test_a_result_comes_back_from_its_file(result, tmp_path):
    result.save(tmp_path / "result.h5")
    opened, corners = ddla.Result.open(tmp_path), np.eye(result.mesh.cells.shape[1])
    assert (opened.lower, opened.upper, opened.elements) == (
        result.lower,
        result.upper,
        result.elements,
    )
    assert [verdict.fault for verdict in recheck(opened).values()] == ["", ""]
    for name in ("velocity", "stress"):
        np.testing.assert_array_equal(
            *(getattr(each, name).at(corners) for each in (opened, result))
        )


def test_the_fields_of_a_cylinder_are_true_velocities_and_stresses_on_the_axis_too():
    grid = {"regions": [], "mesh": {"x": [0, 1], "y": [-1, 0], "cells": [1, 1]}}
    grid |= {"boundaries.0": {"on": "bottom", "type": "roller"}, "parameters.roughness": 0}
    result = ddla.solve(cases.problem("circular-footing", grid))
    stresses = result.stress.at(np.eye(3)).reshape(-1, 4)
    assert stresses == pytest.approx(np.tile([0, -2, 0, 0], (12, 1)), abs=1e-3)
    on_top = result.velocity.at(np.eye(3))[2, :2, 1]
    assert on_top == pytest.approx([-1 / math.pi] * 2, rel=1e-5)


@pytest.mark.parametrize(
    ("name", "changes", "key", "words"),
    [
        (
            "circular-footing",
            {"boundaries.1.force": [1, -1]},
            "boundaries.1.force",
            "along the axis",
        ),
        (
            "circular-footing",
            {"seismic.coefficient": [0.1, 0]},
            "seismic.coefficient",
            "not axisym",
        ),
        (
            "circular-footing",
            {"solver.linearization": "pwl"},
            "solver.linearization",
            "plane strain",
        ),
        ("circular-footing", {"regions.0.polygon.0": [-1, -2]}, "mesh", "beyond the axis"),
        ("circular-footing", {"boundaries.0.on": [[0, 0], [0, -2]]}, "boundaries.0.on", "the axis"),
        ("circular-footing", {"mesh.revolve": [0, 90]}, "mesh.revolve", "3D"),
        (
            "circular-footing",
            {"materials.clay.criterion": Hill(1)},
            "materials.clay.criterion",
            "4 comp",
        ),
        ("vertical-cut", {"analysis.geometry": "3d"}, "mesh.z", "three axes"),
        ("vertical-cut", {"decomposition.axis": "z"}, "decomposition.axis", "3D"),
        ("compressed-block", {"boundaries.0.force": [0, -1]}, "boundaries.0.force.2", "too short"),
        (
            "compressed-block",
            {"boundaries.0.on": [[0, 0.5], [1, 0.5]]},
            "boundaries.0.on.0.2",
            "too short",
        ),
        ("compressed-block", {"boundaries.0.along": [0, 1]}, "boundaries.0.along", "extruded"),
        ("compressed-block", {"boundaries.0.on": 9 * np.eye(3)}, "boundaries.0.on", "off the body"),
        ("compressed-block", {"mesh.cells": [2, 2]}, "mesh.cells", "3 axes"),
        ("square-footing", {"boundaries.0.along": [1, 2]}, "boundaries.0.along", "no part"),
        ("square-footing", {"boundaries.0.along": [0, 1.4999]}, "boundaries.0.along", "hairline"),
        ("square-footing", {"mesh.extrude": None}, "mesh", "no shape"),
        (
            "square-footing",
            {
                "materials.clay": {
                    "criterion": "mohr-coulomb",
                    "cohesion": 1,
                    "friction_angle": 9,
                    "ru": 0.1,
                }
            },
            "materials.clay.ru",
            "not offered",
        ),
    ],
)
def test_what_a_geometry_does_not_offer_is_refused_by_name(name, changes, key, words):
    with pytest.raises(ddla.InputError, match=words) as refusal:
        cases.body(name, changes)
    assert refusal.value.key == key


def test_an_uncertain_shape_is_refused_in_3d():
    uncertain = {"variables.L": {"distribution": "normal", "mean": 1.5, "std": 0.1}}
    uncertain |= {"mesh.extrude": [0, "L"], "reliability.limit_state": "collapse - 5"}
    with pytest.raises(ddla.InputError, match="only strengths and loads"):
        ddla.solve_reliability(cases.problem("square-footing", uncertain))


def test_the_tree_tells_a_bar_from_a_cube_and_patches_from_the_whole():
    def needed(changes, workers=1):
        problem = cases.problem("short-cut", {"analysis.bounds": "upper"} | changes)
        return max(needed_on_mb(problem, make_mesh(problem), workers)) - PROCESS_MB

    cube = {"mesh.cells": [5, 5, 5]}
    patches = {"decomposition.method": "relaxation", "decomposition.levels": 3}
    assert needed({"mesh.cells": [125, 1, 1], "mesh.x": [0, 125]}) < needed(cube) / 2
    assert needed(cube | patches) < needed(cube) / 3 < needed(cube, workers=2)


def test_a_solid_that_cannot_fit_is_refused_before_it_is_solved(monkeypatch):
    monkeypatch.setattr("ddla.analysis.memory.limit_mb", lambda: 300.0)
    events = []
    with pytest.raises(ddla.InputError, match=r"1,536 tetrahedra need .*relaxation"):
        ddla.solve(cases.problem("short-cut", {"mesh.cells": [4, 4, 4]}), progress=events.append)
    assert not events


@pytest.mark.parametrize("backend", ["mpi2", "dask2"])
def test_a_relaxation_on_workers_resumes_from_its_checkpoint(backend, tmp_path):
    settings = "mesh.cells=[4, 1, 1]", "analysis.bounds=upper", "decomposition.method=relaxation"
    settings += "decomposition.levels=1", "decomposition.max_rounds=2"
    flags = [word for each in settings for word in ("--set", each)]
    words = "-m", "ddla", "solve", cases.CONFIGS / "short-cut.toml", "--json", "--out", tmp_path
    first = launching.answer(launching.command(backend, *words, *flags))
    again = launching.answer(launching.command("serial", *words, *flags, "--resume"))
    assert first["elements"] == 96 and first["upper"] < first["start"]
    assert again["resumed"] and again["rounds"] == first["rounds"]
