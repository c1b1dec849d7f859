"""Pictures of what a solve found in a section: the mechanism, the stresses and the strips."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from ddla.analysis.field_values import Lattice, of_the_solids
from ddla.arrays import Floats, Ints
from ddla.body.body import Body
from ddla.body.fields import StressField, VelocityField
from ddla.report import section, shadings
from ddla.report.shadings import HEAT, Motion, Straining
from ddla.report.structures import draw_structures
from ddla.report.style import INK, MUTED, styled
from ddla.verify.kinematic import powers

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
    lattice = shadings.smooth_lattice(body)
    shown = shadings.stress_components(body, stress, lattice)
    shown.append(shadings.strength_used(body, stress, lattice))
    figure, panels = section.section_panels(body, len(shown))
    for axes, shading in zip(panels, shown, strict=True):
        section.shade(axes, lattice, shading)
        shading.draw_bar(axes)
        section.draw_borders(axes, body, body.material)
        axes.set_title(shading.title)
    return figure


@styled
def strips(body: Body, strip: Ints) -> Figure:
    figure, (axes,) = section.section_panels(body, 1)
    lattice = Lattice(body.corners, 1)
    shading = shadings.strips(lattice, strip)
    section.shade(axes, lattice, shading)
    section.draw_mesh(axes, body)
    section.draw_borders(axes, body, strip, width=0.9)
    axes.set_title(shading.title)
    return figure


def _draw_dissipation(axes: Axes, body: Body, velocity: VelocityField) -> None:
    lattice, straining = Lattice(body.corners, 1), Straining(body, velocity)
    density = straining.density
    if len(body) <= MOST_SLIP_LINES:
        power = powers(straining.body, velocity)
        density = np.maximum(power.inside, 0) / body.volumes
        _draw_slip_lines(axes, body, power.on_sides / straining.most)
    shading = straining.shading(lattice, density)
    section.shade(axes, lattice, shading)
    shading.draw_bar(axes)
    section.draw_mesh(axes, body, strength=0.5)
    section.draw_borders(axes, body, body.material)
    draw_structures(axes, body, scale=0.5)
    axes.set_title(shading.title)


def _draw_slip_lines(axes: Axes, body: Body, power: Floats) -> None:
    """`power` (T, 3) is given as the volume that would dissipate as much at the scale's top."""
    share = np.minimum(power / body.volumes[:, None], 1)
    slipping = share > 0.01
    lines = list(section.side_ends(body, slipping))
    widths = 3.5 * np.sqrt(share[slipping])
    axes.add_collection(LineCollection(lines, color=HEAT(1.0), linewidths=widths, capstyle="round"))


def _draw_deformed_shape(axes: Axes, body: Body, velocity: VelocityField) -> None:
    lattice = shadings.smooth_lattice(body)
    motion = Motion(body, velocity, lattice)
    moved, is_outline = lattice.points + motion.displacements, section.is_outline(body)
    section.shade(axes, lattice, motion.shading, moved)
    motion.shading.draw_bar(axes)
    sides = moved.reshape(len(body), -1, 2)[:, body.simplex.side_coefficients(lattice.divisions)]
    section.draw_mesh(axes, body, sides.reshape(3 * len(body), -1, 2), strength=0.6)
    section.draw_lines(axes, section.side_ends(body, is_outline), MUTED, 0.6)
    section.draw_lines(axes, sides[is_outline], INK, 0.9)
    axes.set_title("Deformed shape")
