"""The metric in which to remesh: how much each triangle adds to the gap, and in which direction."""

import numpy as np

from ddla.analysis.adapt_gap import local_gaps, weakened_stress
from ddla.analysis.result import Result
from ddla.arrays import Floats
from ddla.body.assembly import make_body
from ddla.body.body import Body
from ddla.body.fields import Field, StressField, VelocityField, exponents
from ddla.body.hydrostatic import without_hydrostatic_stress
from ddla.mesh.geometry import areas, side_normals
from ddla.mesh.remeshing.metric import costing, squared_lengths
from ddla.verify.calculus import trace, weighted_derivatives
from ddla.verify.kinematic import powers

_YIELDING = 0.35  # the cost of the stresses' own errors, where the local gaps cost 1
_EVERYWHERE = 0.1  # and that of any triangle, which keeps the rigid parts in shape
_ROUNDNESS = 0.002  # the least ratio of a metric's two values: triangles stretch 22 times at most
_BITS = 12  # enough to hold that ratio
_TINY = np.finfo(float).tiny ** 0.25


def error_metric(result: Result) -> Floats:
    """(T, 2, 2), from whichever fields the result has."""
    whole = for_velocity = for_stress = make_body(result.problem, result.mesh)
    velocity, stress, comparable = result.velocity, result.stress, result.stress
    if result.problem.analysis.type == "safety-factor":
        lower, upper = result.lower or 1.0, result.upper or 1.0
        for_velocity, for_stress = map(whole.with_strength_reduced, (upper, lower))
        comparable = stress and weakened_stress(whole, stress, lower, upper)
    for_velocity = without_hydrostatic_stress(for_velocity)

    corners, count = whole.corners, len(whole)
    metric = costing(np.full(count, _EVERYWHERE), np.tile(np.eye(2), (count, 1, 1)), corners)
    if velocity:
        if comparable:
            inside, on_sides = local_gaps(for_velocity, velocity, comparable)
        else:
            dissipation = powers(for_velocity, velocity)
            inside, on_sides = dissipation.inside, dissipation.on_sides
        shape = _variation(whole, _strain_rates(whole, velocity))
        metric += costing(_shares(inside + on_sides.sum(axis=1)), shape, corners)
    if stress:
        sxx, syy, sxy = np.moveaxis(stress.coefficients, -1, 0)
        deviator = Field(np.stack([(sxx - syy) / 2, sxy], axis=-1))
        shape = _variation(whole, deviator)
        size = np.linalg.norm(deviator.coefficients, axis=2).mean(axis=1) + _TINY
        turning = np.minimum(squared_lengths(shape, corners).sum(axis=1) / size**2, 1)
        errors = _shares(_plastic_power(for_stress, stress, deviator) * turning)
        metric += costing(_YIELDING * errors, shape, corners)
    return _rounded(metric)


def _rounded(metric: Floats) -> Floats:
    """Round-off differs with the number of workers, and the next mesh should not."""
    _, exponent = np.frexp(np.trace(metric, axis1=1, axis2=2))
    unit = np.ldexp(1.0, exponent - _BITS)[:, None, None]
    return np.round((metric + metric.mT) / 2 / unit) * unit


def _plastic_power(body: Body, stress: StressField, deviator: Field) -> Floats:
    """(T,), up to a factor: the dissipation of the mechanism that limits the lower bound.

    The local gap is blind to it where the upper bound's mechanism is rigid. An interior point
    method leaves each stress inside its criterion by a margin inverse to that mechanism's rate.
    """
    at_coefficients = exponents(stress.degree).T / stress.degree
    water = (
        body.constant.pore_pressure.high + stress.multiplier * body.multiplied.pore_pressure.high
    )
    pressure = stress.coefficients[..., :2].mean(axis=2) + water @ at_coefficients
    stresses = np.concatenate([pressure[..., None], deviator.coefficients], axis=2)
    cohesion = body.cohesion.low @ at_coefficients
    margins = np.empty_like(cohesion)
    for material, criterion in enumerate(body.criteria):
        held = body.material == material
        excess = criterion.excess(stresses[held].reshape(-1, 3), cohesion[held].ravel())
        margins[held] = -excess.reshape(-1, margins.shape[1])
    sizes = np.linalg.norm(deviator.coefficients, axis=2) + cohesion
    return (sizes / np.maximum(margins, 1e-12 * sizes.max() + _TINY)).sum(axis=1)


def _strain_rates(body: Body, velocity: VelocityField) -> Field:
    (xx, yx), (xy, yy) = weighted_derivatives(body, velocity, np.arange(len(body)))
    rates = np.stack([xx + yy, xx - yy, xy + yx], axis=-1)
    return Field(rates * (rates.shape[1] / areas(body.corners))[:, None, None])


def _variation(body: Body, field: Field) -> Floats:
    """(T, 2, 2): the mean square of the field's gradient, each jump spread over its triangles."""
    area, twins = areas(body.corners)[:, None, None], body.twins.ravel()
    own = trace(field, np.arange(len(twins)))
    jumps = ((own - own[twins, ::-1]) ** 2).sum(axis=2).mean(axis=1) * (twins >= 0)
    across = side_normals(body.corners) / (2 * area)
    moments = across.mT @ (across * jumps.reshape(-1, 3, 1))
    if field.degree:
        weighted = np.stack(weighted_derivatives(body, field, np.arange(len(body))), axis=-1)
        moments += (weighted.mT @ weighted).sum(axis=0) * weighted.shape[2] / area**2
    total = np.trace(moments, axis1=1, axis2=2)[:, None, None]
    return moments + (_ROUNDNESS * total + _TINY) * np.eye(2)


def _shares(errors: Floats) -> Floats:
    """With a mean of 1, unless there are none."""
    errors = np.maximum(errors, 0)
    return errors / (errors.mean() or 1.0)
