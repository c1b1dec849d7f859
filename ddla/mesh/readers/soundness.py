"""Refuses triangles from a file that do not tile a plane body, naming the cell at fault."""

import numpy as np
import shapely

from ddla.arrays import Ints
from ddla.errors import InputError
from ddla.events import Listener, Notice
from ddla.mesh.edges import side_ends
from ddla.mesh.mesh import Mesh

_TOUCHING = 1e-6  # of the length of a side


def check_tiling(mesh: Mesh, cell_numbers: Ints, emit: Listener) -> None:
    """`cell_numbers` (T,) are the file's, for the anticlockwise triangles of `mesh`."""
    ends = side_ends(mesh.triangles).reshape(-1, 2)
    directed = ends[:, 0] * len(mesh.points) + ends[:, 1]
    order = np.argsort(directed)
    for repeat in np.flatnonzero(np.diff(directed[order]) == 0)[:1]:
        raise _overlap(cell_numbers[order[repeat : repeat + 2] // 3])

    outline = np.flatnonzero(mesh.twins.ravel() < 0)
    segments = mesh.points[ends[outline]]
    lines, middles = shapely.linestrings(segments), shapely.points(segments.mean(axis=1))
    reach, cells = _TOUCHING * shapely.length(lines), cell_numbers[outline // 3]

    touching = shapely.STRtree(lines).query(middles, "dwithin", reach)
    touching = touching[:, touching[0] != touching[1]]
    hanging = shapely.distance(*middles[touching]) > reach[touching[0]]
    for pair in cells[touching.T[hanging][:1]]:
        raise InputError(
            f"Cells {pair[0]} and {pair[1]} touch without sharing a whole side",
            "Mesh the parts together and with one order, so that their nodes match.",
        )

    side, triangle = shapely.STRtree(shapely.polygons(mesh.corners)).query(middles, "intersects")
    covered = (triangle != outline[side] // 3) & ~np.isin(side, touching)
    for first in np.flatnonzero(covered)[:1]:
        raise _overlap(np.array([cells[side[first]], cell_numbers[triangle[first]]]))

    if touching.size:
        first, second = cells[touching[:, 0]]
        emit(
            Notice(
                f"Cells {first} and {second} lie side by side without sharing their nodes, so the "
                "body has an open crack there. Merge coincident nodes if it should not."
            )
        )


def _overlap(cells: Ints) -> InputError:
    return InputError(
        f"The mesh is tangled: cells {cells.min()} and {cells.max()} overlap",
        "Mend or remesh it there.",
    )
