"""Grids, extrusions and their refinement keep the body, its regions and its boundaries."""

import math

import cases
import meshio
import numpy as np
import pytest

import ddla
from ddla.analysis.adaptivity import survey
from ddla.body.adaptation import adapted_mesh
from ddla.body.assembly import make_body
from ddla.body.body import Side
from ddla.body.meshing import make_mesh
from ddla.body.sides import Sides
from ddla.body.singular_edges import singular_edges
from ddla.mesh.fans import at_hinges, hinge_angles
from ddla.mesh.remeshing.coarsening import coarsened

CLAY = {"criterion": "tresca", "cohesion": 1, "unit_weight": 1}
SQUARE = [[0, 0], [2, 0], [2, 1], [0, 1]]


def solid(mesh, regions=({"polygon": SQUARE},), boundaries=(), **tables):
    return ddla.Problem(
        analysis={"geometry": "3d"},
        mesh=mesh,
        materials={"clay": CLAY, "other": CLAY | {"cohesion": 2}} if regions else {"clay": CLAY},
        regions=[{"material": "clay"} | each for each in regions],
        boundaries=boundaries,
        gravity={"multiplied": True},
        **tables,
    )


def measures(problem, mesh=None):
    """The volume of each material, and the area of the surface by what holds it. A cell that did
    not conform would add to the free surface."""
    body = make_body(problem, mesh or make_mesh(problem))
    assert body.sizes.min() > 0
    kinds = Side.FREE, Side.FIXED, Side.PLATE
    areas = [Sides.where(body, body.beyond == kind).areas.sum() for kind in kinds]
    return [*np.bincount(body.material, body.volumes), *areas]


@pytest.mark.parametrize("tables", [{}, {"adapt": {"gap": 0.1}}])
def test_an_extrusion_with_a_region_and_a_boundary_along_parts_of_it(tables):
    block, above = [[0, 0], [1, 0], [1, 1], [0, 1]], [[0, 1], [1, 1], [1, 2], [0, 2]]
    regions = [
        {"polygon": SQUARE, "along": [1, 3]},
        {"polygon": block, "along": [0, 1], "material": "other"},
        {"polygon": above, "along": [2, 2.5]},
    ]
    fixed = [{"on": [[0, 0], [2, 0]], "type": "fixed", "along": [0.5, 3]}]
    fixed += [{"on": "back", "type": "fixed"}]
    problem = solid({"extrude": [0, 3]}, regions, fixed, **tables)
    assert measures(problem) == pytest.approx([4.5, 1, 23 - 6.5, 6.5, 0])


@pytest.mark.parametrize(("angle", "facets", "ends"), [(90, 6, 4), (360, 24, 0)])
def test_a_revolved_section_is_a_prism_on_a_regular_polygon(angle, facets, ends):
    plan, rim = 2 * facets * math.sin(math.radians(15)), 4 * facets * math.sin(math.radians(7.5))
    boundaries = [{"on": [[0, 0], [2, 0], [2, 1]], "type": "fixed"}]
    boundaries += [{"on": [[0, 0], [0, 1]], "type": "roller"}]
    problem = solid({"revolve": [-30, angle - 30], "size": 2}, boundaries=boundaries)
    assert measures(problem) == pytest.approx([plan, plan + ends, plan + rim, 0])


def plate_on_a_grid(cells=(2, 2, 1), **tables):
    polygon = [[0.1, 0.2, 1], [1.7, 0.2, 1], [0.9, 0.7, 1], [0.1, 1.6, 1]]
    plate = {"on": polygon, "type": "plate", "force": [0, 0, -1]}
    grid = {"x": [0, 2], "y": [0, 2], "z": [0, 1], "cells": cells}
    return solid(grid, (), [plate, {"on": "bottom", "type": "fixed"}], **tables)


ON_THE_GRID = [4, 12 - 0.96, 4, 0.96]


def test_a_polygon_is_cut_into_a_grid_and_gets_fans():
    problem = plate_on_a_grid()
    mesh = make_mesh(problem)
    assert measures(problem, mesh) == pytest.approx(ON_THE_GRID)
    edges = singular_edges(problem, mesh)
    assert np.linalg.norm(np.diff(mesh.points[edges], axis=1), axis=2).sum() == pytest.approx(
        3 + math.hypot(0.8, 0.5) + math.hypot(0.8, 0.9)
    )
    assert hinge_angles(mesh.corners)[at_hinges(mesh.cells, edges)].max() < math.radians(70)


def test_open_water_pushes_on_a_solid_by_what_it_displaces():
    table = [[0, 0.3], [0.7, 0.45], [2, 1.75]]
    problem = plate_on_a_grid(water={"table": table, "unit_weight": 1})
    body = make_body(problem, make_mesh(problem))
    loads = body.multiplied
    force = (
        Sides(body, loads.sides).areas @ loads.tractions.mean(axis=1) + loads.plate_forces[0, :3]
    )
    assert force == pytest.approx([2 * (0.3**2 / 2 - 1.25), 0, -2 * 0.75**2 / 2])


def test_refinement_and_coarsening_keep_the_body():
    problem, random = plate_on_a_grid(), np.random.default_rng(0)
    mesh = make_mesh(problem)
    roots = random.normal(size=(len(mesh.cells), 3, 3))
    finer = adapted_mesh(problem, mesh, roots @ roots.mT, 4 * len(mesh.cells))
    assert 0.98 * 4 * len(mesh.cells) < len(finer.cells) <= 4 * len(mesh.cells)
    assert measures(problem, finer) == pytest.approx(ON_THE_GRID)

    problem = plate_on_a_grid((5, 5, 3))
    mesh = make_mesh(problem)
    body, is_idle = make_body(problem, mesh), mesh.corners[..., 0].min(axis=1) > 0.1
    coarser, numbers = coarsened(mesh, is_idle, [mesh.sides[body.beyond == Side.PLATE]])
    assert len(coarser.cells) < 0.6 * len(mesh.cells)
    assert measures(problem, coarser) == pytest.approx(ON_THE_GRID)
    np.testing.assert_array_equal(coarser.corners[~is_idle[numbers]], mesh.corners[~is_idle])


def test_adaptivity_narrows_the_square_footing():
    changes = {"adapt": {"gap": 0.08}, "elements": {"velocity_degree": 1, "stress_degree": 1}}
    result = ddla.solve(cases.problem("square-footing", changes | {"adapt.max_elements": 1100}))
    first = result.steps[0]
    assert first.lower < result.lower < 5.74 < result.upper < first.upper
    assert result.upper - result.lower < 0.6 * (first.upper - first.lower)
    assert result.elements <= 1100


def test_a_large_mesh_is_surveyed_and_relaid(monkeypatch):
    monkeypatch.setattr(survey, "LEAST_SURVEYED", 500)
    long_cut = {"mesh.x": [0, 6], "mesh.cells": [12, 1, 2], "adapt": {"gap": 0.08}}
    result = ddla.solve(cases.problem("short-cut", long_cut))
    surveyed, relaid = result.steps[:2]
    assert result.status == "solved" and relaid.elements < surveyed.elements == 576
    assert relaid.upper - relaid.lower < 0.6 * (surveyed.upper - surveyed.lower)
    assert measures(result.problem, result.mesh) == pytest.approx([6, 7, 13, 0])


def test_a_file_with_y_up_is_stood_upright(tmp_path):
    mesh = make_mesh(cases.problem("compressed-block"))
    meshio.Mesh(mesh.points[:, [0, 2, 1]], [("tetra", mesh.cells)]).write(tmp_path / "block.vtu")
    lying = solid({"file": tmp_path / "block.vtu"}, ())
    standing = lying.updated({"mesh.up": "y"})
    assert np.ptp(make_mesh(standing).points, axis=0) == pytest.approx([1, 1, 0.5])
    assert measures(standing) == pytest.approx([0.5, 4, 0, 0])
    assert standing.fingerprint() != lying.fingerprint()
