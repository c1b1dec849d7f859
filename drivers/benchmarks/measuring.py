"""What the benchmarks share: two cuts, and whole processes timed from outside."""

import compileall
import json
import math
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any, NamedTuple

import ddla
from ddla.body.assembly import make_body
from ddla.body.body import Body
from ddla.body.meshing import make_mesh
from ddla.decomposition.bound import Bound

CONFIGS = Path(__file__).parents[2] / "configs"
MPIEXEC = Path(sys.executable).with_name("mpiexec")

Run = dict[str, Any]


class Cut(NamedTuple):
    """The vertical cut in the plane, or the short cut in 3D, with so many cells each way."""

    cells: int
    dimension: int = 2

    @classmethod
    def named(cls, name: str) -> "Cut":
        """As in 96x96, or 5x5x5."""
        counts = name.split("x")
        return cls(int(counts[0]), len(counts))

    def __str__(self) -> str:
        return " x ".join([str(self.cells)] * self.dimension)

    @property
    def file(self) -> Path:
        return CONFIGS / ("vertical-cut.toml" if self.dimension == 2 else "short-cut.toml")

    def body(self) -> Body:
        problem = ddla.load(self.file, {"mesh.cells": [self.cells] * self.dimension})
        return make_body(problem, make_mesh(problem))

    def settings(self, *others: str) -> tuple[str, ...]:
        return f"mesh.cells={[self.cells] * self.dimension}", "analysis.bounds=upper", *others

    def solve(self, backend: str = "serial", workers: int = 1, *others: str) -> Run:
        """Its upper bound."""
        return solve(self.file, self.settings(*others), backend, workers)


def warm_up(*dimensions: int) -> None:
    """Compile the bytecode, as an ordinary install does, and the kernels, as a first run does."""
    compileall.compile_dir(Path(ddla.__file__).parent, quiet=1)
    for dimension in dimensions or [2]:
        Cut(2, dimension).solve()


def timed(*command: object, limit: float | None = None) -> Run:
    """The JSON that a command prints, with its "wall" time. If it fails, so does the driver. At
    the `limit` it is killed, and its status is "unfinished"."""
    start, words = time.perf_counter(), list(map(str, command))
    try:
        done = subprocess.run(words, capture_output=True, text=True, check=False, timeout=limit)
    except subprocess.TimeoutExpired:
        return {"status": "unfinished", "wall": limit}
    wall = time.perf_counter() - start
    if done.returncode:
        sys.exit(f"{command} failed:\n{done.stdout}{done.stderr}")
    return json.loads(done.stdout or "{}") | {"wall": wall}


def solve(
    file: Path,
    settings: Sequence[str],
    backend: str = "serial",
    workers: int = 1,
    program: Sequence[object] = ("-m", "ddla"),
    limit: float | None = None,
) -> Run:
    """`ddla solve`, checkpoints and result file included. `program` is what Python runs."""
    launcher = [MPIEXEC, "-n", workers] * (backend == "mpi")
    flags: list[object] = ["--workers", workers] * (backend == "dask")
    flags += [word for setting in settings for word in ("--set", setting)]
    with tempfile.TemporaryDirectory() as out:
        words = *launcher, sys.executable, *program, "solve", file, "--json", "--out", out, *flags
        return timed(*words, limit=limit)


def beside_its_twin(command: Callable[[], Run]) -> Run:
    """Run it twice at once, since two busy cores are each slower than one. The faster counts."""
    with ThreadPoolExecutor(2) as threads:
        return min(threads.map(lambda _: command(), range(2)), key=lambda run: run["wall"])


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
