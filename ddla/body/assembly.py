"""From a problem and its mesh to a Body."""

import numpy as np

from ddla.arrays import Floats, Ints
from ddla.body.body import Body, Envelope, Side
from ddla.body.envelopes import ROUND_OFF, between, exact, positive_part, snapped
from ddla.body.loading import gather_loads
from ddla.body.outline import Outline
from ddla.body.regions import materials_of
from ddla.body.supports import lay_supports
from ddla.criteria.definition import Strength
from ddla.errors import InputError
from ddla.mesh.mesh import Mesh
from ddla.model.problem import Problem
from ddla.model.table import under


def make_body(problem: Problem, mesh: Mesh) -> Body:
    """Lay the problem on the mesh from `make_mesh`, or on any refinement of it."""
    with under(file=problem.file):
        material = materials_of(problem, mesh)
        strengths, shared_index, unreduced = _distinct_materials(problem)
        outline = Outline(mesh)
        supports = lay_supports(problem, outline)
        beyond = np.full(mesh.cells.shape, Side.NEIGHBOUR, dtype=np.int8)
        plate = np.full(mesh.cells.shape, -1)
        beyond.flat[outline.sides], plate.flat[outline.sides] = supports.beyond, supports.plate
        noise = ROUND_OFF * outline.extent
        body = Body(
            corners=mesh.corners,
            vertices=mesh.cells,
            numbers=np.arange(len(mesh.cells)),
            twins=mesh.twins,
            beyond=beyond,
            plate=plate,
            plates=supports.plates,
            material=shared_index[material],
            criteria=tuple(each.criterion for each in strengths),
            strengths=_strengths(
                problem, mesh.corners, material, outline, [strengths[at] for at in shared_index]
            ),
            multiplied=gather_loads(problem, mesh, material, supports, noise, multiplied=True),
            constant=gather_loads(problem, mesh, material, supports, noise, multiplied=False),
            unreduced=unreduced,
            space=problem.analysis.space,
        )
        _refuse_unloaded(problem, body)
    return body


def _distinct_materials(problem: Problem) -> tuple[list[Strength], Ints, tuple[int, ...]]:
    """Each distinct strength in use, its index for each material, and those that stay whole."""
    used = {region.material for region in problem.regions} or set(problem.materials)
    distinct: list[tuple[Strength, bool, tuple[float | None, ...]]] = []
    index = np.full(len(problem.materials), -1)
    for position, (name, material) in enumerate(problem.materials.items()):
        if name not in used:
            continue
        growth = (material.cohesion_gradient, material.datum) if material.grows else ()
        with under(f"materials.{name}"):
            kind = (
                material.strength(),
                material.reduced,
                (material.ru, material.feels_pore_pressure, *growth),
            )
            kind[0].criterion.require(problem.analysis.space)
        if kind not in distinct:
            distinct.append(kind)
        index[position] = distinct.index(kind)
    unreduced = tuple(at for at, (_, is_reduced, _) in enumerate(distinct) if not is_reduced)
    return [strength for strength, _, _ in distinct], index, unreduced


def _strengths(
    problem: Problem, corners: Floats, material: Ints, outline: Outline, given: list[Strength]
) -> Envelope:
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


def _refuse_unloaded(problem: Problem, body: Body) -> None:
    if body.multiplied:
        return
    if problem.analysis.type == "collapse-load":
        raise InputError(
            "nothing is multiplied, so there is no collapse load to find",
            "Set multiplied = true on a load or plate that is not zero, or under [gravity] or "
            '[seismic] with a unit_weight; or set type = "safety-factor" under [analysis].',
            "multiplied",
        )
    if not body.constant:
        remedy = "Give a material a unit_weight, or add a load or a plate."
        raise InputError("the body carries no load", remedy, "boundaries")
