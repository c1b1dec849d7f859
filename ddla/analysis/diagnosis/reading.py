"""Notices on how plates, joints and reinforcements were read, where that may be a surprise."""

from collections.abc import Iterator

import numpy as np

from ddla.body.anchorages import anchorages
from ddla.body.body import Body
from ddla.body.inner_surfaces import sides_on
from ddla.body.outline import shown
from ddla.body.paths import Paths, placed_joints
from ddla.body.sides import Sides
from ddla.body.supports import Supports, lay_supports
from ddla.mesh.lines import length_of, straight_runs
from ddla.mesh.mesh import Mesh
from ddla.model.problem import Problem

INNER_PLATE = (
    "boundaries.{index} lies inside the body, as an anchor plate with ground on both faces."
)
BENT = (
    "reinforcements.{index} bends, and passes no force round a bend: that would take a point force "
    "from the soil. Each straight part holds by itself."
)
IDLE = "reinforcements.{index} grips nothing, and one end is loose. It is left out."
BEARING_PLATE = (
    "The anchored end of reinforcements.{index} at {place} is on no beam, support or rigid body. "
    "It bears on the ground through a plate {width:.3g} wide; head_width sets that."
)
PARTIAL_JOINT = (
    "{share:.0%} of joints.{index} lies outside the body or on a free side, and is left out. If it "
    "should run along a support, give it the same points."
)


def on_the_drawing(problem: Problem, mesh: Mesh, body: Body) -> Iterator[str]:
    supports = lay_supports(problem, mesh)
    for index, sides in enumerate(supports.covered):
        if supports.outline.is_inner[sides].any():
            yield INNER_PLATE.format(index=index)
    for index, joint in enumerate(placed_joints(problem)):
        if body.layers and joint.is_polyline and body.simplex.dimension == 2:
            laid = np.intersect1d(sides_on(problem, mesh, joint), body.layers.sides)
            share = 1 - Sides(body, laid).sizes.sum() / length_of(np.array(joint.on))
            if share > 0.01:
                yield PARTIAL_JOINT.format(share=share, index=index)
    if problem.reinforcements:
        yield from _on_the_reinforcements(problem, mesh, body, supports)


def _on_the_reinforcements(
    problem: Problem, mesh: Mesh, body: Body, supports: Supports
) -> Iterator[str]:
    for index, path in enumerate(Paths.of(problem).reinforcements):
        if not body.members or f"reinforcements.{index}" not in body.members.keys:
            yield IDLE.format(index=index)
        elif len(straight_runs(path, mesh.tolerance)) > 1:
            yield BENT.format(index=index)
    for end in anchorages(problem, mesh, supports):
        if end.head is not None and not problem.reinforcements[end.reinforcement].head_width:
            place, width = shown(end.point), length_of(end.head)
            yield BEARING_PLATE.format(index=end.reinforcement, place=place, width=width)
            return  # one stands for its whole row
