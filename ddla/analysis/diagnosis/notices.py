"""What a user should know about bounds that are true, but may not be what was meant."""

import math

import numpy as np

from ddla.analysis.diagnosis.certificates import proof_under_all_loads
from ddla.analysis.diagnosis.extent import local_failure
from ddla.analysis.field_values import of_the_solids
from ddla.analysis.result import Result
from ddla.body.body import Body, Side
from ddla.body.fields import VelocityField
from ddla.body.outline import shown
from ddla.body.regions import materials_of
from ddla.body.sides import Sides
from ddla.job import Job
from ddla.model.problem import Problem

LEANING = (
    "The mechanism slides along a fixed side. If that side only cuts the model out of a larger "
    "ground, move it further away: the bounds hold for the meshed body alone."
)
LOCAL = (
    "The mechanism is a {shape} of '{name}' around {place}, with {share:.2g} % of the body, and "
    "may hide a deeper one. To find that, give this soil some cohesion, or make it a region of its "
    'own with criterion = "rigid".'
)
DAVIS = (
    "The bounds are for Davis's equivalent of {names}: a material with associated flow whose "
    "cohesion and friction are lowered to suit the dilation angle. They estimate the real soil's "
    "strength, and do not bound it."
)
WELDED = (
    "Rigid material cannot slide on, or lift off, a fixed side or a plate with any roughness. If "
    "it should, put a layer of soil between them."
)
HELD_UP = (
    "The constant loads alone would collapse the body: it stands only while some of the "
    "multiplied load holds it. The bounds are on the most that it then carries."
)
HAS_FAILED = (
    "The body has already failed under the loads as they are given: the multiplied loads are too "
    'small to hold it up. Set analysis.type = "safety-factor" to see by how much it falls short.'
)
MAY_BE_HELD_UP = (
    "No stress field on this mesh carries the constant loads alone, so the body may stand only "
    'while the multiplied load holds it. Refine the mesh, or set analysis.type = "safety-factor".'
)


def on_the_materials(problem: Problem, body: Body) -> list[str]:
    names = [
        name
        for name, each in problem.materials.items()
        if each.dilation_angle is not None and each.dilation_angle < each.friction_angle
    ]
    return [DAVIS.format(names=", ".join(names))] * bool(names) + [WELDED] * _has_a_weld(body)


def on_the_mechanism(result: Result, body: Body) -> list[str]:
    if result.velocity is None:
        return []
    if _moves_only_plates(velocity := of_the_solids(body, result.velocity)):
        return []
    found = [LEANING] if _leans_on_a_fixed_side(body, velocity) else []
    if local := local_failure(body, velocity):
        name = list(result.problem.materials)[materials_of(result.problem, result.mesh)[local.cell]]
        decimals = 2 - math.floor(math.log10(body.length))
        place, share = shown(local.centre.round(decimals)), 100 * local.share
        found.append(LOCAL.format(shape=local.shape, name=name, place=place, share=share))
    return found


def on_the_constant_loads(problem: Problem, body: Body, upper: float | None, job: Job) -> list[str]:
    """Stresses that carry the constant loads alone prove, by convexity, that the body stands at
    every multiplier up to its collapse load."""
    alone = body.under_constant_loads()
    if not body.constant or proof_under_all_loads(problem, alone, "lower", job):
        return []
    if not proof_under_all_loads(problem, alone, "upper", job):
        return [MAY_BE_HELD_UP]
    seems_safe = upper is None or upper > 1
    has_failed = seems_safe and proof_under_all_loads(problem, body, "upper", job)
    return [HELD_UP, HAS_FAILED] if has_failed else [HELD_UP]


def _moves_only_plates(velocity: VelocityField) -> bool:
    translation = np.abs(velocity.plates[:, : velocity.dimension]).max(initial=0)
    return bool(np.abs(velocity.coefficients).max() < 1e-4 * translation)


def _has_a_weld(body: Body) -> bool:
    """Whether rigid material that shows, as a wall does, is on a fixed side; or is under a plate
    that was meant to slip."""
    is_rigid = body.is_rigid
    beyond, plates = body.beyond[is_rigid], set(body.plate[is_rigid].flat) - {-1}
    is_fixed = Side.FREE in beyond and Side.FIXED in beyond
    return is_fixed or any(0 < body.plates[number].roughness < 1 for number in plates)


def _leans_on_a_fixed_side(body: Body, velocity: VelocityField) -> bool:
    """Whether the slip on fixed sides is more than slight, for the mechanism's size and speed."""
    sides = Sides.where(body, body.beyond == Side.FIXED)
    squares = np.einsum("tki,tki->t", velocity.coefficients, velocity.coefficients)
    mean_speed = np.sqrt(body.sizes @ squares / velocity.coefficients.shape[1] / body.sizes.sum())
    motion = mean_speed * body.sizes.sum() / body.length
    slip = sides.sizes @ np.linalg.norm(sides.trace(velocity), axis=2).mean(axis=1)
    return bool(slip > 0.05 * motion)
