"""A large mesh of tetrahedra was not laid where it is needed. The cheapest elements find out
where, so that the costly ones are never solved on all of it."""

from ddla.mesh.mesh import Mesh
from ddla.model.problem import Problem

LEAST_SURVEYED = 3000  # tetrahedra
_CHEAPEST = {"velocity_degree": 2, "jumps": "none", "stress_degree": 1}


def is_surveyed(problem: Problem, first: Mesh) -> bool:
    is_large = first.simplex.dimension == 3 and len(first.cells) >= LEAST_SURVEYED
    return is_large and problem.adapt is not None


def as_first_solved(problem: Problem, first: Mesh) -> Problem:
    return problem.updated({"elements": _CHEAPEST}) if is_surveyed(problem, first) else problem
