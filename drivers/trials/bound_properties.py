"""The properties that the bounds of a random problem must have."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from random_solids import random_solid
from random_structures import with_structures
from scipy.linalg import block_diag
from scipy.stats import special_ortho_group

from ddla.analysis.diagnosis.certificates import proof_of_rigid_motion
from ddla.analysis.requests import request_for
from ddla.body.assembly import make_body
from ddla.body.body import Body, BoundKind, Loads
from ddla.body.meshing import make_mesh
from ddla.decomposition.bound import Request
from ddla.decomposition.newton import solve_bound
from ddla.formulation.scales import Scales
from ddla.geometry.space import Geometry
from ddla.job import Job
from ddla.mesh.mesh import Mesh, upright
from ddla.mesh.refinement import split_edges
from ddla.model.problem import Problem

AGREEMENT = 1e-6
WITHOUT_TENSION = 1e-3  # where the check charges errors as their root
KINDS: tuple[BoundKind, BoundKind] = "lower", "upper"


def rotated(body: Body, rng: np.random.Generator) -> Body:
    dimension = body.simplex.dimension
    spin = special_ortho_group.rvs(dimension, random_state=rng)
    turn = block_diag(spin, spin if dimension == 3 else 1)

    def turned(loads: Loads) -> Loads:
        return replace(
            loads,
            body_force=loads.body_force @ spin,
            tractions=loads.tractions @ spin,
            plate_forces=loads.plate_forces @ turn,
        )

    plates = [
        replace(plate, centre=plate.centre @ spin, motions=plate.motions @ turn)
        for plate in body.plates
    ]
    return replace(
        body,
        corners=body.corners @ spin,
        plates=tuple(plates),
        multiplied=turned(body.multiplied),
        constant=turned(body.constant),
    )


def renumbered(mesh: Mesh, rng: np.random.Generator) -> Mesh:
    """The points, the cells and each cell's corners in another order."""
    point, cell = rng.permutation(len(mesh.points)), rng.permutation(len(mesh.cells))
    points = mesh.points[np.argsort(point)]
    return Mesh(
        points,
        upright(points, rng.permuted(point[mesh.cells], axis=1)[np.argsort(cell)]),
        {name: np.sort(cell[inside]) for name, inside in mesh.regions.items()},
        {name: point[sides] for name, sides in mesh.boundaries.items()},
    )


def refined(mesh: Mesh, rng: np.random.Generator) -> Mesh:
    """The first edge of about half the triangles, or of a tenth of the tetrahedra, is halved."""
    chosen = mesh.cells[
        rng.random(len(mesh.cells)) < (0.5 if mesh.simplex.dimension == 2 else 0.1), :2
    ]
    edges = np.unique(np.sort(np.vstack([chosen, mesh.cells[0, :2]])), axis=0)
    return split_edges(mesh, edges, mesh.points[edges].mean(axis=1))[0]


def _loaded(problem: Problem, mesh: Mesh) -> Body:
    body = make_body(problem, mesh)
    return body.reversed() if problem.analysis.type == "holding-load" else body


def _is_loose(body: Body) -> bool:
    return any(map(proof_of_rigid_motion, (body, body.under_constant_loads())))


@dataclass
class BoundsCase:
    """One seed's problem. `stalled` collects the solves that ended without an answer."""

    seed: int
    any_material: bool = True
    geometry: Geometry = "plane-strain"
    has_structures: bool = False
    stalled: list[tuple[Body, Request]] = field(default_factory=list)

    def __post_init__(self) -> None:
        self.problem = self._drawn(1.0, 1.0)
        self.mesh = make_mesh(self.problem)
        self.body = _loaded(self.problem, self.mesh)

    def _drawn(self, length: float, stress: float) -> Problem:
        problem = random_solid(self.seed, self.geometry, length, stress, self.any_material)
        return (
            with_structures(problem, self.seed, length, stress) if self.has_structures else problem
        )

    def faults(self) -> Iterator[str]:
        """Every property that fails, as a sentence."""
        rng, problem, mesh = np.random.default_rng(self.seed), self.problem, self.mesh
        in_other_units = self._drawn(1e3, 1e6)
        same = {
            "scaling": _loaded(in_other_units, replace(mesh, points=1e3 * mesh.points)),
            "renumbering": _loaded(problem, renumbered(mesh, rng)),
        }
        if not (self.body.space.is_revolved or self.body.extension or self.body.members):
            same["rotation"] = rotated(self.body, rng)
        finer = _loaded(problem, refined(mesh, rng))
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
        yield from self._of_the_bracket(bounds)

    def crossings(self) -> Iterator[str]:
        """Only the faults that its own two bounds show."""
        requests = {kind: request_for(self.problem, kind) for kind in KINDS}
        return self._of_the_bracket(
            {k: self._multiplier(self.body, r) for k, r in requests.items()}
        )

    def _of_the_bracket(self, bounds: dict[BoundKind, float]) -> Iterator[str]:
        if self._exceeds(bounds["lower"], bounds["upper"]):
            yield f"the bounds cross: {bounds}"
        if self.stalled:
            yield f"{len(self.stalled)} solves stall: {[r.kind for _, r in self.stalled]}"

    def _multiplier(self, body: Body, request: Request) -> float:
        """Infinite without collapse, zero if unstable, and NaN if the solver stalls."""
        bound = solve_bound(body, request, Job())
        if bound.status == "solved" and bound.value is not None:
            return bound.value
        if bound.status == "unstable" or _is_loose(body):
            if self.problem.analysis.type != "holding-load":
                return 0.0
            return -math.inf if bound.value is None else bound.value
        if bound.status == "no-collapse":
            return math.inf
        self.stalled.append((body, request))
        return math.nan

    def _exceeds(self, one: float, other: float) -> bool:
        """Near zero a multiplier is the difference of larger powers, and is measured by those."""
        size = max(abs(other), Scales.of(self.body).multiplier / 10)
        is_cut = any(each.tensile_strength == 0 for each in self.problem.materials.values())
        return one > other + (WITHOUT_TENSION if is_cut else AGREEMENT) * size
