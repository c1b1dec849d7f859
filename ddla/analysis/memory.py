"""Refusing a mesh that the workers' memory cannot hold, before any time is spent on it."""

import math
import socket
from collections import Counter
from contextlib import suppress
from pathlib import Path

from ddla.errors import InputError
from ddla.model.problem import Problem
from ddla.parallel.pool import Pool, Team

PROCESS_MB = 200.0  # the interpreter, the libraries and the compiled kernels
TRIANGLE_MB = 0.013  # at degree 2, on a mesh of REFERENCE_TRIANGLES
REFERENCE_TRIANGLES = 40_000


def needed_mb(problem: Problem, triangles: int, workers: int = 1) -> float:
    """An estimate of each worker's peak. The factor's fill grows as the logarithm of the size."""
    degrees = {"upper": problem.elements.velocity_degree, "lower": problem.elements.stress_degree}
    degree = degrees.get(problem.analysis.bounds, max(degrees.values()))
    fill = (1 + math.log(triangles, REFERENCE_TRIANGLES)) / 2
    return PROCESS_MB + TRIANGLE_MB * ((degree + 1) / 3) ** 2 * fill * triangles / workers


def refuse_if_too_large(problem: Problem, triangles: int | None, pool: Pool) -> None:
    if not triangles:
        return
    undivided = problem.solver.linearization or problem.decomposition.levels == 0
    workers = 1 if undivided else pool.size
    needed = needed_mb(problem, triangles, workers)
    if needed < 1.25 * PROCESS_MB:  # not worth asking the workers
        return
    machines = pool.run(_machine, [None] * workers, lambda messages: messages)
    sharing = Counter(machines)
    available = min(limit / count for (_, limit), count in sharing.items())
    if needed > available:
        where = "one worker" if workers == 1 else f"each of {workers} workers"
        raise InputError(
            f"{triangles:,} triangles need about {size_text(needed)} of memory on {where}, "
            f"and the limit there is {size_text(available)}",
            "Use a coarser mesh and let [adapt] refine it, a lower degree, or more machines.",
            {"grid": "mesh.cells", "file": "mesh.file", "polygons": "mesh.size"}[problem.mesh.kind],
        )


def size_text(megabytes: float) -> str:
    return f"{megabytes:.0f} MB" if megabytes < 1024 else f"{megabytes / 1024:,.1f} GB"


def limit_mb(root: Path = Path("/")) -> float:
    """This machine's memory, or less if a control group (a container, a batch job) says so."""
    import psutil

    limits = [psutil.virtual_memory().total]
    for file in _limit_files(root):
        with suppress(OSError, ValueError):  # absent, or "max"
            limits.append(int(file.read_text()))
    return min(limits) / 2**20


def _limit_files(root: Path) -> list[Path]:
    """Those of this process's control group and of each group above it, in versions 2 and 1."""
    files, membership = [], root / "proc/self/cgroup"
    for line in membership.read_text().splitlines() if membership.exists() else ():
        _, controllers, name = line.split(":", 2)
        group = Path(name.lstrip("/"))
        for level in (group, *group.parents):
            if not controllers:
                files.append(root / "sys/fs/cgroup" / level / "memory.max")
            elif "memory" in controllers.split(","):
                files.append(root / "sys/fs/cgroup/memory" / level / "memory.limit_in_bytes")
    return files


def _machine(team: Team, share: None) -> tuple[str, float]:
    return socket.gethostname(), limit_mb()
