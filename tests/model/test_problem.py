import json
import pickle
from dataclasses import dataclass

import numpy as np
import pytest

from ddla.body.assembly import make_body
from ddla.body.meshing import make_mesh
from ddla.criteria.gurson import Gurson
from ddla.criteria.smooth import Smooth
from ddla.errors import InputError
from ddla.model.conditions import Boundary
from ddla.model.materials import Material
from ddla.model.problem import Problem

CUT = Problem(
    parameters={"width": "2*height", "height": 3, "su": "c / 2"},
    variables={"c": {"distribution": "lognormal", "mean": "height + 1", "cov": 0.25}},
    mesh={"x": [0, "width"], "y": (0, "height"), "cells": ["width", np.int64(2)]},
    materials={"soil": {"criterion": "Tresca", "cohesion": "su", "unit_weight": 1}},
    boundaries=[Boundary(on="bottom", type="fixed"), {"on": "right", "type": "roller"}],
    gravity={"multiplied": True},
)


@dataclass(frozen=True)
class Porous(Gurson):
    """A criterion that no file can name."""


def test_expressions_are_evaluated_and_remembered():
    assert (CUT.mesh.x, CUT.mesh.cells, CUT.materials["soil"].cohesion) == ((0, 6), (6, 2), 2)
    taller = Problem.from_document(json.loads(json.dumps(CUT.document())))
    taller = pickle.loads(pickle.dumps(taller)).updated({"parameters.height": 5})
    assert (taller.mesh.cells, taller.materials["soil"].cohesion) == ((10, 2), 3)


def test_at_moves_a_variable_and_keeps_its_law():
    moved = Problem.from_document(CUT.at({"c": 9.0}).at({"c": np.float64(7)}).document())
    assert moved.materials["soil"].cohesion == 3.5
    assert (moved.variables["c"].centre, moved.variables["c"].deviation) == (4, 1)
    assert list(CUT.named_values({"c": np.array([2, 6])})["su"]) == [1, 3]


def test_updates_reach_into_lists_and_remove_keys():
    changed = CUT.updated({"boundaries.1.type": "fixed", "mesh.cells.1": 5, "gravity": None})
    assert (changed.boundaries[1].type, changed.mesh.cells) == ("fixed", (6, 5))
    assert not changed.gravity.multiplied
    assert CUT.document()["boundaries"][1]["type"] == "roller"


def test_the_fingerprint_is_what_is_computed():
    same = {"title": "x", "decomposition.levels": 3, "sweep": {"a": [1]}, "mesh.x": [0.0, 6.0]}
    assert CUT.updated(same).fingerprint() == CUT.fingerprint()
    relaxed = CUT.updated({"decomposition.method": "relaxation"})
    others = [CUT, CUT.at({"c": 5}), relaxed, relaxed.updated({"decomposition.levels": 2})]
    assert len({problem.fingerprint() for problem in others}) == 4


def test_the_fingerprint_holds_the_mesh_file(tmp_path):
    document = CUT.updated({"mesh": {"file": "part.msh"}}).document()
    problem, prints = Problem.from_document(document, tmp_path / "cut.toml"), set()
    for content in ("one", "two"):
        (tmp_path / "part.msh").write_text(content)
        prints.add(problem.fingerprint())
    assert len(prints) == 2


def test_a_criterion_from_python_must_be_supplied_again():
    problem = CUT.updated({"materials.soil": Material(criterion=Porous(0.1), cohesion=1)})
    problem = problem.updated({"materials.soil.unit_weight": 1})
    stored = Problem.from_document(json.loads(json.dumps(problem.document())))
    assert stored.fingerprint() == problem.fingerprint()
    with pytest.raises(InputError, match=r"materials\.soil\.criterion: .*Porous.*Supply it again"):
        make_body(stored, make_mesh(stored))
    again = stored.updated({"materials.soil.criterion": Porous(0.2)})
    assert make_body(again, make_mesh(again)).criteria == (Smooth(Porous(0.2)),)
    assert again.fingerprint() != problem.fingerprint()


def test_gurson_without_voids_is_von_mises():
    dense, porous = (Material(criterion="gurson", cohesion=1, porosity=f) for f in (0, 0.16))
    assert dense.strength() == Material(criterion="von-mises", cohesion=1).strength()
    assert porous.strength().criterion == Smooth(Gurson(0.16))


def test_a_material_without_strength_is_a_heavy_fluid():
    fluid = CUT.updated({"materials.soil.cohesion": 0})
    body = make_body(fluid, make_mesh(fluid))
    assert body.multiplied.body_force.any() and not body.shear_strength(pressure=1.0).any()


def test_a_limit_state_needs_no_body():
    problem = Problem(
        variables={"r": {"distribution": "interval", "lower": 1, "upper": 3}},
        reliability={"limit_state": "r - 1"},
    )
    assert problem.named_values() == {"r": 2}
    with pytest.raises(InputError, match="no body"):
        make_mesh(problem)
    with pytest.raises(InputError, match="no material"):
        problem.updated({"reliability.limit_state": "collapse - r"})


def test_a_part_by_itself_raises_input_error():
    with pytest.raises(InputError, match=r"^cohesion: -1"):
        Material(criterion="tresca", cohesion=-1)


POROUS = {"criterion": "gurson", "porosity": 0.1}
RELAXED = {"decomposition.method": "relaxation"}
PLATE = {"on": "top", "type": "plate", "force": [0, -1]}


@pytest.mark.parametrize(
    ("changes", "key", "words"),
    [
        ({"materials.soil.cohesoin": 1}, "materials.soil.cohesoin", "mean 'cohesion'"),
        ({"boundary": []}, "boundary", "mean 'boundaries'"),
        ({"materials.soil.criterion": "mises"}, "materials.soil.criterion", "mean 'von-mises'"),
        ({"boundaries.0.type": "fix"}, "boundaries.0.type", "mean 'fixed'"),
        ({"materials.soil.cohesion": float("nan")}, "materials.soil.cohesion", "finite"),
        ({"materials.soil.cohesion": "1/0"}, "materials.soil.cohesion", "finite"),
        ({"materials.soil.cohesion": True}, "materials.soil.cohesion", "not a number"),
        ({"materials.soil.cohesion": -2}, "materials.soil.cohesion", "greater than or equal"),
        ({"materials.soil": POROUS | {"cohesion": 0}}, "materials.soil.cohesion", "no strength"),
        ({"materials.soil.cohesion": None}, "materials.soil.cohesion", "or yield_stress"),
        ({"materials.soil.porosity": 0.1}, "materials.soil.porosity", '= "gurson"'),
        ({"materials.soil.friction_angle": 5}, "materials.soil.friction_angle", "mohr-coulomb"),
        ({"materials.soil.criterion": "gurson"}, "materials.soil.porosity", "needs this key"),
        ({"materials.soil.ru": 0.5}, "materials.soil.ru", "mohr-coulomb"),
        ({"materials.soil.cohesion_gradient": 1}, "materials.soil.datum", "needs a datum"),
        ({"materials.rock": CUT.materials["soil"]}, "regions", "where each material"),
        ({"regions": [{"material": "soil", "group": 1}]}, "regions.0.group", "mesh file"),
        ({"regions": [{"material": "sol", "group": 1}]}, "regions.0.material", "mean 'soil'"),
        ({"mesh.cells": [10**5, 10**5]}, "mesh.cells", "50,000,000"),
        ({"mesh.cells": [2.5, 2]}, "mesh.cells.0", "whole number"),
        ({"mesh.grading": [1, 5, 1, 5]}, "mesh.grading", "decimal comma"),
        ({"mesh.grading": [50, 1]}, "mesh.grading", "thinner"),
        ({"mesh.size": 1}, "mesh.size", "does not go with"),
        ({"mesh.y": None}, "mesh.y", "missing"),
        ({"mesh": None}, "mesh", "no shape"),
        ({"parameters.height": "width"}, "parameters", "one another"),
        ({"parameters.su": "cu"}, "parameters.su", "unknown name 'cu'"),
        ({"parameters.pi": 3}, "parameters.pi", "Rename"),
        ({"parameters.c": 3}, "variables.c", "Remove one"),
        ({"parameters.heigth": 4}, "parameters.heigth", "mean 'height'"),
        ({"height": 4}, "height", "mean 'parameters.height'"),
        ({"c": 4}, "c", "variables.c.value"),
        ({"variables.c": 4}, "variables.c", "variables.c.value"),
        ({"materials.siol.cohesion": 4}, "materials.siol", "mean 'soil'"),
        (RELAXED | {"analysis.bounds": "lower"}, "decomposition.method", "only upper"),
        ({"variables.c.std": 1}, "variables.c", "mean and std, or mean and cov"),
        ({"boundaries.2.type": "fixed"}, "boundaries.2.type", "numbered from 0"),
        ({"boundaries": PLATE}, "boundaries", "not a list"),
        ({"boundaries.0.on": [[0, 0], [1]]}, "boundaries.0.on.1.1", "too short"),
        ({"boundaries.0.pressure": 1}, "boundaries.0.pressure", 'type = "load"'),
        ({"boundaries.0.type": "load"}, "boundaries.0", "no size"),
        ({"boundaries.0": PLATE | {"at": [1, 3]}}, "boundaries.0.at", "free = true"),
        ({"boundaries.0": PLATE | {"force": [0, 0]}}, "boundaries.0.force", "not zero"),
        ({"water": {"table": [[0, 0], [0, 1]], "unit_weight": 1}}, "water.table", "one level"),
        ({"elements.velocity_degree": 5}, "elements.velocity_degree", "equal to 4"),
        (RELAXED | {"adapt.gap": 0.1}, "decomposition.method", "adapt"),
        (RELAXED | {"analysis.type": "safety_factor"}, "decomposition.method", "safety"),
        ({"solver.linearization": "pwl", "adapt.gap": 0.1}, "solver.linearization", "adapt"),
        ({"solver.linearization": "btn", "solver.sides": 24}, "solver.sides", "power of two"),
        ({"reliability.limit_state": "colapse - 1"}, "reliability.limit_state", "mean 'collapse'"),
    ],
)
def test_refusals_name_the_key_and_a_remedy(changes, key, words):
    with pytest.raises(InputError, match=words) as caught:
        CUT.updated(changes)
    assert caught.value.key == key
    assert caught.value.remedy


def test_a_new_parameter_may_come_with_the_expression_that_uses_it():
    heavier = CUT.updated({"parameters.gamma": 18, "materials.soil.unit_weight": "gamma"})
    assert heavier.materials["soil"].unit_weight == 18


def test_removing_a_key_that_is_not_there_makes_no_table():
    assert CUT.updated({"adapt.gap": None}).document() == CUT.document()
