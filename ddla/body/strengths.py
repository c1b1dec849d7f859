"""The strengths of a problem's materials, from place to place."""

from collections.abc import Collection

import numpy as np

from ddla.arrays import Floats, Ints
from ddla.body.envelopes import ROUND_OFF, Envelope, between, exact, positive_part, snapped
from ddla.body.outline import Outline
from ddla.criteria.definition import Strength
from ddla.model.problem import Problem
from ddla.model.table import under


def distinct_materials(
    problem: Problem, used: Collection[str]
) -> tuple[list[Strength], Ints, tuple[int, ...]]:
    """Each distinct strength in use, its index for each material, and those that stay whole."""
    distinct: list[tuple[Strength, bool, tuple[object, ...]]] = []
    index = np.full(len(problem.materials), -1)
    for position, (name, material) in enumerate(problem.materials.items()):
        if name not in used:
            continue
        growth = (material.cohesion_gradient, material.datum) if material.grows else ()
        with under(f"materials.{name}"):
            kind = (
                material.strength(),
                material.reduced,
                (material.ru, material.feels_pore_pressure, material.water_table, *growth),
            )
            kind[0].criterion.require(problem.analysis.space)
        if kind not in distinct:
            distinct.append(kind)
        index[position] = distinct.index(kind)
    unreduced = tuple(at for at, (_, is_reduced, _) in enumerate(distinct) if not is_reduced)
    return [strength for strength, _, _ in distinct], index, unreduced


def strengths_at(
    problem: Problem, corners: Floats, material: Ints, outline: Outline, given: list[Strength]
) -> Envelope:
    """(k, corners, 2), on cells or sides. `given` has an entry for each material."""
    table = np.array([(each.cohesion, each.tension, each.share) for each in given])[material]
    at_datum, tension, share = table.T[..., None]
    gain = exact(np.zeros(corners.shape[:2]))
    if any(each.grows for each in problem.materials.values()):
        gain = _gain(problem, corners, material, outline, at_datum[:, 0])
    low, high = (
        np.stack(np.broadcast_arrays(share * (at_datum + side), tension), axis=-1)
        for side in (gain.low, gain.high)
    )
    return between(low, high)


def _gain(
    problem: Problem, corners: Floats, material: Ints, outline: Outline, at_datum: Floats
) -> Envelope:
    """Of the cohesion, below each material's datum."""
    materials = problem.materials.values()
    gradient = np.array([each.cohesion_gradient for each in materials])[material, None]
    datum = np.array([each.datum or 0.0 for each in materials])[material, None]
    depth = snapped(datum - corners[..., -1], ROUND_OFF * outline.extent)
    # A datum that coincides with a cell's top passes through it, and must not cost it its gain.
    is_below = depth.min(axis=1) >= -outline.tolerance
    depth[is_below] = np.maximum(depth[is_below], 0)
    return positive_part(exact(gradient * depth), most_negative=at_datum / 2)
