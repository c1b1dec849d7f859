"""Whole-process time and memory of a cut's upper bound, against size and workers."""

import argparse
import sys
from collections.abc import Callable
from functools import partial

from measuring import Cut, medians, peak, require_agreement, timed, warm_up


def start_up() -> None:
    imports = partial(timed, sys.executable, "-c", "import numba, scipy.sparse, h5py")
    bare, ours = medians([imports, Cut(4).solve], 7)
    print(f"4 x 4: {ours['wall']:.2f} s, {ours['wall'] / bare['wall']:.2f} times the bare imports")


def growth() -> None:
    tiny, small, large = medians([Cut(cells).solve for cells in (4, 30, 96)], 3)
    for name, measure in {"time": lambda run: run["wall"], "memory": peak}.items():
        low, high, base = measure(small), measure(large), measure(tiny)
        print(
            f"30 x 30 to 96 x 96, {name}: {low:.2f} to {high:.2f}, {high / low:.1f} times;"
            f" {(high - base) / (low - base):.1f} times above that of 4 x 4"
        )


def gurson() -> None:
    porous = "materials.soil.criterion=gurson", "materials.soil.porosity=0.16"
    plain, other = medians([partial(Cut(64).solve, "serial", 1, *law) for law in ((), porous)], 3)
    counts = f"{other['iterations']} iterations against {plain['iterations']}"
    print(f"64 x 64: Gurson takes {other['wall'] / plain['wall']:.2f} times von Mises, {counts}")


def workers(cells: int, teams: list[tuple[str, int]], repeats: int) -> None:
    teams = [("serial", 1), *teams]
    runs = medians([partial(Cut(cells).solve, *team) for team in teams], repeats)
    for (backend, count), run in zip(teams, runs, strict=True):
        print(
            f"{cells} x {cells}, {backend:6} {count}:"
            f" {run['upper']:.7f} in {run['iterations']} iterations,"
            f" {run['wall']:6.2f} s ({runs[0]['wall'] / run['wall']:.2f} times as fast),"
            f" {peak(run):5.0f} MB ({peak(run) / peak(runs[0]):.0%})",
            flush=True,
        )
    require_agreement({str(team): run["upper"] for team, run in zip(teams, runs, strict=True)})


PARTS: dict[str, Callable[[], None]] = {
    "start-up": start_up,
    "growth": growth,
    "gurson": gurson,
    "speed-up": partial(workers, 96, [("mpi", 2), ("dask", 2)], 5),
    "large": partial(workers, 176, [("mpi", 2), ("dask", 2), ("mpi", 4), ("dask", 4)], 1),
}

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", nargs="+", choices=PARTS, default=list(PARTS))
    parts = parser.parse_args().only
    warm_up()
    for part in parts:
        PARTS[part]()
