"""What the benchmarks share: the vertical cut, and whole processes timed from outside."""

import compileall
import json
import math
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any

import ddla
from ddla.body.assembly import make_body
from ddla.body.body import Body
from ddla.body.meshing import make_mesh
from ddla.decomposition.bound import Bound

CUT = Path(__file__).parents[2] / "configs" / "vertical-cut.toml"

Run = dict[str, Any]


def cut(cells: int) -> Body:
    problem = ddla.load(CUT, {"mesh.cells": [cells, cells]})
    return make_body(problem, make_mesh(problem))


def warm_up() -> None:
    """Compile the bytecode, as an ordinary install does, and the kernels, as a first run does."""
    compileall.compile_dir(Path(ddla.__file__).parent, quiet=1)
    solve_cut(4)


def timed(*command: object) -> Run:
    """The JSON that a command prints, with its "wall" time. If it fails, so does the driver."""
    start = time.perf_counter()
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False)
    wall = time.perf_counter() - start
    if done.returncode:
        sys.exit(f"{command} failed:\n{done.stdout}{done.stderr}")
    return json.loads(done.stdout or "{}") | {"wall": wall}


def solve_cut(cells: int, backend: str = "serial", workers: int = 1, *settings: str) -> Run:
    """`ddla solve` of the upper bound, checkpoints and result file included."""
    launcher = [Path(sys.executable).with_name("mpiexec"), "-n", workers] * (backend == "mpi")
    flags = ["--workers", workers] * (backend == "dask")
    for setting in f"mesh.cells=[{cells}, {cells}]", "analysis.bounds=upper", *settings:
        flags += ["--set", setting]
    with tempfile.TemporaryDirectory() as out:
        return timed(
            *launcher, sys.executable, "-m", "ddla", "solve", CUT, "--json", "--out", out, *flags
        )


def medians(commands: Sequence[Callable[[], Run]], repeats: int) -> list[Run]:
    """Each command's median run. They are interleaved, so that drift affects all alike."""
    runs = [[command() for command in commands] for _ in range(repeats)]
    return [
        sorted(own, key=lambda run: run["wall"])[repeats // 2] for own in zip(*runs, strict=True)
    ]


def require_agreement(bounds: Mapping[str, float], tolerance: float = 1e-6) -> None:
    """End with a failure unless the runs found one bound: a wrong answer's time means nothing."""
    first, *others = bounds.values()
    if not all(math.isclose(first, other, rel_tol=tolerance) for other in others):
        sys.exit(f"The bounds disagree: {dict(bounds)}")


def require_solved(bound: Bound) -> None:
    if bound.status != "solved":
        sys.exit(f"The solve ended {bound.status}.")


def peak(run: Run) -> float:
    return float(max(worker["peak_memory_mb"] for worker in run["workers"]))
