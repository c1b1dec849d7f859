"""Bounds for the half-space: Prandtl's factors, and the vertical cut.

    python drivers/reproductions/half_space.py [--only footings cut]

The cut takes five minutes.
"""

import argparse
import math
import sys
from typing import Any

import ddla

PUBLISHED_CUT = 3.7752, 3.7776


def footing(angle: float, cohesion: float, surcharge: float) -> tuple[ddla.Problem, float]:
    """Half of a rough strip of width 2 on weightless ground, and its exact pressure."""
    friction = math.tan(math.radians(angle))
    n_q = math.exp(math.pi * friction) * math.tan(math.radians(45 + angle / 2)) ** 2
    n_c = (n_q - 1) / friction if angle else 2 + math.pi
    size = 6 + 2 * n_q
    soil = {"criterion": "mohr-coulomb", "cohesion": cohesion, "friction_angle": angle}
    problem = ddla.Problem(
        materials={"soil": soil},
        regions=[{"material": "soil", "polygon": [[0, 0], [0, -size], [size, -size], [size, 0]]}],
        boundaries=[
            {"on": [[0, 0], [0, -size]], "type": "roller"},
            {"on": [[0, -size], [size, -size], [size, 0]], "type": "unbounded"},
            {"on": [[0, 0], [1, 0]], "type": "plate", "force": [0, -1], "multiplied": True},
            {"on": [[1, 0], [size, 0]], "type": "load", "pressure": surcharge},
        ],
        adapt={"gap": 5e-4},
    )
    return problem, cohesion * n_c + surcharge * n_q


def cut() -> ddla.Problem:
    """Of unit height, with ground on both sides of its toe."""
    size = 24
    far: list[Any] = [[-size, 0], [-size, -size], [size, -size], [size, 1]]
    return ddla.Problem(
        materials={"clay": {"criterion": "tresca", "cohesion": 1, "unit_weight": 1}},
        regions=[{"material": "clay", "polygon": [*far, [0, 1], [0, 0]]}],
        boundaries=[{"on": far, "type": "unbounded"}],
        gravity={"multiplied": True},
        elements={"velocity_degree": 4, "stress_degree": 4},
        adapt={"gap": 3e-5 / 7.553, "max_elements": 16_000},
    )


def meets(title: str, problem: ddla.Problem, least: float, most: float) -> bool:
    result = ddla.solve(problem, progress=_show_steps)
    print(f"{title}: {result} in {result.seconds:.0f} s; reference {least:.6g} to {most:.6g}")
    print(*(result.message, *result.notices), sep="\n", flush=True)
    lower, upper = result.lower or math.inf, result.upper or 0.0
    return result.status == "solved" and lower <= most and least <= upper


def _show_steps(event: ddla.Progress | ddla.Notice) -> None:
    if isinstance(event, ddla.Progress) and event.unit == "step":
        print(f"    {event.triangles:7,} {event.lower} {event.upper}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument(
        "--only", nargs="+", choices=["footings", "cut"], default=["footings", "cut"]
    )
    parts, good = parser.parse_args().only, []
    cases = {"Nc, 0": (0, 1, 0), "Nc, 20": (20, 1, 0), "Nc, 30": (30, 1, 0), "Nq, 30": (30, 0, 1)}
    for title, case in cases.items() if "footings" in parts else ():
        problem, exact = footing(*case)
        good.append(meets(f"{title} degrees", problem, exact, exact))
    if "cut" in parts:
        good.append(meets("Vertical cut", cut(), *PUBLISHED_CUT))
    sys.exit(not all(good))


if __name__ == "__main__":
    main()
