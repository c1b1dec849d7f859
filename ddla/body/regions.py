"""Which material fills each triangle."""

import numpy as np

from ddla.arrays import Ints
from ddla.body.outline import shown
from ddla.errors import InputError
from ddla.mesh.mesh import Mesh
from ddla.model.problem import Problem
from ddla.model.spelling import suggestion


def region_name(index: int) -> str:
    """A polygon's key in the problem, under which a mesh lists its triangles."""
    return f"regions.{index}"


def materials_of(problem: Problem, mesh: Mesh) -> Ints:
    """(T,): the position in `problem.materials` of each triangle's material."""
    if not problem.regions:
        return np.zeros(len(mesh.triangles), dtype=int)
    holder = np.full(len(mesh.triangles), -1)
    for index, region in enumerate(problem.regions):
        key = region_name(index)
        name = key if region.group is None else region.group
        if name not in mesh.regions:
            remedy = suggestion(name, mesh.regions)
            raise InputError(f"the mesh has no region named '{name}'", remedy, f"{key}.group")
        triangles = mesh.regions[name]
        for triangle in triangles[holder[triangles] >= 0][:1]:
            fault = f"it overlaps {region_name(holder[triangle])} around {_centre(mesh, triangle)}"
            raise InputError(fault, "Give each part of the body to one region.", key)
        holder[triangles] = index
    for triangle in np.flatnonzero(holder < 0)[:1]:
        fault = f"no region holds the body around {_centre(mesh, triangle)}"
        raise InputError(fault, "Add a region there, or extend one.", "regions")
    names = list(problem.materials)
    return np.array([names.index(region.material) for region in problem.regions])[holder]


def _centre(mesh: Mesh, triangle: int) -> str:
    return shown(mesh.corners[triangle].mean(axis=0))
