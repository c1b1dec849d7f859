"""Bracket bodies of revolution and solids whose collapse loads are known.

python drivers/reproductions/solids.py [NAME ...]
"""

import math
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import ddla

CONFIGS = Path(__file__).parents[2] / "configs"
CLAY = {"criterion": "tresca", "cohesion": 1}


class Case(NamedTuple):
    """A true bracket meets the range from `least` to `most`, and is no wider than `gap`."""

    problem: Callable[[], ddla.Problem]
    least: float
    most: float
    gap: float


def circle(changes: dict[str, Any]) -> Callable[[], ddla.Problem]:
    return lambda: ddla.load(CONFIGS / "circular-footing.toml", changes)


def growing(ratio: float) -> Callable[[], ddla.Problem]:
    """The strength gains `ratio` times its value at the surface over one diameter."""
    return circle({"materials.clay": CLAY | {"cohesion_gradient": ratio / 2, "datum": 0}})


COX = {
    "parameters.roughness": 0,
    "adapt.gap": 0.002,
    "materials.clay": {"criterion": "mohr-coulomb", "cohesion": 1.6, "friction_angle": 30},
    "materials.clay.unit_weight": 16,
    "regions.0.polygon": [[0, -2], [5, -2], [5, 0], [0, 0]],
    "boundaries.0.on": [[0, -2], [5, -2], [5, 0]],
    "boundaries.1.force": [0, "-1.6 * pi"],
}


def deep_plate(roughness: float) -> ddla.Problem:
    """A plate of radius 1, a 5,000th as thick, to which the clay is bonded above and below."""
    slit = [[0, 1e-4], [1, 0], [0, -1e-4]]
    return ddla.Problem(
        analysis={"geometry": "axisymmetric"},
        adapt={"gap": 0.002},
        materials={"clay": CLAY},
        regions=[{"material": "clay", "polygon": [[0, -2], [3, -2], [3, 2], [0, 2], *slit]}],
        boundaries=[
            {"on": [[0, -2], [3, -2], [3, 2], [0, 2]], "type": "fixed"},
            {"on": slit, "type": "plate", "force": [0, -math.pi], "multiplied": True}
            | {"roughness": roughness},
        ],
    )


def hollow_sphere(criterion: str, step: float, wedge: float | None = None) -> ddla.Problem:
    """Of radii 1 and 2 and a yield stress of 1, with a point every `step` degrees. In 3D it is a
    `wedge` of that many degrees between rollers."""
    angles = np.radians(np.arange(0, 90 + step / 2, step))
    inner = np.column_stack([np.cos(angles), np.sin(angles)]).round(14)
    boundaries: list[dict[str, Any]] = [
        {"on": inner, "type": "load", "pressure": 1, "multiplied": True},
        {"on": [[1, 0], [2, 0]], "type": "roller"},
    ]
    ends = [{"on": end, "type": "roller"} for end in ("front", "back") if wedge]
    return ddla.Problem(
        analysis={"geometry": "3d" if wedge else "axisymmetric"},
        mesh={"size": 0.25, "revolve": wedge and [0, wedge]},
        materials={"metal": {"criterion": criterion, "yield_stress": 1}},
        regions=[{"material": "metal", "polygon": [*inner, *2 * inner[::-1]]}],
        boundaries=boundaries + ends,
    )


def sphere_case(criterion: str, step: float, wedge: float | None = None) -> Case:
    """The facets lie between spheres whose radii differ by their sag."""
    sag = -math.log(math.cos(math.radians(step / 2)) * math.cos(math.radians((wedge or 0) / 2)))
    least, most = (2 * (math.log(2) + sign * sag) for sign in (-1, 1))
    return Case(
        lambda: hollow_sphere(criterion, step, wedge), least, most, 0.02 if wedge else 0.005
    )


CASES = {
    "rough-circle": Case(circle({}), 6.045, 6.055, 0.001),
    "smooth-circle": Case(circle({"parameters.roughness": 0}), 5.685, 5.695, 0.001),
    "growing-1": Case(growing(1), 6.945, 6.955, 0.001),
    "growing-5": Case(growing(5), 9.225, 9.235, 0.001),
    "cox": Case(circle(COX), 140.5, 141.5, 0.0025),
    "smooth-deep-plate": Case(lambda: deep_plate(0), 12.415, 12.425, 0.0025),
    "rough-deep-plate": Case(lambda: deep_plate(1), 13.105, 13.115, 0.0025),
    "tresca-sphere": sphere_case("tresca", 3),
    "von-mises-sphere": sphere_case("von-mises", 3),
    "tresca-sphere-3d": sphere_case("tresca", 5, 5),
    "von-mises-sphere-3d": sphere_case("von-mises", 5, 5),
}


def agrees(name: str) -> bool:
    case = CASES[name]
    result = ddla.solve(case.problem())
    lower, upper = result.lower or math.inf, result.upper or -math.inf
    meets = result.status == "solved" and lower <= case.most and upper >= case.least
    good = meets and (result.gap or 0) <= case.gap
    verdict = f"{'meets' if good else 'MISSES'} {case.least:.5g} to {case.most:.5g}"
    print(f"{name}: {result} in {result.seconds:.0f} s\n    {verdict}", flush=True)
    return good


if __name__ == "__main__":
    names = sys.argv[1:] or list(CASES)
    if unknown := set(names) - set(CASES):
        sys.exit(f"No reference for {unknown.pop()}. There are: {', '.join(CASES)}.")
    sys.exit(sum(not agrees(name) for name in names))
