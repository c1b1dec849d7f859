"""Time the square footing against plane solves, or set a relaxation's memory against Newton's.

python drivers/benchmarks/three_dimensions.py [footing] [relaxation]
"""

import sys
import tempfile
from pathlib import Path

from measuring import CUT, Run, peak, solve_cut, timed, warm_up

MOST_PLANE_SOLVES = 40


def solve(name: str, workers: int, *settings: str) -> Run:
    launcher = [Path(sys.executable).with_name("mpiexec"), "-n", workers] * (workers > 1)
    flags = [word for setting in settings for word in ("--set", setting)]
    with tempfile.TemporaryDirectory() as out:
        command = "solve", CUT.with_name(f"{name}.toml"), "--json", "--out", out, *flags
        return timed(*launcher, sys.executable, "-m", "ddla", *command)


def footing() -> bool:
    plane, run = solve_cut(176), solve("square-footing", 2, "adapt.gap=0.01")
    for step in run["steps"]:
        print("{elements:7,}  {lower:.4f} to {upper:.4f}  {seconds:5.0f} s".format_map(step))
    ratio = run["wall"] / plane["wall"]
    print(f"{run['wall']:.0f} s, which is {ratio:.1f} plane solves; {peak(run):,.0f} MB a worker")
    return ratio <= MOST_PLANE_SOLVES


def relaxation() -> bool:
    common = "mesh.cells=[16, 8, 3]", "analysis.bounds=upper", "solver.tolerance=1e-4"
    patches = (
        "decomposition.method=relaxation",
        "decomposition.levels=3",
        "decomposition.max_rounds=2",
        "decomposition.axis=x",
    )
    whole, relaxed = (
        solve("compressed-block", 1, *common),
        solve("compressed-block", 1, *common, *patches),
    )
    for name, run in ("undivided", whole), ("eight patches", relaxed):
        print(f"{name}: {run['upper']:.5f} in {run['wall']:.0f} s and {peak(run):,.0f} MB")
    bounds = [relaxed["start"], *(each["upper"] for each in relaxed["rounds"])]
    print("rounds:", ", ".join(f"{each:.5f}" for each in bounds))
    falls = bounds == sorted(bounds, reverse=True)
    return falls and peak(relaxed) < peak(whole) / 3 and relaxed["upper"] < 1.01 * whole["upper"]


if __name__ == "__main__":
    warm_up()
    parts = {"footing": footing, "relaxation": relaxation}
    sys.exit(sum(not parts[name]() for name in sys.argv[1:] or parts))
