"""`ddla reliability`, and the page of its result."""

import json
from pathlib import Path

import pytest
from click.testing import CliRunner

from ddla.cli.group import commands

BEAM = """
title = "<b>beam</b>"
[parameters]
span = 2
moment = "S * span"
[variables]
R = { distribution = "normal", mean = 30, std = 3 }
S = { distribution = "normal", mean = 10, cov = 0.2 }
[reliability]
limit_state = "R - moment"
"""


def run(*words):
    return CliRunner().invoke(commands, words, prog_name="ddla", catch_exceptions=False)


def answer(file, *settings):
    options = [word for setting in settings for word in ("--set", setting)]
    done = run("reliability", file, *options, "--out", "out", "--json")
    return done.exit_code, json.loads(done.stdout, parse_constant=pytest.fail)


def page():
    assert run("report", "out/result.h5").exit_code == 0
    return Path("out/result.html").read_text("utf-8")


@pytest.fixture(autouse=True)
def in_a_folder_with_the_beam(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("beam.toml").write_text(BEAM)


def test_a_file_without_a_body():
    code, data = answer("beam.toml")
    assert (code, data["status"]) == (0, "solved")
    assert (data["beta"], data["pf"]) == pytest.approx((2, 0.02275), abs=1e-5)
    assert data["design_point"] == pytest.approx({"R": 26.4, "S": 13.2})
    assert data["calls"] == data["history"][-1]["calls"]
    text = run("reliability", "beam.toml", "--out", "out").stdout
    assert "2.0000" in text and "64.0 %" in text
    html = page()
    assert "&lt;b&gt;beam" in html and "2.0000" in html and html.count("<img") == 2


def test_collapse_gives_two_indices():
    run("example", "uncertain-cut")
    code, data = answer("uncertain-cut.toml", "mesh.cells=[2,2]")
    assert code == 0
    assert data["beta"] == data["beta_lower"] < 2.16 < data["beta_upper"]
    assert all(f"{data[key]:.4f}" in page() for key in ("beta_lower", "beta_upper"))


def test_intervals_give_eta():
    ends = {"R": (27, 33), "S": (9, 11)}
    settings = [
        f'variables.{name}={{distribution="interval", lower={low}, upper={high}}}'
        for name, (low, high) in ends.items()
    ]
    assert answer("beam.toml", *settings)[1]["eta"] == pytest.approx(2)
    assert "not a probability" in page()


@pytest.mark.parametrize("method", ["auto", "monte-carlo"])
def test_no_index_is_said_so(method):
    code, data = answer(
        "beam.toml", "reliability.limit_state=1+R**2", f"reliability.method={method}"
    )
    assert (code, data["status"], data["beta"]) == (3, "not-converged", None)
    assert "failed" in data["message"] and "not-converged" in page()


@pytest.mark.parametrize(
    ("setting", "key"),
    [
        ("variables.R.std=-3", "variables.R.std"),
        ("reliability.limit_state=log(S-R)", "reliability.limit_state"),
        ('reliability.correlation=[["R","S",0.5],["S","R",0.4]]', "reliability.correlation"),
    ],
)
def test_bad_input_names_the_file_and_the_key(setting, key):
    code, data = answer("beam.toml", setting)
    assert (code, data["key"], Path(data["file"]).name) == (2, key, "beam.toml")
    assert data["remedy"]


def test_check_refuses_what_the_analysis_would():
    assert run("check", "beam.toml").exit_code == 0
    done = run("check", "beam.toml", "--set", "reliability.method=interval", "--json")
    assert (done.exit_code, json.loads(done.stdout)["key"]) == (2, "reliability.method")


def test_the_result_has_no_fields_to_verify_or_export():
    answer("beam.toml")
    for done in run("verify", "out"), run("export", "out", "beam.vtu"):
        assert done.exit_code == 2 and "is a reliability result" in done.stderr


def test_the_modes_and_their_union_are_shown():
    two_modes = "reliability.limit_state=min(R - 24, 100*(15 - S))"
    _, data = answer("beam.toml", two_modes)
    assert [mode["beta"] for mode in data["modes"]] == pytest.approx([2, 2.5], abs=1e-4)
    assert data["modes"][1]["design_point"] == pytest.approx({"R": 30, "S": 15}, abs=1e-3)
    assert data["pf"] == data["pf_union"] == pytest.approx(1 - 0.97725 * 0.99379, abs=1e-5)
    text = run("reliability", "beam.toml", "--set", two_modes, "--out", "out").stdout
    for shown in text, page():
        assert all(words in shown for words in ("union", "0.0288", "2.5000", "S (100 %)"))
