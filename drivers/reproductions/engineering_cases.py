"""Solve each shipped engineering example as it is, and judge its bracket by its reference.

python drivers/reproductions/engineering_cases.py [NAME ...]
"""

import math
import sys
from dataclasses import dataclass
from pathlib import Path

import ddla

CONFIGS = Path(__file__).parents[2] / "configs"


@dataclass(frozen=True)
class Reference:
    """A true bracket meets the range from `least` to `most`."""

    source: str
    least: float
    most: float


def near(value: float, share: float, source: str) -> Reference:
    return Reference(f"{value:.6g}, {source}", value * (1 - share), value * (1 + share))


def exact(value: float) -> Reference:
    return near(value, 0, "exact")


def published(least: float, most: float) -> Reference:
    return Reference(f"{least} to {most}, Loukidis and others (2003)", least, most)


NQ_30 = 3 * math.exp(math.pi / math.sqrt(3))
CHORD = 1 - math.cos(math.radians(2.5))  # by this share a polygon's radius falls short at most
REFERENCES = {
    "strip-footing": exact((NQ_30 - 1) * math.sqrt(3)),
    "sand-footing": Reference("14.75, Martin's four digits", 14.745, 14.755),
    "inclined-load": exact(1 + math.pi / 2 + math.acos(0.5) + math.sqrt(0.75)),
    "weightless-slope": exact(2 + math.pi - 2 * math.radians(30)),
    "thick-cylinder": near(2 * math.log(2), CHORD / math.log(2), "exact for the circles"),
    "steep-slope": Reference("at most 8.299, by a log-spiral", 0.98 * 8.299, 8.299),
    "seismic-slope": published(0.423, 0.454),
    "wet-seismic-slope": published(0.126, 0.145),
    "acads-1a": near(0.984, 0.02, "within 2 % of Spencer's method"),
    "acads-1c": near(1.371, 0.02, "within 2 % of Morgenstern and Price's method"),
    "rock-footing": Reference("0.3964, Prandtl's fan to four digits", 0.39635, 0.39645),
    "cracked-slope": Reference("1.63 to 1.66, by finite elements", 1.63, 1.66),
    "rock-slope": near(1.15, 0.02, "within 2 % of Hammah and others (2005)"),
    "power-law-slope": near(1.48, 0.02, "within 2 % of Baker (2003)"),
}


def agrees(name: str) -> bool:
    reference, result = REFERENCES[name], ddla.solve(ddla.load(CONFIGS / f"{name}.toml"))
    lower, upper = result.lower or math.inf, result.upper or -math.inf
    good = result.status == "solved" and lower <= reference.most and upper >= reference.least
    print(f"{name}: {result}\n    {'meets' if good else 'MISSES'} {reference.source}", flush=True)
    return good


if __name__ == "__main__":
    names = sys.argv[1:] or list(REFERENCES)
    if unknown := set(names) - set(REFERENCES):
        sys.exit(f"No reference for {unknown.pop()}. There are: {', '.join(REFERENCES)}.")
    sys.exit(sum(not agrees(name) for name in names))
