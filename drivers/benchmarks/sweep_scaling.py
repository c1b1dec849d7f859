"""Time a sweep of 200 small cases on one worker and on two, whole process, and watch its memory.

python drivers/benchmarks/sweep_scaling.py [--cases 200] [--cells 10 16]
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from functools import partial
from pathlib import Path

import psutil
from measuring import CONFIGS, Run, medians, require_agreement, warm_up

CUT = CONFIGS / "vertical-cut.toml"

BACKENDS = "serial", "mpi", "dask"
MPIEXEC = str(Path(sys.executable).with_name("mpiexec"))


def measure(backend: str, cases: int, cells: int) -> Run:
    """The cases, the seconds, and the resident MB of all processes after 25 % and 90 %."""
    cohesions = [1 + case / cases for case in range(cases)]
    with tempfile.TemporaryDirectory() as out, tempfile.TemporaryFile() as answer:
        words = [sys.executable, "-m", "ddla", "sweep", str(CUT), "--json", "--out", out]
        words += ["--set", f"mesh.cells=[{cells},{cells}]"]
        words += ["--set", f"sweep={{'materials.soil.cohesion'={cohesions}}}"]
        launched = {"mpi": [MPIEXEC, "-n", "2", *words], "dask": [*words, "--workers", "2"]}
        start, memory = time.perf_counter(), []
        words = launched.get(backend, words)
        with subprocess.Popen(words, stdout=answer, stderr=subprocess.DEVNULL) as process:
            for share in (0.25, 0.9):
                while process.poll() is None and len([*Path(out).glob("cases/*")]) < share * cases:
                    time.sleep(0.1)
                memory.append(_resident_mb(process.pid))
        if process.returncode:
            sys.exit(f"The sweep on {backend} ended with exit code {process.returncode}.")
        wall = time.perf_counter() - start
        answer.seek(0)
        return {"cases": json.load(answer)["cases"], "wall": wall, "memory": memory}


def _resident_mb(pid: int) -> float:
    with suppress(psutil.NoSuchProcess):
        top = psutil.Process(pid)
        return sum(each.memory_info().rss for each in (top, *top.children(recursive=True))) / 2**20
    return float("nan")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--cases", type=int, default=200)
    parser.add_argument("--cells", type=int, nargs="+", default=[10, 16])
    options = parser.parse_args()
    warm_up()
    print("cells  backend  seconds  speed-up  MB at 25 %  MB at 90 %")
    for cells in options.cells:
        runs = medians([partial(measure, backend, options.cases, cells) for backend in BACKENDS], 3)
        for backend, run in zip(BACKENDS, runs, strict=True):
            gain, (early, late) = runs[0]["wall"] / run["wall"], run["memory"]
            row = f"{cells:5}  {backend:7}{run['wall']:9.1f}{gain:10.2f}{early:12.0f}{late:12.0f}"
            print(row, flush=True)
        for alike in zip(*(run["cases"] for run in runs), strict=True):
            for bound in "lower", "upper":
                require_agreement(dict(zip(BACKENDS, (case[bound] for case in alike), strict=True)))


if __name__ == "__main__":
    main()
