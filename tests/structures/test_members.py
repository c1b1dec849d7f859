"""Beams, piles, props, sheets and nails against their closed forms."""

import math
from dataclasses import replace

import numpy as np
import pytest
from ground import CLAY, RIGID, SAFETY, SAND, assert_brackets, grid, held, plate, solved

import ddla
from ddla.analysis.recheck import recheck


def from_a_block(beam, loads=(), **tables):
    """A beam that is cast into a fixed block, and reaches 2 out of it."""
    return solved(
        mesh=grid([-1, 0], [-1, 1], [1, 2]),
        materials={"block": RIGID},
        boundaries=held("left"),
        beams=[{"on": [[-0.5, 0], [2, 0]], **beam}],
        point_loads=[{"multiplied": True, **each} for each in loads],
        **tables,
    )


TIP = {"at": [2, 0], "force": [0, -1]}


@pytest.mark.parametrize(
    ("beam", "load", "exact", "mode"),
    [
        ({"moment_capacity": 6}, TIP, 3, "bending"),
        ({"moment_capacity": 6, "spacing": 4}, {"at": [1, 0], "moment": 1}, 1.5, "bending"),
        ({"moment_capacity": 6, "shear_capacity": 2}, TIP, 2, "shear"),
        ({"axial_capacity": 5}, {"at": [2, 0], "force": [-1, 3]}, 5, "compression"),
    ],
)
def test_a_cantilever(beam, load, exact, mode):
    result = from_a_block(beam, [load])
    assert_brackets(result, exact, 1e-5)
    assert list(result.members["beams.0"].yields) == [mode]


def test_the_forces_are_those_in_one_member():
    found = from_a_block({"moment_capacity": 6, "spacing": 2}, [TIP]).members["beams.0"]
    x = found.points[:, 0]
    assert found.moment[x > 0] == pytest.approx(-3 * (2 - x[x > 0]), abs=1e-5)
    assert found.shear[x > 0] == pytest.approx(-3, abs=1e-5)


def test_a_propped_cantilever_under_its_weight():
    beam, gravity = {"moment_capacity": 1, "weight": 1}, {"multiplied": True}
    prop = {"at": [2, 0], "direction": [0, 1]}
    assert_brackets(from_a_block(beam, gravity=gravity, props=[prop]), (6 + 4 * math.sqrt(2)) / 4)
    weak = from_a_block(beam, gravity=gravity, props=[prop | {"strength": 0.25}])
    assert_brackets(weak, (1 + 0.25 * 2) / 2, 1e-5)


def test_a_safety_factor_divides_a_member_only_if_asked():
    result = from_a_block({"moment_capacity": 6, "reduced": True}, [TIP], analysis=SAFETY)
    assert_brackets(result, 3, 1e-5)
    whole = ddla.solve(result.problem.updated({"beams.0.reduced": False}))
    assert whole.status == "no-collapse"


def test_beams_that_cross_in_the_air_are_joined():
    tables = from_a_block({"moment_capacity": 6}, [TIP]).problem.document()
    tables["beams"].append({"on": [[1, -0.05], [1, 1]]})
    tables["point_loads"] = [{"at": [1, 1], "force": [1, 0], "multiplied": True}]
    assert_brackets(solved(**tables), 6, 1e-5)


def on_rigid_ground(beam, **tables):
    return solved(
        mesh=grid([-1, 1], [-1, 0], [2, 2]),
        materials={"rock": RIGID},
        beams=[beam],
        **{"boundaries": held("bottom")} | tables,
    )


def test_a_post_is_pinned_on_rigid_ground():
    result = on_rigid_ground(
        {"on": [[0, 0], [0, 2]], "moment_capacity": 1},
        props=[{"at": [0, 2], "direction": [1, 0]}],
        point_loads=[{"at": [0, 1], "force": [1, 0], "multiplied": True}],
    )
    assert_brackets(result, 2, 1e-5)
    assert not any("slides along" in text or "pulls" in text for text in result.notices)


@pytest.mark.parametrize("step", [1, -1])
@pytest.mark.parametrize(
    ("table", "dry", "moment"),
    [([[0, 3], [1, 3]], [[[0, 0], [1, 0]]], 27), ([[-0.01, 3], [0, 1.5]], [], 27 - 1.5**3)],
)
def test_water_presses_on_a_wall_above_the_ground(table, dry, moment, step):
    result = on_rigid_ground(
        {"on": [[0, -0.5], [0, 4]][::step], "moment_capacity": 10},
        boundaries=held("bottom") + held(*dry, kind="free", dry=True),
        water={"table": table, "unit_weight": 6},
        gravity={"multiplied": True},
    )
    assert_brackets(result, 10 / moment, 1e-4)
    assert result.members["beams.0"].shear[result.members["beams.0"].points[:, 1] > 0].min() < -1


def pulled(member, soil=CLAY, **tables):
    """A reinforcement 3 long in confined ground, tied to a plate that is pulled away."""
    return solved(
        mesh=grid([0, 4], [-1, 1], [4, 2]),
        materials={"soil": soil | {"cohesion": 100}},
        boundaries=[
            *held("right", "top", "bottom"),
            plate("left", [-1, 0], tension=False, roughness=0),
        ],
        reinforcements=[{"on": [[0, 0], [3, 0]], "anchored": "start", **member}],
        **tables,
    )


@pytest.mark.parametrize(
    ("member", "exact", "mode"),
    [
        ({"strength": 10, "bond": 2}, 6, "pull-out"),
        ({"strength": 5, "bond": 2, "spacing": 2}, 2.5, "tension"),
        ({"strength": 10, "bond": 2, "head_strength": 4}, 4, "tension"),
        ({"strength": 10, "bond": [0, 3], "free_length": 1.5}, 1.5 * 2.25, "pull-out"),
        ({"strength": 10, "roughness": 0.01}, 6, "pull-out"),
    ],
)
def test_a_reinforcement_breaks_or_pulls_out(member, exact, mode):
    result = pulled(member)
    assert_brackets(result, exact, 1e-5)
    assert list(result.members["reinforcements.0"].yields) == [mode]


def test_a_pile_turns_in_soil_that_flows_past_it():
    """Broms's short pile: H = (sqrt(2) - 1) p L."""
    result = solved(
        mesh=grid([-1, 1], [-1, 0], [2, 12]),
        materials={"clay": CLAY | {"cohesion": 100}},
        boundaries=held("left", "right", "bottom"),
        beams=[{"on": [[0, 0], [0, -0.75]], "lateral_resistance": 2, "bond": 1}],
        point_loads=[{"at": [0, 0], "force": [1, 0], "multiplied": True}],
    )
    assert_brackets(result, (math.sqrt(2) - 1) * 1.5)
    assert list(result.members["beams.0"].yields) == ["flow past"]


def test_a_smooth_wall_on_props_carries_rankines_thrust():
    props = [{"at": [0, y], "direction": [1, 0], "strength": 50} for y in (5 / 3 - 1, 5 / 3 + 1)]
    result = solved(
        mesh=grid([0, 10 / math.sqrt(3)], [0, 5], [2, 1]),
        materials={"sand": SAND},
        boundaries=held("bottom", "right", kind="roller"),
        beams=[{"on": [[0, 0], [0, 5]], "roughness": 0}],
        props=props,
        gravity={"multiplied": True},
    )
    assert_brackets(result, 100 / 75, 1e-5)


def nailed_cut(*members, **tables):
    return {
        "mesh": grid([0, 2], [0, 1], [4, 4]),
        "materials": {"clay": CLAY | {"unit_weight": 1}},
        "boundaries": held("bottom", "right"),
        "gravity": {"multiplied": True},
        "reinforcements": [{"on": [[0, 0.5], [1.5, 0.5]], **each} for each in members],
        **tables,
    }


@pytest.mark.parametrize("grip", [{"bond": 1}, {"roughness": 1}])
def test_a_reinforcement_of_no_strength_changes_nothing(grip):
    plain, idle = solved(**nailed_cut()), solved(**nailed_cut({"strength": 0, **grip}))
    assert (idle.lower, idle.upper) == pytest.approx((plain.lower, plain.upper), rel=1e-6)


def test_an_anchor_bears_on_the_face_through_a_plate():
    tie = {"on": [[0, 0.5], [2, 0.5]], "strength": 0.1, "bond": 0, "anchored": "both"}
    with pytest.raises(ddla.InputError, match="head_width"):
        solved(**nailed_cut(tie))
    plain, tied = solved(**nailed_cut()), solved(**nailed_cut(tie | {"head_width": 0.5}))
    assert plain.lower + 0.1 < tied.lower < plain.upper + 0.1 < tied.upper < plain.upper + 0.5
    assert np.ptp(tied.members["reinforcements.0"].axial) < 1e-6


def everything():
    return nailed_cut(
        {"strength": 0.2, "bond": 0.5, "anchored": "start"},
        {"on": [[0, 0.75], [1.5, 0.75]], "strength": 0.1, "roughness": 0.6, "anchored": "start"},
        beams=[
            {"on": [[0, 0.25], [0, 1.2]], "moment_capacity": 0.02, "tension": False, "weight": 0.1}
        ],
        props=[{"at": [0, 1.2], "direction": [1, 0], "strength": 0.02}],
        joints=[{"on": [[1, 0], [1, 1]], "material": "clay"}],
    )


@pytest.fixture(scope="module")
def result():
    return solved(**everything())


def test_strips_and_relaxation_agree_with_the_undivided_solve(result):
    whole = result
    divided = solved(**everything(), decomposition={"levels": 3})
    assert (divided.lower, divided.upper) == pytest.approx((whole.lower, whole.upper), rel=1e-6)
    relaxed = solved(
        **everything(), decomposition={"levels": 1, "method": "relaxation", "max_rounds": 2}
    )
    assert whole.upper * (1 - 1e-6) < relaxed.upper < relaxed.start


def test_three_workers_agree_with_one():
    tables = everything() | {"decomposition": {"levels": 2}}
    tables["boundaries"] = held("bottom", "right", kind="unbounded") + held(
        [[0, 0], [0, 0.25]], kind="roller"
    )
    one, three = solved(**tables), ddla.solve(ddla.Problem(**tables), workers=3)
    assert (three.lower, three.upper) == pytest.approx((one.lower, one.upper), rel=1e-6)


def test_a_result_keeps_and_draws_its_members(result, tmp_path):
    result.save(tmp_path / "result.h5")
    opened = ddla.Result.open(tmp_path / "result.h5")
    assert list(opened.members) == ["beams.0", "reinforcements.0", "reinforcements.1", "props.0"]
    assert opened.members["beams.0"].summary() == result.members["beams.0"].summary()
    titles = [axes.get_title("left") or axes.get_title() for axes in opened.plot("structures").axes]
    assert "Axial force, up to 0.2" in titles


@pytest.mark.parametrize(
    ("field", "part"),
    [("stress", "axial"), ("stress", "shear"), ("stress", "moment"), ("velocity", "layers")]
    + [("velocity", part) for part in ("members", "lines", "spins", "nodes")],
)
def test_the_check_reads_every_part_of_a_field(field, part, result):
    found = getattr(result, field)
    for changed in 1.05 * getattr(found, part), None:
        verdicts = recheck(replace(result, **{field: replace(found, **{part: changed})}))
        assert verdicts["lower" if field == "stress" else "upper"].fault


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        (
            {"reinforcements": [{"on": [[0, 1], [1, 1]], "strength": 1, "bond": 1}]},
            "on the surface",
        ),
        ({"reinforcements": [{"on": [[0, 0.5], [1, 0.5]], "strength": 1}]}, "one of two ways"),
        ({"beams": [{"on": [[0, 0], [1, 0]]}]}, "lies along a support"),
        (
            {
                "beams": [{"on": [[1, 0.5], [3, 0.5]]}],
                "boundaries": held("bottom") + held("right", kind="unbounded"),
            },
            "beyond an unbounded side",
        ),
        ({"beams": [{"on": [[1, 0], [1, 1]]}, {"on": [[1, 0.5], [1, 2]]}]}, "lies along beams.0"),
        (
            {"beams": [{"on": [[1, 0], [1, 1]]}], "props": [{"at": [0, 1], "direction": [1, 0]}]},
            "no beam",
        ),
        ({"joints": [{"on": [[0, 2], [1, 2]], "material": "clay"}]}, "joints.0.on"),
        (
            {"beams": [{"on": [[1, 0], [1, 1]]}], "analysis": {"geometry": "axisymmetric"}},
            "plane strain only",
        ),
    ],
)
def test_what_cannot_be_meant_is_refused(tables, words):
    with pytest.raises(ddla.InputError, match=words):
        solved(**nailed_cut() | tables)
