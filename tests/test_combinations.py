"""Every kind of analysis, on every backend, gives a result that verifies or a reason why not.

Run as a script, this solves the cases that it is given on one backend, and prints their bounds.
"""

import json
import subprocess
import sys
import tempfile
from collections import ChainMap
from contextlib import ExitStack
from itertools import product
from pathlib import Path

import pytest

import ddla
from ddla.analysis.recheck import recheck
from ddla.parallel.launcher import launched_rank

BASE = {"mesh.cells": [2, 2], "decomposition.levels": 1}
CHOICES = (
    [{}, {"analysis.type": "safety-factor", "gravity.multiplied": False}],
    [{}, {"analysis.bounds": "upper"}, {"analysis.bounds": "lower"}],
    [{}, {"adapt.gap": 0.03}],
    [{}, {"decomposition.method": "relaxation", "decomposition.max_rounds": 1}],
    [{}, {"solver.linearization": "pwl", "solver.sides": 16}],
)


def outcome(changes, folder, **options):
    try:
        problem = ddla.load(Path(__file__).parents[1] / "configs" / "vertical-cut.toml", changes)
        result = ddla.solve(problem, out=folder, resume=True, **options)
    except ddla.InputError as error:
        assert error.key and error.remedy, error
        return None
    assert result.status == "solved", (changes, result.message)
    verdicts = recheck(result)
    assert verdicts and not any(each.fault for each in verdicts.values()), (changes, verdicts)
    return [result.lower, result.upper]


def walk(cases, **options):
    with tempfile.TemporaryDirectory() as folder:
        return [outcome(case, f"{folder}/{n}", **options) for n, case in enumerate(cases)]


@pytest.fixture(scope="module")
def accepted():
    """The cases that are not refused, each with its bounds on one core."""
    cases = [dict(ChainMap(BASE, *parts)) for parts in product(*CHOICES)]
    return [(case, bounds) for case, bounds in zip(cases, walk(cases), strict=True) if bounds]


@pytest.mark.parametrize("backend", ["mpi", "dask"])
def test_every_combination_verifies_and_matches_one_core(accepted, backend):
    both_bounds = [(case, bounds) for case, bounds in accepted if None not in bounds]
    cases, serial = zip(*both_bounds, strict=True)
    launcher = [Path(sys.executable).with_name("mpiexec"), "-n", "2"] if backend == "mpi" else []
    command = [*launcher, sys.executable, __file__, backend, json.dumps(cases)]
    done = subprocess.run(
        command, stdin=subprocess.DEVNULL, capture_output=True, text=True, timeout=380
    )
    assert done.returncode == 0, done.stderr
    assert len(accepted) >= 12 and len(cases) >= 6
    for ours, theirs in zip(serial, json.loads(done.stdout), strict=True):
        assert theirs == pytest.approx(ours, rel=1e-5)


if __name__ == "__main__":
    with ExitStack() as stack:
        options = {}
        if sys.argv[1] == "dask":
            from distributed import Client

            local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
            options["client"] = stack.enter_context(Client(n_workers=2, **local))
        outcomes = walk(json.loads(sys.argv[2]), **options)
    if launched_rank() == 0:
        print(json.dumps(outcomes))
