"""Seeded random problems in axisymmetry and in 3D, each made from a random plane one."""

from typing import Any

import numpy as np
from random_problems import random_problem

from ddla.geometry.space import Geometry
from ddla.model.problem import Problem

Table = dict[str, Any]


def random_solid(
    seed: int,
    geometry: Geometry,
    length: float = 1.0,
    stress: float = 1.0,
    any_material: bool = True,
) -> Problem:
    """The same seed gives the same problem, in any units."""
    return in_geometry(random_problem(seed, length, stress, any_material), geometry, seed, length)


def in_geometry(plane: Problem, geometry: Geometry, seed: int, length: float = 1.0) -> Problem:
    if geometry == "plane-strain":
        return plane
    document, rng = plane.document(), np.random.default_rng([seed, 3])
    document.setdefault("analysis", {})["geometry"] = geometry
    (_revolve if geometry == "axisymmetric" else _give_depth)(document, rng, length)
    return Problem(**document)


def _revolve(document: Table, rng: np.random.Generator, length: float) -> None:
    """About its left side, or about an axis some way off."""
    if rng.random() < 0.3:
        _shift(document, length * 10 ** rng.uniform(-2, 2))
    else:
        _free_the_axis(document)
    for boundary in document["boundaries"]:
        if "force" in boundary:
            boundary["force"] = [0, 3 * length * boundary["force"][1]]
    if seismic := document.get("seismic"):
        seismic["coefficient"] = [0, -seismic["coefficient"][0]]


def _free_the_axis(document: Table) -> None:
    document["boundaries"] = [b for b in document["boundaries"] if any(x for x, _ in b["on"])]


def _shift(document: Table, offset: float) -> None:
    holders = [(region, "polygon") for region in document.get("regions", ())]
    holders += [(boundary, "on") for boundary in document["boundaries"]]
    for table, key in holders + [(document.get("water"), "table")] * ("water" in document):
        table[key] = [[x + offset, y] for x, y in table[key]]
    if "x" in document["mesh"]:
        document["mesh"]["x"] = [x + offset for x in document["mesh"]["x"]]


def _give_depth(document: Table, rng: np.random.Generator, length: float) -> None:
    depth = length * rng.uniform(0.3, 1.5)
    if "cells" in document["mesh"]:
        _as_grid(document, rng, depth)
    else:
        _as_extrusion(document, rng, depth, length)
    for boundary in document["boundaries"]:
        for key in boundary.keys() & {"force", "traction"}:
            x, z = np.multiply(boundary[key], depth if key == "force" else 1)
            boundary[key] = [x, z * rng.uniform(-0.3, 0.3) * (rng.random() < 0.4), z]
    kinds = rng.choice(["fixed", "roller"], 2).tolist()
    document["boundaries"] += [{"on": "front", "type": kinds[0]}, {"on": "back", "type": kinds[1]}]
    if seismic := document.get("seismic"):
        seismic["coefficient"] = [seismic["coefficient"][0], rng.uniform(-0.1, 0.1), 0]
    for material in document["materials"].values():
        material.pop("ru", None)
    for key in ("velocity_degree", "stress_degree"):
        document["elements"][key] = min(document["elements"][key], 2)


def _as_grid(document: Table, rng: np.random.Generator, depth: float) -> None:
    """Its loads lie on flat polygons, which may end inside it and aslant."""
    plane, cells = document["mesh"], rng.permutation([1, 1, int(rng.integers(1, 3))])
    document["mesh"] = {"x": plane["x"], "y": [0, depth], "z": plane["y"], "cells": cells}
    for boundary in document["boundaries"]:
        (x0, z0), (x1, z1) = boundary["on"]
        is_whole = boundary["type"] in ("fixed", "roller") or rng.random() < 0.6
        y0, y1 = depth * (np.ones(2) if is_whole else rng.uniform(0.3, 0.9, 2))
        boundary["on"] = [[x0, 0, z0], [x1, 0, z1], [x1, y1, z1], [x0, y0, z0]]


def _as_extrusion(document: Table, rng: np.random.Generator, depth: float, length: float) -> None:
    is_revolved = rng.random() < 0.3
    span = [0, rng.uniform(5, 15) if is_revolved else depth]
    document["mesh"] = {"revolve" if is_revolved else "extrude": span, "size": 3 * length}
    if is_revolved:
        _free_the_axis(document)
    for boundary in document["boundaries"]:
        if boundary["type"] in ("load", "plate") and rng.random() < 0.15:
            boundary["along"] = [0, span[1] / 2]
