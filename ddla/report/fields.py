"""Pictures of what a solve found: the mechanism, the stresses and the strips."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize, PowerNorm
from matplotlib.figure import Figure

from ddla.analysis.field_values import (
    Lattice,
    as_unit_clay,
    dissipation_density,
    of_the_solids,
    strength_used,
)
from ddla.arrays import Floats, Ints
from ddla.body.body import Body
from ddla.body.fields import StressField, VelocityField
from ddla.criteria.criterion import TENSION
from ddla.mesh.geometry import areas
from ddla.report import section
from ddla.report.style import MUTED, styled
from ddla.verify.kinematic import powers

blend = LinearSegmentedColormap.from_list
HEAT = blend("heat", ["#f6f1e7", "#fbd98a", "#f39a45", "#d1492e", "#8a1c4a", "#2d1140"])
USED = blend("used", ["#f6f1e7", "#fbe3a6", "#f7bd6a", "#ee8c45", "#c73a2e"])
SPEED = blend("speed", ["#f6f1e7", "#c5e3d3", "#6fbcc0", "#2f86b5", "#27488f"])
SIGNED = blend(
    "signed", ["#17386e", "#3f8cc4", "#b3d6e6", "#f8f6f1", "#f7c9a3", "#dd6a45", "#8c1d2c"]
)
STRIPS = ("#a9cbe6", "#f7d59c", "#b5dbb8", "#eeb3a8", "#cbbde3", "#e7e2b0", "#a5dad8", "#edc3dc")

SMOOTH_PIECES = 60_000  # enough for a polynomial to look smooth
MOST_SLIP_LINES = 500  # triangles; on a finer mesh, slip counts in the triangles beside it


@styled
def mechanism(body: Body, velocity: VelocityField) -> Figure:
    figure, (first, second) = section.section_panels(body, 2)
    velocity = of_the_solids(body, velocity)
    _draw_dissipation(first, body, velocity)
    _draw_deformed_shape(second, body, velocity)
    second.update_datalim(first.dataLim.get_points())
    first.update_datalim(second.dataLim.get_points())
    return figure


@styled
def stresses(body: Body, stress: StressField) -> Figure:
    figure, panels = section.section_panels(body, 4)
    lattice = _lattice(body)
    titles = "Horizontal stress", "Vertical stress", "Shear stress"
    for axes, title, values in zip(panels, titles, lattice.values(stress).T, strict=False):
        largest = np.abs(values).reshape(len(body), -1).max(axis=1)
        limit = max(
            section.level_above(body, largest, 0.995), 1e-4 * np.abs(stress.coefficients).max()
        )
        scale = Normalize(-limit, limit)
        fill = section.shade(axes, lattice.points, lattice.pieces, values, SIGNED, scale)
        section.colour_bar(axes, fill)
        axes.set_title(title)
    used, axes = strength_used(body, stress, lattice), panels[-1]
    fill = section.shade(axes, lattice.points, lattice.pieces, used, USED, PowerNorm(4, 0, 1))
    section.colour_bar(axes, fill).set_ticks([0, 0.7, 0.8, 0.9, 1])
    axes.set_title("Share of the strength used")
    for axes in panels:
        section.draw_borders(axes, body, body.material)
    return figure


@styled
def strips(body: Body, strip: Ints) -> Figure:
    figure, (axes,) = section.section_panels(body, 1)
    section.shade_parts(axes, body, strip, STRIPS)
    section.draw_mesh(axes, body)
    section.draw_borders(axes, body, strip, width=0.9)
    count = len(np.unique(strip))
    axes.set_title(
        f"{len(body):,} triangles" + (f" in {count} strips" if count > 1 else ", undivided")
    )
    return figure


def _draw_dissipation(axes: Axes, body: Body, velocity: VelocityField) -> None:
    cohesive = _dissipates_everywhere(body)
    body = body if cohesive else as_unit_clay(body)
    density = np.maximum(dissipation_density(body, velocity), 0)
    most = section.level_above(body, density, 0.96, weights=np.sqrt(density))
    if len(body) <= MOST_SLIP_LINES:
        power = powers(body, velocity)
        density = np.maximum(power.inside, 0) / areas(body.corners)
        _draw_slip_lines(axes, body, power.on_sides / most)
    fill = section.shade_triangles(axes, body, density / most, HEAT, PowerNorm(0.55, 0, 1))
    section.colour_bar(axes, fill).set_ticks([0, 1], labels=["rigid", "most"])
    section.draw_mesh(axes, body, strength=0.5)
    section.draw_borders(axes, body, body.material)
    axes.set_title("Dissipation" if cohesive else "Rate of shear")


def _dissipates_everywhere(body: Body) -> bool:
    """Sand slides, and a crack opens, without dissipating anything."""
    has_tension_limit = body.by_cell("confinement")[:, TENSION].any()
    return bool(body.shear_strength().any(axis=1).all() and not has_tension_limit)


def _draw_slip_lines(axes: Axes, body: Body, power: Floats) -> None:
    """`power` (T, 3) is given as the area that would dissipate as much at the top of the scale."""
    share = np.minimum(power / areas(body.corners)[:, None], 1)
    slipping = share > 0.01
    lines = list(section.side_ends(body, slipping))
    widths = 3.5 * np.sqrt(share[slipping])
    axes.add_collection(LineCollection(lines, color=HEAT(1.0), linewidths=widths, capstyle="round"))


def _draw_deformed_shape(axes: Axes, body: Body, velocity: VelocityField) -> None:
    lattice = _lattice(body)
    motion = lattice.values(velocity)
    speed = np.hypot(*motion.T)
    mean_speed = speed.reshape(len(body), -1).mean(axis=1)
    fast = section.level_above(body, mean_speed, 0.96, weights=np.sqrt(mean_speed))
    moving_area = areas(body.corners)[mean_speed > 0.05 * fast].sum()
    # A speed far above the rest, at a singular corner, would throw its point out of the picture.
    moved = (
        lattice.points + 0.1 * np.sqrt(moving_area) * motion / np.maximum(speed / 2, fast)[:, None]
    )
    fill = section.shade(axes, moved, lattice.pieces, speed / fast, SPEED, Normalize(0, 1))
    section.colour_bar(axes, fill).set_ticks([0, 1], labels=["at rest", "fast"])
    sides = moved.reshape(len(body), -1, 2)[:, body.simplex.side_coefficients(lattice.divisions)]
    section.draw_mesh(axes, body, sides.reshape(3 * len(body), -1, 2), strength=0.6)
    section.draw_lines(axes, section.side_ends(body, body.twins < 0), MUTED, 0.6)
    section.draw_lines(axes, sides[body.twins < 0], section.INK, 0.9)
    axes.set_title("Deformed shape")


def _lattice(body: Body) -> Lattice:
    return Lattice(body.corners, int(np.clip(np.sqrt(SMOOTH_PIECES / len(body)), 1, 16)))
