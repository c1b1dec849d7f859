"""Each material against closed forms, through whole analyses."""

import math
import subprocess
import sys
from pathlib import Path

import cases
import numpy as np
import pytest
from scipy.optimize import brentq

import ddla
from ddla.analysis.recheck import recheck
from ddla.analysis.reliability.bound import BoundFunction
from ddla.analysis.reliability.moving_mesh import MovingMesh
from ddla.body.meshing import make_mesh
from ddla.criteria.mohr_coulomb import MohrCoulomb
from ddla.job import Job

SAFETY = {"analysis.type": "safety-factor"}
SOIL = {"criterion": "mohr-coulomb", "cohesion": 5, "friction_angle": 30}
ROCK = {"criterion": "hoek-brown", "sigma_ci": 80, "gsi": 55, "mi": 12, "disturbance": 0.5}
POWER = {"criterion": "power-law", "coefficient": 2, "exponent": 0.6, "tensile_strength": 1.5}
MB, S = 12 * math.exp(-45 / 21), math.exp(-45 / 7.5)
A = 1 / 2 + (math.exp(-55 / 15) - math.exp(-20 / 3)) / 6


def solved(problem):
    result = ddla.solve(problem)
    assert result.status == "solved", result.message
    assert [verdict.fault for verdict in recheck(result).values()] == ["", ""]
    return result


def assert_brackets(result, exact, within=1e-6):
    assert exact * (1 - within) < result.lower <= exact * (1 + 1e-9)
    assert exact * (1 - 1e-9) <= result.upper < exact * (1 + within)


def specimen(material, axial=1.0, cell=0.0):
    """A quarter of a block under a multiplied pressure on top, and a constant one beside it."""
    return ddla.Problem(
        mesh={"x": [0, 1], "y": [0, 2], "cells": [2, 2]},
        materials={"soil": material},
        boundaries=[
            {"on": "bottom", "type": "roller"},
            {"on": "left", "type": "roller"},
            {"on": "top", "type": "load", "pressure": axial, "multiplied": True},
            {"on": "right", "type": "load", "pressure": cell},
        ],
    )


def rock_major(minor):
    return minor + 80 * (MB * minor / 80 + S) ** A


def factor_of_a_circle(minor, major, normal, shear):
    """The least ratio of an envelope, given by points, to the shear on any plane."""
    inside = (minor < normal) & (normal < major)
    return (shear[inside] / np.sqrt(((normal - minor) * (major - normal))[inside])).min()


def power_factor(minor, major):
    normal = np.linspace(minor, major, 200_001)
    return factor_of_a_circle(minor, major, normal, 2 * (normal + 1.5) ** 0.6)


def rock_factor(minor, major):
    """Balmer's envelope of the principal stresses."""
    least = np.linspace(-80 * S / MB, major, 400_001)[1:]
    most, gain = rock_major(least), 1 + A * MB * (MB * least / 80 + S) ** (A - 1)
    normal = least + (most - least) / (gain + 1)
    return factor_of_a_circle(minor, major, normal, (normal - least) * np.sqrt(gain))


def davis(friction, dilation):
    return math.cos(friction) * math.cos(dilation) / (1 - math.sin(friction) * math.sin(dilation))


def coulomb_major(minor, cohesion, friction):
    root = friction + math.hypot(1, friction)
    return minor * root**2 + 2 * cohesion * root


SHARE, TAN = davis(math.radians(30), math.radians(10)), math.tan(math.radians(30))


@pytest.mark.parametrize(
    ("material", "axial", "cell", "exact"),
    [
        ({"criterion": "tresca", "yield_stress": 6}, 1, 0, 6),
        ({"criterion": "von-mises", "yield_stress": 6}, 1, 0, 12 / math.sqrt(3)),
        (SOIL | {"criterion": "drucker-prager"}, 1, 2, coulomb_major(2, 5, TAN)),
        (SOIL | {"tensile_strength": 1}, -1, 0, 1),
        (SOIL | {"tensile_strength": 7}, -1, 0, 10 / math.sqrt(3)),
        ({"criterion": "tresca", "cohesion": 5, "tensile_strength": 2}, -1, 3, 2),
        (SOIL | {"dilation_angle": 10}, 1, 2, coulomb_major(2, 5 * SHARE, TAN * SHARE)),
        (ROCK, 1, 0, rock_major(0)),
        (ROCK, 1, 300, rock_major(300)),
        (ROCK, -1, 0, brentq(lambda pull: rock_major(-pull), 0, 0.9999999 * 80 * S / MB)),
        (ROCK | {"tensile_strength": 0.01}, -1, 0, 0.01),
        (POWER, 1, 4, brentq(lambda major: power_factor(4, major) - 1, 5, 100)),
        (POWER | {"exponent": 1}, 1, 4, coulomb_major(4, 3, 2)),
        (POWER | {"exponent": 0}, 1, 4, 8),
    ],
)
def test_a_specimen(material, axial, cell, exact):
    assert_brackets(solved(specimen(material, axial, cell)), exact)


def test_a_specimen_without_tension_is_charged_the_root_of_its_residuals():
    assert_brackets(solved(specimen(SOIL | {"tensile_strength": 0})), 10 * math.sqrt(3), 1e-4)


def davis_b(factor):
    share = davis(math.atan(TAN / factor), math.atan(math.tan(math.radians(10)) / factor)) / factor
    return coulomb_major(2, 5 * share, TAN * share) - 12


@pytest.mark.parametrize(
    ("material", "axial", "cell", "exact"),
    [
        (SOIL | {"tensile_strength": 1}, -0.4, 0, 2.5),
        ({"criterion": "tresca", "cohesion": 5, "tensile_strength": 0}, 101, 100, 10),
        ({"criterion": "tresca", "cohesion": 5, "tensile_strength": 1}, -0.25, 0, 4),
        (SOIL | {"dilation_angle": 10}, 12, 2, brentq(davis_b, 0.5, 5)),
        (ROCK, 12, 2, rock_factor(2, 12)),
        (ROCK, 90, 2, rock_factor(2, 90)),
        (ROCK | {"tensile_strength": 0.01}, -0.002, 0, 5),
        (POWER, 9, 1, power_factor(1, 9)),
    ],
)
def test_a_safety_factor_divides_the_shear_on_every_plane(material, axial, cell, exact):
    assert_brackets(solved(specimen(material, axial, cell).updated(SAFETY)), exact, 3e-5)


@pytest.mark.parametrize("material", [SOIL | {"tensile_strength": 0}, ROCK, POWER])
def test_water_all_round_changes_nothing(material):
    dry = specimen(material, 1, 3)
    wet = dry.updated({"water": {"table": [[0, 1e9], [1, 1e9]], "unit_weight": 1e-6}})
    assert solved(wet).lower == pytest.approx(solved(dry).lower, rel=1e-5)


def layered(lower, upper):
    bands = {"lower": (0, 1), "upper": (1, 2)}
    regions = [
        {"material": name, "polygon": [[0, low], [1, low], [1, high], [0, high]]}
        for name, (low, high) in bands.items()
    ]
    changes = {"materials": {"lower": lower, "upper": upper}, "regions": regions}
    return specimen(lower).updated(changes | {"mesh.cells": [1, 2]})


def test_a_rigid_block_has_weight_and_moves():
    clay, block = {"criterion": "tresca", "cohesion": 3}, {"criterion": "rigid", "unit_weight": 2}
    assert_brackets(solved(layered(clay, block)), 6 - 2)


def test_a_body_that_is_all_rigid_does_not_collapse():
    assert ddla.solve(specimen({"criterion": "rigid"})).status == "no-collapse"


def test_a_material_that_is_not_reduced_keeps_its_strength():
    weak, strong = ({"criterion": "tresca", "cohesion": cohesion} for cohesion in (1, 4))
    assert_brackets(solved(layered(strong, weak).updated(SAFETY)), 2, 3e-5)
    assert_brackets(solved(layered(strong, weak | {"reduced": False}).updated(SAFETY)), 8, 3e-5)


def test_a_heavy_fluid_is_the_limit_of_a_weak_clay():
    """A plug of clay is pushed up a trench with one rough wall, under slurry."""

    def trench(cohesion):
        slurry = {"criterion": "tresca", "cohesion": cohesion, "unit_weight": 2}
        boundaries = [{"on": side, "type": "roller"} for side in ("left", "right")] + [
            {"on": "bottom", "type": "load", "pressure": 1, "multiplied": True}
        ]
        return layered({"criterion": "tresca", "cohesion": 3}, slurry).updated(
            {
                "boundaries": boundaries,
                "boundaries.1.on": [[1, 0], [1, 2]],
                "boundaries.0.type": "fixed",
            }
        )

    fluid, clay = solved(trench(0)), solved(trench(1e-6))
    assert fluid.lower > 2 + 2 and fluid.upper == pytest.approx(2 + 3)
    assert (fluid.lower, fluid.upper) == pytest.approx((clay.lower, clay.upper), rel=1e-5)


@pytest.mark.parametrize("angle", [0, 25])
def test_the_general_cone_gives_the_plane_cones_bounds(angle, monkeypatch):
    soil = SOIL | {"friction_angle": angle, "unit_weight": 1}
    problem = cases.problem("vertical-cut", {"mesh.cells": [5, 5], "materials.soil": soil})
    fast = solved(problem)
    monkeypatch.setattr(MohrCoulomb, "laws", lambda self, space: (self.conic(space),))
    general = solved(problem)
    assert (general.lower, general.upper) == pytest.approx((fast.lower, fast.upper), rel=1e-6)
    assert general.lower != fast.lower


def test_a_cut_without_tension_stands_as_a_column_does():
    """Drucker (1953): gamma H / c = 2, which a mechanism nears only as its slab grows thin."""
    coarse, fine = (
        solved(
            cases.problem(
                "vertical-cut", {"mesh.cells": [n, n], "materials.soil.tensile_strength": 0}
            )
        )
        for n in (3, 6)
    )
    assert 1.999 <= coarse.lower <= 2 and 1.999 <= fine.lower <= 2
    assert 2 < fine.upper < coarse.upper - 0.01


@pytest.mark.parametrize(
    ("material", "exact"),
    [
        ({"criterion": "tresca", "cohesion": 1, "tensile_strength": 0}, 2 + math.pi),
        ({"criterion": "hoek-brown", "sigma_ci": 1, "gsi": 30, "mi": 10}, 0.3964),
    ],
)
def test_a_strip_on_weightless_ground_is_adapted_to(material, exact):
    changes = {"materials.rock": material, "adapt.gap": 0.02}
    assert_brackets(solved(cases.problem("rock-footing").updated(changes)), exact, 0.04)


def test_soil_that_is_strong_only_under_pressure_has_a_lower_bound_at_a_bare_edge():
    soil = {"criterion": "power-law", "coefficient": 1, "exponent": 0.7, "unit_weight": 1}
    result = solved(cases.problem("sand-footing", {"materials.soil": soil, "mesh.size": 1.5}))
    assert result.upper / 2 < result.lower < result.upper


def test_davis_is_named_in_a_notice():
    (notice,) = solved(specimen(SOIL | {"dilation_angle": 0})).notices
    assert "Davis" in notice and "soil" in notice
    assert not solved(specimen(SOIL | {"dilation_angle": 30})).notices


@pytest.mark.parametrize("kind", ["lower", "upper"])
@pytest.mark.parametrize("analysis", ["collapse-load", "safety-factor"])
@pytest.mark.parametrize(
    "material", [SOIL | {"tensile_strength": 1, "dilation_angle": 10}, ROCK, POWER]
)
def test_gradients_from_the_fields_agree_with_differences(material, analysis, kind):
    means = {key: value for key, value in material.items() if key != "criterion"}
    changes = {
        "mesh.cells": [2, 2],
        "variables": {
            k: {"distribution": "normal", "mean": v, "cov": 0.1} for k, v in means.items()
        },
        "materials.soil": material | {key: key for key in means} | {"unit_weight": 8},
        "analysis.type": analysis,
        "solver.tolerance": 1e-8,
    }
    problem, point = cases.problem("vertical-cut", changes), np.array([*means.values()], float)
    bound = BoundFunction(MovingMesh(problem, make_mesh(problem)), kind, list(means))
    found, move = bound.evaluate(point, Job()), 1e-3 * point * np.linspace(1, 0.3, len(point))
    difference = (
        bound.evaluate(point + move, Job()).value - bound.evaluate(point - move, Job()).value
    )
    assert found.gradient @ move == pytest.approx(difference / 2, rel=0.01)


def tank(fluid, **tables):
    return ddla.Problem(
        mesh={"x": [0, 3], "y": [0, 2], "cells": [2, 2]},
        materials={"fluid": {"criterion": "tresca", "cohesion": 0, "unit_weight": 11} | fluid},
        boundaries=[{"on": side, "type": "fixed"} for side in ("left", "right", "bottom")],
        **tables,
    )


@pytest.mark.parametrize("fluid", [{}, {"tensile_strength": 0}])
def test_a_fluid_rests_in_a_tank_and_pushes_on_its_wall(fluid):
    assert ddla.solve(tank(fluid, gravity={"multiplied": True})).status == "no-collapse"
    wall = {"on": "left", "type": "plate", "force": [1, 0], "multiplied": True}
    assert_brackets(solved(tank(fluid).updated({"boundaries.0": wall})), 11 * 2**2 / 2, 1e-5)


@pytest.mark.parametrize("weight", [0, 18])
def test_a_block_slides_on_sand(weight):
    sand = {"criterion": "mohr-coulomb", "cohesion": 0, "friction_angle": 25, "unit_weight": weight}
    tray = [[0, 0], [0, -0.2], [3, -0.2], [3, 0]]
    problem = ddla.Problem(
        mesh={"size": 1},
        materials={"block": {"criterion": "rigid", "unit_weight": 24}, "sand": sand},
        regions=[
            {"material": "block", "polygon": [[0, 0], [3, 0], [3, 1], [0, 1]]},
            {"material": "sand", "polygon": tray},
        ],
        boundaries=[
            {"on": tray, "type": "fixed"},
            {"on": [[0, 1], [3, 1]], "type": "load", "traction": [4, 0]},
        ],
        analysis={"type": "safety-factor"},
    )
    result = solved(problem)
    assert_brackets(result, 24 * math.tan(math.radians(25)) / 4, 1e-4)
    assert not any("deeper" in notice for notice in result.notices)


def test_a_rigid_wall_on_a_fixed_side_is_said_to_be_welded():
    clay, rigid = {"criterion": "tresca", "cohesion": 3}, {"criterion": "rigid"}
    fixed = layered(rigid, clay).updated({"boundaries.0.type": "fixed"})
    assert any("cannot slide" in notice for notice in solved(fixed).notices)
    assert not solved(layered(rigid, clay)).notices


def mixed_ground(**tables):
    """Every new material at once, in layers under a partly rough footing."""
    materials = [
        SOIL | {"tensile_strength": 1, "dilation_angle": 10},
        POWER | {"reduced": False},
        {"criterion": "rigid"},
        {"criterion": "tresca", "cohesion": 0},
        ROCK,
    ]
    outlines = [[[0, y], [4, y], [4, y - 1], [0, y - 1]] for y in (0, -1, -2)]
    outlines += [[[2, 0], [4, 0], [4, 1], [2, 1]], [[1, 0], [2, 0], [2, 1], [1, 1]]]
    plate = {"on": [[0, 0], [0.5, 0]], "type": "plate", "force": [0, -20], "roughness": 0.5}
    return ddla.Problem(
        mesh={"size": 2},
        materials={f"m{n}": each | {"unit_weight": 2} for n, each in enumerate(materials)},
        regions=[{"material": f"m{n}", "polygon": each} for n, each in enumerate(outlines)],
        boundaries=[
            {"on": [[0, 0], [0, -3], [4, -3], [4, 1]], "type": "roller"},
            plate | {"multiplied": True},
        ],
        **tables,
    )


@pytest.mark.parametrize("backend", ["mpi", "dask"])
def test_all_materials_together_on_two_workers(backend, tmp_path):
    problem = mixed_ground(analysis={"type": "safety-factor"}, solver={"tolerance": 1e-6})
    serial, script = solved(problem), tmp_path / "solve.py"
    script.write_text(
        f"import ddla\nif __name__ == '__main__':\n"
        f"    problem = ddla.Problem(**{problem.document()}, decomposition={{'levels': 1}})\n"
        f"    ddla.solve(problem, out='out', backend={backend!r}, workers=2)\n"
    )
    launcher = [Path(sys.executable).with_name("mpiexec"), "-n", "2"] * (backend == "mpi")
    command = [*launcher, sys.executable, script]
    done = subprocess.run(command, cwd=tmp_path, input=b"", capture_output=True, timeout=300)
    assert done.returncode == 0, done.stderr
    found = ddla.Result.open(tmp_path / "out" / "result.h5")
    assert (found.lower, found.upper) == pytest.approx((serial.lower, serial.upper), rel=2e-4)
    assert len(set(found.strips)) == 2
    assert found.plot("mechanism").axes and found.plot("stresses").axes
