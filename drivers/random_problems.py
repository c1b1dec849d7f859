"""Seeded random small problems, and the properties that their bounds must have."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ddla.analysis import safety
from ddla.analysis.collapse import request_for
from ddla.analysis.recheck import recheck
from ddla.analysis.restraint import is_loose
from ddla.body.assembly import make_body
from ddla.body.body import Body, BoundKind, Loads
from ddla.body.meshing import make_mesh
from ddla.decomposition.bound import Request
from ddla.decomposition.newton import solve_bound
from ddla.formulation.scales import Scales
from ddla.job import Job
from ddla.mesh.mesh import Mesh
from ddla.mesh.refinement import split_edges
from ddla.model.problem import Problem

AGREEMENT = 1e-6
KINDS: tuple[BoundKind, BoundKind] = "lower", "upper"


class _Draw:
    """The same seed gives the same problem, in any units."""

    def __init__(self, seed: int, length: float, stress: float) -> None:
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
        toe = height if self.chance(0.5) else self.between(0.3, 0.9, height)
        crest, edge = [width * self.between(0.4, 0.7), height], [width, toe]
        footing = [[0, height], [crest[0] * self.between(0.3, 0.8), height]]
        materials = {"upper": self.material(height)}
        tables: dict[str, Any] = {"materials": materials}
        level = self.between(0.3, 0.7, toe) if self.chance(0.35) else 0.0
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


def random_problem(seed: int, length: float = 1.0, stress: float = 1.0) -> Problem:
    return _Draw(seed, length, stress).problem()


def rotated(body: Body, angle: float) -> Body:
    cosine, sine = math.cos(angle), math.sin(angle)
    turn = np.array([[cosine, sine, 0], [-sine, cosine, 0], [0, 0, 1]])

    def turned(loads: Loads) -> Loads:
        return replace(
            loads,
            body_force=loads.body_force @ turn[:2, :2],
            tractions=loads.tractions @ turn[:2, :2],
            plate_forces=loads.plate_forces @ turn,
        )

    plates = [
        replace(plate, centre=plate.centre @ turn[:2, :2], motions=plate.motions @ turn)
        for plate in body.plates
    ]
    return replace(
        body,
        corners=body.corners @ turn[:2, :2],
        plates=tuple(plates),
        multiplied=turned(body.multiplied),
        constant=turned(body.constant),
    )


def renumbered(mesh: Mesh, rng: np.random.Generator) -> Mesh:
    """The points, the triangles and each triangle's corners in another order."""
    point, triangle = rng.permutation(len(mesh.points)), rng.permutation(len(mesh.triangles))
    corners = (np.arange(3) + rng.integers(3, size=(len(triangle), 1))) % 3
    return Mesh(
        mesh.points[np.argsort(point)],
        np.take_along_axis(point[mesh.triangles], corners, axis=1)[np.argsort(triangle)],
        {name: np.sort(triangle[inside]) for name, inside in mesh.regions.items()},
        {name: point[edges] for name, edges in mesh.boundaries.items()},
    )


def refined(mesh: Mesh, rng: np.random.Generator) -> Mesh:
    """The first side of about half the triangles is halved."""
    chosen = mesh.triangles[rng.random(len(mesh.triangles)) < 0.5, :2]
    edges = np.unique(np.sort(np.vstack([chosen, mesh.triangles[0, :2]])), axis=0)
    return split_edges(mesh, edges, mesh.points[edges].mean(axis=1))[0]


@dataclass
class Case:
    """One seed's problem. `stalled` collects the solves that ended without an answer."""

    seed: int
    stalled: list[tuple[Body, Request]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.problem = random_problem(self.seed)
        self.mesh = make_mesh(self.problem)
        self.body = make_body(self.problem, self.mesh)

    def faults(self) -> Iterator[str]:
        """Every property that fails, as a sentence."""
        rng, problem, mesh = np.random.default_rng(self.seed), self.problem, self.mesh
        in_other_units = random_problem(self.seed, length=1e3, stress=1e6)
        same = {
            "scaling": make_body(in_other_units, replace(mesh, points=1e3 * mesh.points)),
            "rotation": rotated(self.body, rng.uniform(0, 2 * np.pi)),
            "renumbering": make_body(problem, renumbered(mesh, rng)),
        }
        finer = make_body(problem, refined(mesh, rng))
        bounds = {}
        for kind in KINDS:
            request = request_for(problem, kind)
            bounds[kind] = first = self._multiplier(self.body, request)
            for change, body in same.items():
                other = self._multiplier(body, request)
                if self._exceeds(first, other) or self._exceeds(other, first):
                    yield f"{change} moves the {kind} bound from {first} to {other}"
            richer = {
                "a higher degree": (self.body, replace(request, degree=request.degree + 1)),
                "refinement": (finer, request),
            }
            for change, arguments in richer.items():
                other = self._multiplier(*arguments)
                if self._exceeds(first, other) if kind == "lower" else self._exceeds(other, first):
                    yield f"{change} loosens the {kind} bound from {first} to {other}"
        if self._exceeds(bounds["lower"], bounds["upper"]):
            yield f"the bounds cross: {bounds}"
        if self.stalled:
            yield f"{len(self.stalled)} solves stall: {[r.kind for _, r in self.stalled]}"

    def safety_faults(self) -> Iterator[str]:
        problem = self.problem.updated({"analysis.type": "safety-factor"})
        result = safety.bracket(problem, self.mesh, Job())
        if result.status == "not-converged" and not result.message.startswith("This mesh has no"):
            yield f"{result}: {result.message}"
        if result.lower and result.upper and result.lower > result.upper * (1 + AGREEMENT):
            yield f"the factors cross: {result}"
        yield from (verdict.fault for verdict in recheck(result).values() if verdict.fault)

    def _multiplier(self, body: Body, request: Request) -> float:
        """Infinite without collapse, zero if unstable, and NaN if the solver stalls."""
        bound = solve_bound(body, request, Job())
        if bound.status == "solved" and bound.value is not None:
            return bound.value
        if bound.status == "unstable" or is_loose(body):
            return 0.0
        if bound.status == "no-collapse":
            return math.inf
        self.stalled.append((body, request))
        return math.nan

    def _exceeds(self, one: float, other: float) -> bool:
        """Near zero a multiplier is the difference of larger powers, and is measured by those."""
        size = max(abs(other), Scales.of(self.body).multiplier / 10)
        return one > other + AGREEMENT * size
