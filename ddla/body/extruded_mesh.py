"""The tetrahedra of a drawn section that is extruded or revolved."""

import math
from typing import Literal

import numpy as np

from ddla.body.drawing import (
    drawn_regions,
    extrusion_of,
)
from ddla.body.fitting import with_condition_nodes
from ddla.body.section_mesh import beside_the_axis, section_mesh, size_for
from ddla.events import Listener, Notice
from ddla.mesh.extrusion import Extrusion
from ddla.mesh.mesh import Mesh
from ddla.model.conditions import Boundary
from ddla.model.problem import Problem
from ddla.model.settings import Analysis, Meshing

FACETS = (
    "The body is revolved in flat facets of up to {angle:.3g} degrees, which lie up to "
    "{share:.2g} % inside its circles. The bounds are for that faceted body."
)
KEYED = " Unlike a round surface, smooth facets resist any turning about the axis."

# Where no size is given: the section's triangles besides its fans, and the most layers.
_TO_SOLVE, _TO_ADAPT = (60, 6), (10, 3)
_MOST_CROSSED = 150  # prisms


def extruded_mesh(problem: Problem, extrusion: Extrusion, emit: Listener) -> Mesh:
    """Regions that lie along different parts of it may overlap in the section."""
    import shapely

    from ddla.mesh.polygons.regions import overlaid

    # Adaptation grows better fans in an extrusion that starts without any.
    is_bare = bool(problem.mesh.extrude and problem.adapt and not problem.mesh.size)
    drawn, size = drawn_regions(problem), _section_size(problem)
    sectors: Literal["none", "lean"] = "none" if is_bare else "lean"
    if any(region.along for region in problem.regions):
        pieces, polygons = overlaid(drawn)
        section = section_mesh(problem, pieces, size, sectors)
        held = [shapely.contains_xy(each, *section.corners.mean(axis=1).T) for each in polygons]
    else:
        section = section_mesh(problem, drawn, size, sectors)
        section = with_condition_nodes(_in_plane_strain(problem), section)
        held = [np.isin(np.arange(len(section.cells)), section.regions[name]) for name in drawn]
    if extrusion.is_revolved:
        section, widest = beside_the_axis(section), np.radians(np.diff(extrusion.stations).max())
        share = 100 * (1 - np.cos(widest / 2))
        is_keyed = any(
            each.is_polyline and (each.type == "roller" or each.roughness < 1)
            for each in problem.boundaries
        )
        emit(Notice(FACETS.format(angle=np.degrees(widest), share=share) + KEYED * is_keyed))
    prisms, middles = {}, extrusion.middles[:, None]
    for name, region, triangles in zip(drawn, problem.regions, held, strict=True):
        start, end = region.along or (-math.inf, math.inf)
        prisms[name] = triangles & (start < middles) & (middles < end)
    is_small = len(section.cells) * len(middles) <= _MOST_CROSSED
    return extrusion.mesh(section, prisms, is_crossed=is_small and is_bare)


def layers_of(problem: Problem) -> Extrusion | None:
    """Those of its first mesh."""
    if not problem.mesh.extrude or problem.mesh.size:
        return extrusion_of(problem, problem.mesh.size or math.inf)
    thinnest = np.ptp(problem.mesh.extrude) / (_TO_ADAPT if problem.adapt else _TO_SOLVE)[1]
    return extrusion_of(problem, max(_section_size(problem), thinnest))


def _section_size(problem: Problem) -> float:
    return problem.mesh.size or size_for(problem, (_TO_ADAPT if problem.adapt else _TO_SOLVE)[0])


def _in_plane_strain(problem: Problem) -> Problem:
    """As much of it as tells where the section's surface is free."""
    held = [
        Boundary(on=each.on, type="plate", force=(0, 1))
        if each.type == "plate"
        else Boundary(on=each.on, type="fixed")
        for each in problem.boundaries
        if each.is_polyline and each.is_held and not each.along
    ]
    return problem.model_copy(
        update={"boundaries": held, "analysis": Analysis(), "mesh": Meshing()}
    )
