"""Time this ddla and an earlier commit of it in turn: on the 96 x 96 cut, and on any problem files
that are named, each to a gap of 1 %.

    python drivers/benchmarks/versus_release.py [--commit ef7de68] [slope.toml]...
"""

import argparse
import compileall
import subprocess
import sys
import tempfile
from functools import partial
from itertools import product
from pathlib import Path
from statistics import geometric_mean

from measuring import CONFIGS, Cut, Run, medians, require_agreement, solve, warm_up

PATIENCE = 12  # times our own run, after which the earlier one is stopped


def check_out(commit: str, folder: Path) -> tuple[str, ...]:
    """What Python must run to start that commit's command."""
    git = ["git", "-C", str(CONFIGS.parent), "archive", commit, "ddla"]
    archive = subprocess.run(git, capture_output=True, check=True).stdout
    subprocess.run(["tar", "-x", "-C", str(folder)], input=archive, check=True)
    compileall.compile_dir(folder, quiet=1)
    path = f"import runpy, sys; sys.path.insert(0, {str(folder)!r})"
    return "-c", f"{path}; runpy.run_module('ddla', run_name='__main__')"


def compare(name: object, ours: Run, theirs: Run) -> float:
    gain, more = theirs["wall"] / ours["wall"], "over " * (theirs["status"] == "unfinished")
    times = f"{ours['wall']:.1f} s against {more}{theirs['wall']:.1f} s"
    print(f"{name}: {times}, {more}{gain:.2f} times as fast", flush=True)
    return float(gain)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("files", type=Path, nargs="*")
    parser.add_argument("--commit", default="ef7de68")
    arguments, cut, gains = parser.parse_args(), Cut(96), []
    with tempfile.TemporaryDirectory() as folder:
        earlier = partial(solve, program=check_out(arguments.commit, Path(folder)))
        warm_up()
        earlier(cut.file, Cut(2).settings())
        ours, theirs = medians([cut.solve, partial(earlier, cut.file, cut.settings())], 3)
        require_agreement({"ours": ours["upper"], "earlier": theirs["upper"]})
        compare(cut, ours, theirs)
        for warming, file in product((solve, earlier), arguments.files[:1]):
            warming(file, ["adapt.gap=0.03"])  # for the kernels that remesh
        for file in arguments.files:
            ours = solve(file, ["adapt.gap=0.01"])
            theirs = earlier(file, ["adapt.gap=0.01"], limit=PATIENCE * ours["wall"])
            if "upper" in theirs and (
                ours["lower"] > theirs["upper"] or theirs["lower"] > ours["upper"]
            ):
                sys.exit(f"The brackets of {file} do not overlap.")
            gains.append(compare(file.stem, ours, theirs))
    if gains:
        print(f"By geometric mean: {geometric_mean(gains):.2f} times as fast")


if __name__ == "__main__":
    main()
