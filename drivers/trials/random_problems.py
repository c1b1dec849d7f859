"""Seeded random small problems: ordinary ones, and the same pushed to extreme but real values."""

import math
from itertools import pairwise
from typing import Any

import numpy as np
from random_materials import with_any_materials

from ddla.model.problem import Problem


class Draw:
    """The same seed gives the same problem, in any units."""

    def __init__(self, seed: int, length: float, stress: float, grids: float = 0.0) -> None:
        """`grids` is the share of the problems that must be on a grid, which is quick."""
        self.is_grid = np.random.default_rng([seed, 1]).random() < grids
        self.rng, self.length, self.stress = np.random.default_rng(seed), length, stress

    def between(self, low: float, high: float, unit: float = 1.0) -> float:
        return float(self.rng.uniform(low, high)) * unit

    def chance(self, probability: float) -> bool:
        return bool(self.rng.random() < probability)

    def one_of(self, *choices: Any) -> Any:
        return choices[self.rng.integers(len(choices))]

    def material(self, height: float) -> dict[str, Any]:
        kind = self.one_of("tresca", "tresca", "soil", "soil", "soil", "sand", "gurson")
        table: dict[str, Any] = {
            "criterion": "mohr-coulomb" if kind in ("soil", "sand") else kind,
            "cohesion": 0.0 if kind == "sand" else 10 ** self.between(-0.7, 0.7) * self.stress,
            "unit_weight": self.between(0.3, 2, self.stress / self.length),
        }
        if kind == "gurson":
            table["porosity"] = 10 ** self.between(-3, -0.3)
        elif kind != "tresca":
            low = 25 if kind == "sand" else 0.1
            table["friction_angle"] = self.one_of(low, 50, *self.rng.uniform(low, 40, 6).tolist())
            table["ru"] = self.between(0, 0.4) * self.chance(0.15)
        if kind != "sand" and self.chance(0.2):
            table |= {"cohesion_gradient": self.between(0, 2, self.stress / self.length)}
            table |= {"datum": height}
        return table

    def load(self, on: Any, multiplied: bool) -> dict[str, Any]:
        size = self.stress * (1 if multiplied else 0.2)
        force = [self.between(-0.5, 0.5, size) * self.chance(0.5), self.between(-1, -0.3, size)]
        table = {"on": on, "multiplied": multiplied}
        if self.chance(0.55):
            how = self.one_of({"pressure": -force[1]}, {"traction": force})
            return table | {"type": "load"} | how
        table |= {"type": "plate", "force": [self.length * part for part in force]}
        return table | {"free": self.chance(0.4), "roughness": self.one_of(0, 1, 1, 0.3, 0.7)}

    def problem(self) -> Problem:
        width, height = self.between(0.7, 3, self.length), self.length
        toe = height if self.chance(0.5) or self.is_grid else self.between(0.3, 0.9, height)
        crest, edge = [width * self.between(0.4, 0.7), height], [width, toe]
        footing = [[0, height], [crest[0] * self.between(0.3, 0.8), height]]
        materials = {"upper": self.material(height)}
        tables: dict[str, Any] = {"materials": materials}
        level = self.between(0.3, 0.7, toe) if self.chance(0.35) and not self.is_grid else 0.0
        if toe == height and not level:
            tables["mesh"] = {
                "x": [0, width],
                "y": [0, height],
                "cells": self.rng.integers(1, 6, 2).tolist(),
                "grading": [self.one_of(1, 1, 1.7), self.one_of(1, 1, 0.7)],
            }
        else:
            outline = [[0, level], [width, level], edge, crest, [0, height]]
            tables["mesh"] = {"size": self.between(0.4, 1, self.length)}
            tables["regions"] = [{"material": "upper", "polygon": outline}]
        if level:
            materials["lower"] = self.material(height)
            layer = [[0, 0], [width, 0], [width, level], [0, level]]
            tables["regions"].append({"material": "lower", "polygon": layer})

        sandy = any(not each["cohesion"] for each in materials.values())
        supports = [
            ([[0, 0], [width, 0]], self.one_of("fixed", "fixed", "roller")),
            ([[0, 0], [0, height]], self.one_of("fixed", "roller")),
            ([[width, 0], edge], self.one_of("fixed", "roller", *["free"] * (0 if sandy else 3))),
        ]
        boundaries = [{"on": on, "type": kind} for on, kind in supports if kind != "free"]
        by_weight = self.chance(0.3)
        if not by_weight or self.chance(0.3):
            boundaries.append(self.load(footing, not by_weight))
        if self.chance(0.3):
            boundaries.append(self.load([footing[1], crest], multiplied=False))
        if self.chance(0.15):
            shaking = [self.between(0, 0.2), 0]
            tables["seismic"] = {"coefficient": shaking, "multiplied": self.chance(0.5)}
        if self.chance(0.2):
            table = [[x, self.between(0.2, 1.2, height)] for x in (0, width)]
            tables["water"] = {"table": table, "unit_weight": 0.2 * self.stress / self.length}
        elements = {
            "velocity_degree": self.one_of(1, 2, 2, 3),
            "stress_degree": self.one_of(1, 2, 2, 3),
            "jumps": self.one_of("full", "full", "linear", "none"),
        }
        gravity = {"multiplied": by_weight}
        return Problem(**tables, boundaries=boundaries, gravity=gravity, elements=elements)


def random_problem(
    seed: int, length: float = 1.0, stress: float = 1.0, any_material: bool = True
) -> Problem:
    """Without `any_material`, only of Tresca, Mohr-Coulomb and Gurson with no further keys."""
    document = Draw(seed, length, stress).problem().document()
    return Problem(**(with_any_materials(document, seed, stress) if any_material else document))


def extreme_problem(seed: int, any_material: bool = True) -> Problem:
    """An ordinary problem, with one to three of its features made extreme."""
    draw, document = _Extremes(seed), Draw(seed, 1.0, 1.0, grids=0.7).problem().document()
    features = [draw.thin_layer, draw.contrast, draw.token_friction, draw.datum, draw.pond]
    features += [draw.deep_water, draw.confinement]
    chosen = draw.rng.choice(len(features), draw.one_of(1, 2, 2, 3), replace=False)
    for index in sorted(chosen):
        features[index](document)
    if draw.chance(0.35):
        document["analysis"] = {"type": "safety-factor"}
    return Problem(**(with_any_materials(document, seed, 1.0) if any_material else document))


def outline(document: dict[str, Any]) -> list[list[float]]:
    """Anticlockwise from the origin: along the base, up the side, and back over the top."""
    if "cells" in document["mesh"]:
        width, height = document["mesh"]["x"][1], document["mesh"]["y"][1]
        return [[0, 0], [width, 0], [width, height], [0, height]]
    _, (width, _), *top = document["regions"][0]["polygon"]
    return [[0, 0], [width, 0], *top]


def confined(document: dict[str, Any], pressure: float) -> dict[str, Any]:
    """Under a further constant pressure on every side that no support holds."""
    boundaries, corners = document["boundaries"], outline(document)
    held = [each["on"] for each in boundaries if each["type"] in ("fixed", "roller")]
    plates = [each for each in boundaries if each["type"] == "plate"]
    stops = {0.0, corners[-2][0], *(x for plate in plates for x, _ in plate["on"])}
    top = [[x, corners[-1][1]] for x in sorted(stops)]
    added = []
    for side in [*pairwise(corners[1:-1]), *pairwise(top)]:
        plate = next((each for each in plates if each["on"] == list(side)), None)
        if plate:
            force = [0, -pressure * (side[1][0] - side[0][0])]
            added.append(plate | {"force": force, "multiplied": False})
        elif list(side) not in held:
            added.append({"on": list(side), "type": "load", "pressure": pressure})
    return document | {"boundaries": boundaries + added}


def can_be_confined(document: dict[str, Any]) -> bool:
    """The forces on a guided plate must be parallel."""
    plates = [each for each in document["boundaries"] if each["type"] == "plate"]
    return all(plate["free"] or not plate["force"][0] for plate in plates)


class _Extremes(Draw):
    """Each method changes a problem's document in place."""

    def __init__(self, seed: int) -> None:
        super().__init__(seed + 2**40, 1.0, 1.0)

    def any_material(self, document: dict[str, Any]) -> dict[str, Any]:
        return self.one_of(*document["materials"].values())

    def layered(self, document: dict[str, Any], thickness: float) -> None:
        """Put a level layer of a new material beneath the upper one. A grid is graded to it."""
        _, (width, _), (_, toe), *top = outline(document)
        regions = document.setdefault("regions", [{"material": "upper", "polygon": [[0, 0]]}])
        base = regions[0]["polygon"][0][1]
        level = base + min(thickness, (toe - base) / 2)
        regions[0]["polygon"] = [[0, level], [width, level], [width, toe], *top]
        name, layer = f"layer{len(regions)}", [[0, base], [width, base], [width, level], [0, level]]
        regions.append({"material": name, "polygon": layer})
        document["materials"][name] = self.material(1.0)
        if cells := document["mesh"].get("cells"):
            cells[1] = max(cells[1], 2)
            document["mesh"]["grading"][1] = math.log(level) / math.log(1 / cells[1])

    def thin_layer(self, document: dict[str, Any]) -> None:
        """Of thin triangles in a grid, and of many small ones in a polygon."""
        self.layered(document, 10 ** self.between(-3 if "cells" in document["mesh"] else -1.7, -1))

    def contrast(self, document: dict[str, Any]) -> None:
        if len(document["materials"]) == 1:
            self.layered(document, self.between(0.2, 0.5))
        material, ratio = self.any_material(document), 10 ** self.between(2, 9)
        material["cohesion"] = (material["cohesion"] or 1) * self.one_of(ratio, ratio, 1 / ratio)

    def token_friction(self, document: dict[str, Any]) -> None:
        material = self.any_material(document)
        material.pop("porosity", None)
        material |= {"criterion": "mohr-coulomb", "friction_angle": 10 ** self.between(-4, 0)}
        material["cohesion"] = material["cohesion"] or 1.0

    def datum(self, document: dict[str, Any]) -> None:
        growth = {"cohesion_gradient": 10 ** self.between(-1, 1), "datum": self.between(0.1, 0.95)}
        self.any_material(document).update(growth)

    def pond(self, document: dict[str, Any]) -> None:
        """Water stands on the ground, from a film to a pool, up to a shore that is anywhere."""
        _, (width, _), (_, toe), *_ = outline(document)
        depth, shore = 10 ** self.between(-4, -0.5), self.between(0.1, 0.95, width)
        table = [[0, self.between(0.2, 1)], [shore, self.one_of(toe, 1.0)], [width, toe + depth]]
        document["water"] = {"table": table, "unit_weight": 0.2}

    def deep_water(self, document: dict[str, Any]) -> None:
        level = 10 ** self.between(1, 6) / 0.2
        document["water"] = {"table": [[0, level], [1, level]], "unit_weight": 0.2}

    def confinement(self, document: dict[str, Any]) -> None:
        if can_be_confined(document):
            document |= confined(document, 10 ** self.between(1, 6))
