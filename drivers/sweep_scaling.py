"""Time a sweep of 200 small cases on one worker and on two, whole process, and watch its memory.

python drivers/sweep_scaling.py [--cases 200] [--cells 10]
"""

import argparse
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import psutil

CUT = Path(__file__).parents[1] / "configs" / "vertical-cut.toml"
MPIEXEC = str(Path(sys.executable).with_name("mpiexec"))


def measure(backend: str, cases: int, cells: int) -> tuple[float, list[float]]:
    """The seconds, and the resident MB of all processes after 25 % and 90 % of the cases."""
    cohesions = [1 + case / cases for case in range(cases)]
    with tempfile.TemporaryDirectory() as out:
        words = [sys.executable, "-m", "ddla", "sweep", str(CUT), "--out", out]
        words += ["--set", f"mesh.cells=[{cells},{cells}]"]
        words += ["--set", f"sweep={{'materials.soil.cohesion'={cohesions}}}"]
        launched = {"mpi": [MPIEXEC, "-n", "2", *words], "dask": [*words, "--workers", "2"]}
        start, memory = time.perf_counter(), []
        quiet = subprocess.DEVNULL
        with subprocess.Popen(launched.get(backend, words), stdout=quiet, stderr=quiet) as process:
            for share in (0.25, 0.9):
                while process.poll() is None and len([*Path(out).glob("cases/*")]) < share * cases:
                    time.sleep(0.1)
                memory.append(_resident_mb(process.pid))
        if process.returncode:
            sys.exit(f"The sweep on {backend} ended with exit code {process.returncode}.")
        return time.perf_counter() - start, memory


def _resident_mb(pid: int) -> float:
    with suppress(psutil.NoSuchProcess):
        top = psutil.Process(pid)
        return sum(each.memory_info().rss for each in (top, *top.children(recursive=True))) / 2**20
    return float("nan")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("--cases", type=int, default=200)
    parser.add_argument("--cells", type=int, default=10)
    options = parser.parse_args()
    measure("serial", 2, options.cells)  # compiles the kernels
    print("backend  seconds  speed-up  MB at 25 %  MB at 90 %")
    seconds = {}
    for backend in ("serial", "mpi", "dask"):
        seconds[backend], (early, late) = measure(backend, options.cases, options.cells)
        gain = seconds["serial"] / seconds[backend]
        print(
            f"{backend:7}{seconds[backend]:9.1f}{gain:10.2f}{early:12.0f}{late:12.0f}", flush=True
        )


if __name__ == "__main__":
    main()
