"""The largest problems that two workers solve in 23 GB, each to a checked upper bound.

python drivers/benchmarks/largest.py [613x613] [12x12x12] [--tolerance 1e-7]
"""

import argparse

from measuring import Cut, warm_up


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("cuts", type=Cut.named, nargs="*", default=[Cut(613), Cut(12, 3)])
    parser.add_argument("--tolerance", type=float, default=1e-7)
    arguments = parser.parse_args()
    for cut in arguments.cuts:
        warm_up(cut.dimension)
        run = cut.solve("mpi", 2, f"solver.tolerance={arguments.tolerance}")
        peaks = " and ".join(f"{each['peak_memory_mb']:,.0f}" for each in run["workers"])
        print(
            f"{cut}, {run['elements']:,} elements: {run['upper']:.6f} in {run['iterations']}"
            f" iterations, {run['wall']:,.0f} s, {peaks} MB",
            flush=True,
        )


if __name__ == "__main__":
    main()
