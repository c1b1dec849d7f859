"""The symbols for supports, plates and loads in a section, and their entries in the legend."""

from collections.abc import Iterator

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import PatchCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Circle
from matplotlib.path import Path

from ddla.arrays import Floats, Ints
from ddla.body.body import Body, Loads, Side
from ddla.report.section import draw_lines, extent, side_ends
from ddla.report.style import INK, MUTED, UPPER

CONSTANT = "#27488f"
DOTS = 0.1, 2.5

# Markers for the legend.
HATCHING = Path(
    [(-6, 1), (6, 1), *(end for x in (-3, 0, 3, 6) for end in ((x, 1), (x - 3, -2)))],
    [Path.MOVETO, Path.LINETO] * 5,
)
ARROW = Path([(-6, 0), (3, 0), (3, 1.2), (6, 0), (3, -1.2), (3, 0), (-6, 0)])
BROAD_ARROW = Path([(-6, 1), (2, 1), (2, 3), (6, 0), (2, -3), (2, -1), (-6, -1), (-6, 1)])


def draw_conditions(axes: Axes, body: Body) -> None:
    width, height = extent(body.corners)
    unit = max(width, 1.7 * height) / 90  # about a tenth of an inch on the page
    _draw_supports(axes, body, unit)
    for _, loads, colour in kinds_of_load(body):
        _draw_loads(axes, body, loads, unit, colour)


def kinds_of_load(body: Body) -> list[tuple[str, Loads, str]]:
    """With the name and the colour of each."""
    return [("constant", body.constant, CONSTANT), ("multiplied", body.multiplied, UPPER)]


def legend_entries(body: Body) -> Iterator[Artist]:
    if (body.beyond == Side.FIXED).any():
        yield _entry("fixed", HATCHING, INK, INK)
    if (body.beyond == Side.ROLLER).any():
        yield Line2D([], [], ls="", marker="o", ms=6, mfc="white", mec=INK, label="roller")
    if body.extension:
        yield Line2D(
            [],
            [],
            color=MUTED,
            linewidth=1.6,
            dashes=DOTS,
            dash_capstyle="round",
            label="unbounded",
        )
    if body.plates:
        yield Line2D([], [], color=MUTED, linewidth=5, label="rigid plate")
    for kind, loads, colour in kinds_of_load(body):
        if loads.tractions.any() or loads.plate_forces.any() or np.any(loads.on_nodes):
            yield _entry(f"{kind} load", ARROW, colour, colour)
        if (body.volumes @ loads.body_force).any():
            yield _entry(f"{kind} body force", BROAD_ARROW, colour, "white")


def _draw_supports(axes: Axes, body: Body, unit: float) -> None:
    if (ends := side_ends(body, body.beyond == Side.FIXED)).size:
        _, _, points, along, outward = _marks(ends, unit)
        draw_lines(axes, ends, INK, 1.6)
        draw_lines(axes, np.stack([points, points + unit * (outward - along)], axis=1), INK, 0.6)
    if (ends := side_ends(body, body.beyond == Side.ROLLER)).size:
        _, _, points, _, outward = _marks(ends, 2 * unit)
        wheels = [Circle(centre, unit / 2) for centre in points + unit / 2 * outward]
        axes.add_collection(PatchCollection(wheels, fc="white", ec=INK, linewidth=0.7))
        draw_lines(axes, ends + unit * _directions(ends)[1][:, None], INK, 1.0)
    if (ends := side_ends(body, body.beyond == Side.UNBOUNDED)).size:
        _, _, points, _, outward = _marks(ends, 2 * unit)
        rays = np.stack([points + 0.4 * unit * outward, points + 2 * unit * outward], axis=1)
        draw_lines(axes, rays, MUTED, 1.2, dashes=DOTS, dash_capstyle="round")
    if (ends := side_ends(body, body.beyond == Side.PLATE)).size:
        backs = ends + unit * _directions(ends)[1][:, None]
        for slab in np.concatenate([ends, backs[:, ::-1]], axis=1):
            axes.fill(*slab.T, color=MUTED, linewidth=0.5, zorder=2)


def _draw_loads(axes: Axes, body: Body, loads: Loads, unit: float, colour: str) -> None:
    for tips, vectors in (_traction_arrows(body, loads, unit), *_plate_arrows(body, loads, unit)):
        draw_arrows(axes, tips, vectors, unit, colour, 0.9 if len(tips) > 1 else 2.0)
    if body.members and loads.on_nodes is not None:
        for node in np.flatnonzero(loads.on_nodes[:, :2].any(axis=1)):
            vector = 6 * unit * loads.on_nodes[[node], :2] / np.hypot(*loads.on_nodes[node, :2])
            draw_arrows(axes, body.members.nodes.points[[node]], vector, unit, colour, 2.0)
    if (weight := body.volumes @ loads.body_force).any():
        draw_body_force(axes, central_point(body), weight, unit, colour)


def draw_body_force(axes: Axes, point: Floats, force: Floats, unit: float, colour: str) -> None:
    axes.arrow(
        *point,
        *3 * unit * force / np.hypot(*force),
        width=0.55 * unit,
        head_width=1.7 * unit,
        head_length=1.4 * unit,
        facecolor="white",
        edgecolor=colour,
        zorder=3,
    )


def _traction_arrows(body: Body, loads: Loads, unit: float) -> tuple[Floats, Floats]:
    """The tips and the vectors, outside the body whether they push, pull or drag."""
    on_sides = np.zeros((len(body), 3, 2, 2))
    np.add.at(on_sides, np.divmod(loads.sides, 3), loads.tractions)
    loaded = np.any(on_sides, axis=(2, 3))
    if not loaded.any():
        return np.empty((0, 2)), np.empty((0, 2))
    side, share, points, _, outward = _marks(side_ends(body, loaded), 2 * unit)
    start, end = on_sides[loaded][side].transpose(1, 0, 2)
    vectors = start + share[:, None] * (end - start)
    vectors *= 3.5 * unit / np.linalg.norm(on_sides[loaded], axis=-1).max()
    pull, length = np.vecdot(vectors, outward), np.hypot(*vectors.T)
    dragging = np.abs(pull) < 0.3 * length
    vectors[dragging] /= 2  # so that they do not run into each other
    tips = points + (pull > 0)[:, None] * vectors + 0.6 * unit * dragging[:, None] * outward
    return tips[length > 0.3 * unit], vectors[length > 0.3 * unit]


def _plate_arrows(body: Body, loads: Loads, unit: float) -> Iterator[tuple[Floats, Floats]]:
    """Each force on its line of action, where that meets the plate."""
    for number, plate in enumerate(body.plates):
        force, moment = loads.plate_forces[number, :2], loads.plate_forces[number, 2]
        if not force.any():
            continue
        normals = body.simplex.side_normals(body.corners)[body.plate == number]
        if np.hypot(*normals.sum(axis=0)) < 1e-6 * np.hypot(*normals.T).sum():  # it has two faces
            normals = normals[normals @ force >= 0]
        outward = normals.sum(axis=0) / np.hypot(*normals.T).sum()
        tangent, pull = np.array([-outward[1], outward[0]]), force @ outward
        shift = -moment / pull if abs(pull) > 1e-6 * np.hypot(*force) else 0.0
        reach = np.hypot(*normals.T).sum()
        vector = 6 * unit * force / np.hypot(*force)
        clearance = unit * (2 - abs(pull) / np.hypot(*force))
        place = plate.centre + np.clip(shift, -reach, reach) * tangent + clearance * outward
        yield (place + (pull > 0) * vector)[None], vector[None]


def draw_arrows(
    axes: Axes, tips: Floats, vectors: Floats, unit: float, colour: str, width: float
) -> None:
    length = np.hypot(*vectors.T)[:, None]
    back = vectors * np.minimum(0.65 * unit * width / length, 0.6)
    across = 0.4 * back[:, ::-1] * (1, -1)
    shaft = [tips - vectors, tips - back]
    head = [tips - back + across, tips, tips - back - across, tips - back]
    draw_lines(axes, np.stack(shaft, axis=1), colour, width, zorder=3)
    for corners in np.stack(head, axis=1):
        axes.fill(*corners.T, color=colour, linewidth=0.3, zorder=3)


def _marks(ends: Floats, spacing: float) -> tuple[Ints, Floats, Floats, Floats, Floats]:
    """Evenly spaced places on sides (k, 2, 2), however these are cut up or numbered.

    Gives the side, the share of its length, the point, and the unit tangent and normal of each.
    """
    along, outward = _directions(ends)
    order, reach = _in_chains(ends), np.hypot(*(ends[:, 1] - ends[:, 0]).T)
    run = np.concatenate([[0], np.cumsum(reach[order])])
    count = max(round(run[-1] / spacing), 2)
    places = (np.arange(count) + 0.5) * run[-1] / count
    link = np.searchsorted(run, places) - 1
    side = order[link]
    share = (places - run[link]) / reach[side]
    points = ends[side, 0] + (share * reach[side])[:, None] * along[side]
    return side, share, points, along[side], outward[side]


def _in_chains(ends: Floats) -> Ints:
    """An order of the sides in which each follows on from the one before, where it can."""
    starts, stops = ([tuple(point) for point in ends[:, at].tolist()] for at in (0, 1))
    leaving, arriving = {point: side for side, point in enumerate(starts)}, set(stops)
    order = []
    for point in sorted(starts, key=arriving.__contains__):
        while point in leaving:
            order.append(leaving.pop(point))
            point = stops[order[-1]]
    return np.array(order)


def _directions(ends: Floats) -> tuple[Floats, Floats]:
    along = ends[:, 1] - ends[:, 0]
    along /= np.hypot(*along.T)[:, None]
    return along, along[:, ::-1] * (1, -1)


def central_point(body: Body) -> Floats:
    """The centroid of the cell that is nearest to the body's own."""
    centroids = body.corners.mean(axis=1)
    middle = np.average(centroids, axis=0, weights=body.sizes)
    return centroids[np.linalg.norm(centroids - middle, axis=1).argmin()]


def _entry(label: str, symbol: Path, edge: str, face: str) -> Line2D:
    return Line2D([], [], ls="", marker=symbol, ms=15, mew=0.8, mec=edge, mfc=face, label=label)
