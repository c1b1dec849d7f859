"""The picture of a problem: its materials, water, supports and loads."""

import textwrap

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from ddla.body.body import Body
from ddla.body.regions import materials_of
from ddla.body.water import WaterTable
from ddla.mesh.mesh import Mesh
from ddla.model.conditions import Water
from ddla.model.materials import Material
from ddla.model.problem import Problem
from ddla.report import section
from ddla.report.inputs import value_text
from ddla.report.style import styled
from ddla.report.symbols import draw_conditions

SOILS = ("#ecdcb4", "#cfae84", "#b9c49a", "#c7b9b0", "#e3b9a0", "#a9bcc0", "#d9cf86", "#bfa9c4")
WATER = "#2f8fd0"
MOST_NAMED = 16  # materials in the legend
SYMBOLS = {
    "cohesion": "c = {:g}",
    "friction_angle": "\N{GREEK SMALL LETTER PHI} = {:g}\N{DEGREE SIGN}",
    "dilation_angle": "\N{GREEK SMALL LETTER PSI} = {:g}\N{DEGREE SIGN}",
    "cohesion_gradient": "dc/dz = {:g}",
    "unit_weight": "\N{GREEK SMALL LETTER GAMMA} = {:g}",
    "ru": "ru = {:g}",
}
ZERO_COUNTS = "cohesion", "dilation_angle", "tensile_strength"


@styled
def model(problem: Problem, mesh: Mesh, body: Body) -> Figure:
    figure, (axes,) = section.section_panels(body, 1)
    material = materials_of(problem, mesh)
    section.shade_parts(axes, body, material, SOILS)
    section.draw_mesh(axes, body, strength=0.7)
    section.draw_borders(axes, body, material, width=0.7)
    named = list(problem.materials.items())
    legend: list[Artist] = [
        Patch(color=SOILS[number % len(SOILS)], label=_material_text(*named[number]))
        for number in np.unique(material)[:MOST_NAMED]
    ]
    if problem.water:
        legend.append(_draw_water(axes, problem.water, mesh))
    legend += draw_conditions(axes, body)
    labels = [str(each.get_label()) for each in legend]
    figure.set_figheight(figure.get_figheight() + 0.1 * len(legend) + 0.3)
    axes.legend(
        legend, labels, loc="upper center", ncols=2, bbox_to_anchor=(0.5, 0), borderaxespad=2.5
    )
    return figure


def _material_text(name: str, material: Material) -> str:
    words = [value_text(material.criterion)]
    for key, value in material:
        if (
            key in material.model_fields_set
            and isinstance(value, float)
            and (value or key in ZERO_COUNTS)
        ):
            words.append(SYMBOLS.get(key, key.replace("_", " ") + " {:g}").format(value))
    words += [] if material.reduced else ["not reduced"]
    text = textwrap.fill(", ".join(words), 60)
    return f"{textwrap.fill(name, 40, max_lines=1, placeholder='...')}: {text}"


def _draw_water(axes: Axes, water: Water, mesh: Mesh) -> Line2D:
    (left, bottom), (right, _) = mesh.points.min(axis=0), mesh.points.max(axis=0)
    x, y = WaterTable(water).line(left, right).T
    for layer, alpha in ((0, 0.18), (1.5, 0.07)):  # open water behind the body, and a tint over it
        axes.fill_between(x, y.clip(bottom), bottom, color=WATER, alpha=alpha, lw=0, zorder=layer)
    return axes.plot(x, y, color=WATER, linewidth=1.3, dashes=(5, 2), label="water table")[0]
