"""Time the square footing against plane solves, or set a relaxation's memory against Newton's.

python drivers/benchmarks/three_dimensions.py [footing] [relaxation]
"""

import sys

from measuring import CONFIGS, Cut, peak, solve, warm_up

MOST_PLANE_SOLVES = 40


def footing() -> bool:
    plane, run = (
        Cut(176).solve(),
        solve(CONFIGS / "square-footing.toml", ["adapt.gap=0.01"], "mpi", 2),
    )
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
    block = CONFIGS / "compressed-block.toml"
    whole, relaxed = solve(block, common), solve(block, [*common, *patches])
    for name, run in ("undivided", whole), ("eight patches", relaxed):
        print(f"{name}: {run['upper']:.5f} in {run['wall']:.0f} s and {peak(run):,.0f} MB")
    bounds = [relaxed["start"], *(each["upper"] for each in relaxed["rounds"])]
    print("rounds:", ", ".join(f"{each:.5f}" for each in bounds))
    falls = bounds == sorted(bounds, reverse=True)
    return falls and peak(relaxed) < peak(whole) / 3 and relaxed["upper"] < 1.01 * whole["upper"]


if __name__ == "__main__":
    warm_up(2, 3)
    parts = {"footing": footing, "relaxation": relaxation}
    sys.exit(sum(not parts[name]() for name in sys.argv[1:] or parts))
