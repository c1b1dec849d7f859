"""Bodies of revolution and solids, against closed forms and values computed independently."""

import math

import cases
import meshio
import numpy as np
import pytest
from scipy.optimize import brentq
from scipy.spatial.transform import Rotation

import ddla
from ddla.analysis.recheck import recheck
from ddla.body.meshing import make_mesh

METAL = "materials.metal"


def solved(problem):
    result = ddla.solve(problem)
    assert result.status == "solved", result.message
    assert not any(verdict.fault for verdict in recheck(result).values())
    return result


def degrees(degree):
    return {"elements.velocity_degree": degree, "elements.stress_degree": degree}


@pytest.mark.parametrize(
    ("material", "linear", "quadratic", "continuous"),
    [
        ({"criterion": "von-mises"}, (2.011415, 2.245509), (2.037957, 2.196508), 2.288123),
        ({"criterion": "tresca"}, (2.168887, 2.402792), (2.192220, 2.363510), 2.472597),
        (
            {"criterion": "mohr-coulomb", "friction_angle": 20},
            (4.038471, 5.278239),
            (4.196989, 5.042916),
            5.906291,
        ),
    ],
)
def test_the_compressed_block(material, linear, quadratic, continuous):
    block = cases.problem("compressed-block", {METAL: material | {"cohesion": 1}})
    for degree, bounds in (1, linear), (2, quadratic):
        result = solved(block.updated(degrees(degree)))
        assert (result.lower, result.upper) == pytest.approx(bounds, abs=2e-6)
    without_jumps = block.updated({"elements.jumps": "none", "analysis.bounds": "upper"})
    assert solved(without_jumps).upper == pytest.approx(continuous, abs=2e-6)


@pytest.mark.parametrize(
    ("degree", "lower", "upper"), [(1, 5.835, 6.234), (2, 5.835, 6.145), (3, 5.894, 6.124)]
)
def test_the_circular_footing_on_a_grid(degree, lower, upper):
    grid = {"regions": [], "mesh": {"x": [0, 2.5], "y": [-1.25, 0], "cells": [10, 5]}}
    grid["boundaries.0.on"] = [[0, -1.25], [2.5, -1.25], [2.5, 0]]
    result = solved(cases.problem("circular-footing", grid | degrees(degree)))
    assert (result.lower, result.upper) == pytest.approx((lower, upper), abs=6e-4)


def test_adaptivity_closes_in_on_shield_s_smooth_footing():
    changes = {"adapt": {"gap": 0.004}, "parameters.roughness": 0}
    result = solved(cases.problem("circular-footing", changes))
    assert result.gap <= 0.004 and result.lower < 5.69 < result.upper


def triaxial(geometry, material, cell, axial, **tables):
    """A sample between smooth ends, under a constant cell pressure and a multiplied axial one."""
    is_solid = geometry == "3d"
    mesh = {"x": [0, 1], "y": [0, 2], "cells": [1] * (2 + is_solid)} | {"z": [0, 2]}
    mesh = mesh if is_solid else {key: mesh[key] for key in ("x", "y", "cells")}
    held = ["bottom", "left", "front"] if is_solid else ["bottom"]
    pressed = ["right", "back"] if is_solid else ["right"]
    return ddla.Problem(
        analysis={"geometry": geometry} | tables.pop("analysis", {}),
        mesh=mesh,
        materials={"sample": material},
        boundaries=[
            *({"on": side, "type": "roller"} for side in held),
            *({"on": side, "type": "load", "pressure": cell} for side in pressed),
            {"on": "top", "type": "load", "pressure": axial, "multiplied": True},
        ],
        **tables,
    )


class Ellipsoid(ddla.SmoothCriterion):
    """mean^2 / 4 + J2 <= 1, in any geometry."""

    def weights(self, stress):
        return np.append(1 / 4, np.ones(stress.shape[1] - 1))

    def value(self, stress):
        return stress**2 @ self.weights(stress) - 1

    def gradient(self, stress):
        return 2 * stress * self.weights(stress)

    def hessian(self, stress):
        return np.tile(2 * np.diag(self.weights(stress)), (len(stress), 1, 1))


SOIL = {"cohesion": 1, "friction_angle": 30}
GAIN = 1 / math.sqrt(1 + 4 / 9)  # of the Drucker-Prager cone at 30 degrees
ROCK = {"criterion": "hoek-brown", "sigma_ci": 10, "gsi": 100, "mi": 5}
POROUS = brentq(lambda s: s * s / 3 + 0.2 * math.cosh(s / math.sqrt(12)) - 1.01, 0, 3)
TRIAXIAL = [
    ({"criterion": "tresca", "yield_stress": 3}, 2, 1, 5),
    ({"criterion": "von-mises", "yield_stress": 3}, 2, 1, 5),
    ({"criterion": "mohr-coulomb"} | SOIL, 2, 1, 6 + 2 * math.sqrt(3)),
    ({"criterion": "mohr-coulomb"} | SOIL, 0, -1, 2 / math.sqrt(3)),
    ({"criterion": "mohr-coulomb", "tensile_strength": 0.3} | SOIL, 0, -1, 0.3),
    ({"criterion": "drucker-prager"} | SOIL, 0, 1, GAIN / (1 - GAIN / 3) * math.sqrt(3)),
    ({"criterion": "drucker-prager", "tensile_strength": 0.3} | SOIL, 0, -1, 0.3),
    (ROCK, 2, 1, 2 + 10 * math.sqrt(2)),
    ({"criterion": "gurson", "cohesion": 1, "porosity": 0.1}, 0, 1, POROUS),
    ({"criterion": Ellipsoid(), "cohesion": 1}, 0, 1, 6 / math.sqrt(13)),
]


@pytest.mark.parametrize("geometry", ["axisymmetric", "3d"])
@pytest.mark.parametrize(("material", "cell", "axial", "exact"), TRIAXIAL)
def test_a_triaxial_sample_of_each_material(geometry, material, cell, axial, exact):
    result = solved(triaxial(geometry, material, cell, axial))
    assert exact * (1 - 1e-5) < result.lower <= exact <= result.upper < exact * (1 + 1e-5)


@pytest.mark.parametrize("geometry", ["axisymmetric", "3d"])
def test_the_safety_factor_of_a_sample(geometry):
    problem = triaxial(
        geometry, {"criterion": "mohr-coulomb"} | SOIL, 2, 6, analysis={"type": "safety-factor"}
    )
    tangent = math.tan(math.radians(30))
    exact = brentq(lambda f: (1 + 4 * tangent) / math.hypot(f, tangent) - 2, 0.1, 9)
    result = solved(problem)
    assert exact - 1e-4 < result.lower <= exact <= result.upper < exact + 1e-4


@pytest.mark.parametrize("geometry", ["axisymmetric", "3d"])
def test_deep_water_leaves_the_effective_stresses_alone(geometry):
    """The sample is as heavy as the water, which also presses on its top."""
    soil = {"criterion": "mohr-coulomb", "unit_weight": 10} | SOIL
    water = {"table": [[0, 500], [1, 500]], "unit_weight": 10}
    result = solved(triaxial(geometry, soil, 2, 1, water=water))
    assert (result.lower, result.upper) == pytest.approx((6 + 2 * math.sqrt(3),) * 2, rel=1e-5)


@pytest.mark.parametrize("geometry", ["axisymmetric", "3d"])
def test_the_reliability_of_a_strength_and_a_load(geometry):
    variables = {
        "c": {"distribution": "normal", "mean": 10, "std": 1},
        "q": {"distribution": "normal", "mean": 12, "std": 1.5},
    }
    clay, reliability = {"criterion": "tresca", "cohesion": "c"}, {"limit_state": "collapse - 1"}
    problem = triaxial(geometry, clay, 0, "q", variables=variables, reliability=reliability)
    found = ddla.solve_reliability(problem.updated({"reliability.method": "hlrf"}))
    assert [found.sides[kind].beta for kind in ("lower", "upper")] == pytest.approx(
        (3.2, 3.2), abs=2e-3
    )


@pytest.mark.parametrize("criterion", ["mohr-coulomb", "drucker-prager"])
def test_a_plane_case_between_rollers_keeps_its_value(criterion):
    """Prandtl's footing at 20 degrees. Tetrahedra hold every field of their section's triangles."""
    problem = ddla.Problem(
        analysis={"geometry": "3d"},
        mesh={"extrude": [0, 0.5], "size": 1.5},
        materials={"soil": {"criterion": criterion, "cohesion": 1, "friction_angle": 20}},
        regions=[{"material": "soil", "polygon": [[0, 0], [0, -2], [4, -2], [4, 0]]}],
        boundaries=[
            {"on": [[0, -2], [4, -2], [4, 0]], "type": "fixed"},
            *({"on": side, "type": "roller"} for side in ("front", "back", [[0, 0], [0, -2]])),
            {"on": [[0, 0], [0.5, 0]], "type": "plate", "force": [0, 0, -0.25], "multiplied": True},
        ],
    )
    result = solved(problem)
    assert 0.8 * 14.835 < result.lower < 14.835 < result.upper < 1.25 * 14.835


def test_a_revolved_section_keeps_the_axisymmetric_value():
    half = math.radians(2.5)
    footing = cases.problem("circular-footing").document()
    footing["boundaries"][1]["force"] = [0, 0, -math.sin(half) * math.cos(half)]
    footing["boundaries"] += [{"on": end, "type": "roller"} for end in ("front", "back")]
    footing |= {"analysis": {"geometry": "3d"}, "mesh": {"revolve": [0, 5], "size": 1}}
    result = solved(ddla.Problem(**footing))
    assert 5.5 < result.lower < 6.05 < result.upper < 6.5
    assert any("flat facets" in notice for notice in result.notices)


def test_a_tall_rigid_block_tips_over_on_a_layer_without_tension():
    """It is shaken along a diagonal of its plan, and turns about an edge of its base."""
    problem = ddla.Problem(
        analysis={"geometry": "3d", "bounds": "upper"},
        mesh={"x": [0, 1], "y": [0, 1], "z": [0, 4], "cells": [1, 1, 2]},
        elements={"velocity_degree": 1},
        materials={
            "block": {"criterion": "rigid", "unit_weight": 1},
            "bed": {"criterion": "tresca", "cohesion": 1e3, "tensile_strength": 0},
        },
        regions=[
            {"material": "bed", "polygon": [[0, 0], [1, 0], [1, 2], [0, 2]]},
            {"material": "block", "polygon": [[0, 2], [1, 2], [1, 4], [0, 4]]},
        ],
        boundaries=[{"on": "bottom", "type": "fixed"}],
        seismic={"coefficient": [0.6, 0.8, 0], "multiplied": True},
    )
    # The weightless bed cracks at its foot, 3 below the block's centre.
    assert 0.99 * 0.5 / 3 / 0.8 < ddla.solve(problem).upper < 0.5 / 3 / 0.8 + 1e-4


def test_a_free_plate_twists_a_thin_layer():
    """A square plate of side 2 on a layer that only shears: the torque is c times the integral
    of the radius, which a mechanism on its faces bounds from above."""
    exact = 4 / 3 * (math.sqrt(2) + math.asinh(1))
    plate = {"on": "top", "type": "plate", "free": True, "force": [0, 0, 0], "moment": [0, 0, 1]}
    problem = ddla.Problem(
        analysis={"geometry": "3d"},
        mesh={"x": [-1, 1], "y": [-1, 1], "z": [0, 0.1], "cells": [2, 2, 1]},
        materials={"clay": {"criterion": "von-mises", "cohesion": 1}},
        boundaries=[{"on": "bottom", "type": "fixed"}, plate | {"multiplied": True}],
    )
    result = solved(problem)
    assert 0.75 * exact < result.lower < result.upper < 1.03 * exact


@pytest.mark.parametrize(("decimals", "error"), [(15, 2e-6), (7, 1e-3)])
def test_turning_a_mesh_file_with_its_loads_changes_nothing(decimals, error, tmp_path):
    """Rounded coordinates leave rows that are all but dependent."""
    block = cases.problem("compressed-block", {f"{METAL}.criterion": "tresca"} | degrees(1))
    mesh, turn = make_mesh(block), Rotation.from_rotvec([0.3, -0.5, 0.8])
    shuffled = np.random.default_rng(0).permutation(mesh.cells)
    meshio.Mesh(turn.apply(mesh.points).round(decimals), [("tetra", shuffled)]).write(
        tmp_path / "block.vtu"
    )
    corners = np.indices((2, 2, 2)).transpose(1, 2, 3, 0) * (1, 1, 0.5)
    faces = corners[:, :, 1], corners[0], corners[:, 0], corners[:, :, 0]
    changes = {
        "mesh": {"file": tmp_path / "block.vtu"},
        "boundaries.0.force": turn.apply([0, 0, -1]),
    }
    for index, face in enumerate(faces):
        changes[f"boundaries.{index}.on"] = turn.apply(face.reshape(4, 3)[[0, 1, 3, 2]])
    result = solved(block.updated(changes))
    assert (result.lower, result.upper) == pytest.approx((2.168887, 2.402792), abs=error)
