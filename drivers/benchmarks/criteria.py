"""What each criterion costs, against plain Mohr-Coulomb on the same mesh, for both bounds."""

import argparse
from functools import partial

from measuring import Cut, medians, warm_up

SOIL = "criterion = 'mohr-coulomb', cohesion = 1, friction_angle = 30"
MATERIALS = {
    "Mohr-Coulomb": SOIL,
    "with a cut-off of c / 2": f"{SOIL}, tensile_strength = 0.5",
    "with a cut-off of 0": f"{SOIL}, tensile_strength = 0",
    "Hoek-Brown": "criterion = 'hoek-brown', sigma_ci = 10, gsi = 50, mi = 10",
    "Power law": "criterion = 'power-law', coefficient = 1, exponent = 0.7, tensile_strength = 1",
}


def main(cells: int, repeats: int) -> None:
    warm_up()
    settings = [
        ("analysis.bounds=both", f"materials.soil={{{keys}, unit_weight = 1}}")
        for keys in MATERIALS.values()
    ]
    medians([partial(Cut(2).solve, "serial", 1, *each) for each in settings], 1)  # compiles
    runs = medians([partial(Cut(cells).solve, "serial", 1, *each) for each in settings], repeats)
    for name, run in zip(MATERIALS, runs, strict=True):
        cost = f"{run['wall']:.2f} s, {run['wall'] / runs[0]['wall']:.2f} times"
        print(
            f"{name:24} {run['lower']:.5f} to {run['upper']:.5f}, {run['iterations']} steps, {cost}"
        )


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", type=int, default=32)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    main(options.cells, options.repeats)
