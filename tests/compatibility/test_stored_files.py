"""What the first release stored opens, verifies, reports, exports and resumes."""

import json
import shutil
from pathlib import Path

import meshio
import pytest
from click.testing import CliRunner

import ddla
from ddla.analysis.recheck import recheck
from ddla.analysis.reliability.file import read_reliability
from ddla.cli.group import commands
from ddla.storage.checkpoint import FORMAT
from ddla.storage.hdf5 import Format, read_identity

RUNS = "collapse", "plate", "gurson", "wet", "safety-factor"


@pytest.fixture(autouse=True)
def in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(Path(__file__).with_name("stored"), tmp_path / "stored"))


def run(*words):
    done = CliRunner().invoke(commands, words, prog_name="ddla", catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return done.stdout


def resume(name, analysis=ddla.solve, changes=None):
    """What it finds, and the events on the way."""
    events, problem = [], ddla.load(f"{name}/problem.toml", changes)
    return analysis(problem, out=name, resume=True, progress=events.append), events


def iterated(events):
    """The stages in which the solver took a step."""
    return {each.stage for each in events if getattr(each, "gap", None) is not None}


def bounds(result):
    return result.lower, result.upper


@pytest.mark.parametrize("path", [*(f"{name}/result.h5" for name in RUNS), "layers.h5"])
def test_a_result_opens_verifies_reports_and_exports(path):
    result = ddla.Result.open(path)
    assert (result.status, result.check_version) == ("solved", 1)
    assert result.problem.fingerprint() == read_identity(path)
    verified = json.loads(run("verify", path, "--json"))
    assert (verified["status"], verified["lower"], verified["upper"]) == ("solved", *bounds(result))
    run("report", path)
    assert "data:image/png" in Path(path).with_suffix(".html").read_text("utf-8")
    run("export", path, "fields.vtu")
    exported = meshio.read("fields.vtu")
    assert {"velocity", "stress", "strength_used"} <= exported.point_data.keys()


def test_seams_and_plates_still_prove_their_bounds():
    result = ddla.Result.open("layers.h5")
    assert list(result.problem.materials) == ["crust", "silt/clay"]
    assert len(result.velocity.seams) and len(result.velocity.plates)
    verdicts = recheck(result)
    assert verdicts["lower"].multiplier == pytest.approx(result.lower)
    assert verdicts["upper"].multiplier == pytest.approx(result.upper)


@pytest.mark.parametrize("name", RUNS[:-1])
def test_finished_solves_are_checked_again_but_not_solved_again(name):
    before = ddla.Result.open(name)
    for _ in range(2):  # the second time from the checkpoint that the first wrote
        result, events = resume(name)
        assert result.resumed and result.status == "solved" and not iterated(events)
        assert bounds(result) == pytest.approx(bounds(before), rel=1e-6)
        assert (result.stress.coefficients == before.stress.coefficients).all()
        assert not any(verdict.fault for verdict in recheck(result).values())


def test_a_stored_field_that_fails_the_check_is_solved_again():
    path = Path("collapse/checkpoint.h5")
    stored = FORMAT.read(path)
    for record in stored["records"].values():
        if "multiplier" in record["field"]:
            record["field"]["coefficients"] *= 1.01
    Format(FORMAT.name, 1, sealed=True).write(path, stored)
    result, events = resume("collapse")
    assert result.status == "solved" and iterated(events) == {"lower bound"}


def test_the_search_for_a_safety_factor_ends_where_it_did():
    before = ddla.Result.open("safety-factor")
    result, _ = resume("safety-factor")
    assert result.resumed and result.status == "solved"
    assert bounds(result) == pytest.approx(bounds(before), rel=2e-5)  # each search's is 1e-5


def test_only_the_solve_that_was_under_way_starts_again():
    def iterates():
        records = FORMAT.read(Path("interrupted/checkpoint.h5"))["records"]
        return [name for name in records if name.endswith("-progress")]

    assert iterates()
    result, events = resume("interrupted")
    assert result.resumed and iterated(events) == {"lower bound"} and not iterates()
    assert bounds(result) == pytest.approx(bounds(ddla.Result.open("collapse")), rel=1e-6)


def test_the_iterates_of_a_checkpoint_of_version_2_are_carried_on_from():
    result, events = resume("warm-trial")
    steps = [each.count for each in events if getattr(each, "gap", None) is not None]
    assert result.resumed and steps[0] == 3
    stored = ddla.Result.open("safety-factor")
    assert bounds(result) == pytest.approx(bounds(stored), rel=1e-4)


def test_so_is_its_last_optimum():
    path = Path("warm-trial/checkpoint.h5")
    stored = FORMAT.read(path)
    stored["records"] = {k: v for k, v in stored["records"].items() if "progress" not in k}
    Format(FORMAT.name, 2, sealed=True).write(path, stored)
    first = next(each for each in resume("warm-trial")[1] if getattr(each, "gap", None))
    assert first.count == 1 and first.gap < 0.1  # a cold start has a gap of about one


def test_another_problem_is_still_refused():
    with pytest.raises(ddla.InputError, match="different problem"):
        resume("interrupted", changes={"materials.soil.tensile_strength": 0})


def test_a_sweep_solves_only_the_cases_that_were_left():
    done = {path: path.read_bytes() for path in Path("sweep/cases").iterdir()}
    swept, events = resume("sweep", ddla.sweep)
    assert ddla.Notice("2 of 4 cases were done before.") in events
    assert {case.result: case.result.read_bytes() for case in swept.cases[:2]} == done
    assert [case.upper for case in swept.cases] == pytest.approx([4, 8, 12, 16], rel=1e-6)


def test_a_case_does_not_take_the_stresses_of_a_weaker_one():
    """A sweep that was killed may have left the solves of its last finished case."""
    path = Path("sweep/checkpoint.h5")
    stale = FORMAT.read(Path("collapse/checkpoint.h5")) | {"identity": read_identity(path)}
    Format(FORMAT.name, 1, sealed=True).write(path, stale)
    lower = [case.lower for case in resume("sweep", ddla.sweep)[0].cases]
    assert lower == pytest.approx([cohesion * lower[0] for cohesion in (1, 2, 3, 4)], rel=1e-6)


def test_a_reliability_analysis_reports_and_keeps_its_evaluations():
    def evaluated(events):
        steps = (each for each in events if getattr(each, "unit", "") == "evaluation")
        return {(each.stage, each.count) for each in steps}

    _, before = read_reliability(Path("reliability/result.h5"))
    run("report", "reliability/result.h5")
    assert f"{before.beta:.4f}"[:-1] in Path("reliability/result.html").read_text("utf-8")
    result, events = resume("reliability", ddla.solve_reliability)
    shutil.copytree("reliability", "afresh", ignore=shutil.ignore_patterns("*.h5"))
    spared = evaluated(resume("afresh", ddla.solve_reliability)[1]) - evaluated(events)
    assert {("lower bound", 1), ("upper bound", 1)} <= spared
    for side, found in result.sides.items():
        assert found.beta == pytest.approx(before.sides[side].beta, rel=1e-6)


def test_a_reliability_result_keeps_the_probability_of_its_nearest_mode():
    """It is of min(2 - a, 2.5 - b)."""
    run("report", "two-modes.h5")
    html = Path("two-modes.html").read_text("utf-8")
    assert all(words in html for words in ("2.0000", "2.5000", "0.0228", "only the nearest"))
    assert "union" not in html
