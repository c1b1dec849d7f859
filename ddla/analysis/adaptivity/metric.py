"""The metric in which to remesh: how much each triangle adds to the gap, and in which direction."""

import numpy as np

from ddla.analysis.adaptivity.local_gap import local_gaps, weakened_stress
from ddla.analysis.field_values import shear_and_margin
from ddla.analysis.result import Result
from ddla.arrays import Floats
from ddla.body.assembly import make_body
from ddla.body.body import Body
from ddla.body.fields import Field, StressField, VelocityField
from ddla.body.hydrostatic import without_hydrostatic_stress
from ddla.body.sides import Sides
from ddla.mesh.remeshing.metric import costing, squared_lengths
from ddla.verify.calculus import weighted_gradients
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
        comparable = stress and weakened_stress(for_stress, for_velocity, stress)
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
        deviator = Field(whole.space.from_stored(stress.coefficients)[..., 1:])
        shape = _variation(whole, deviator)
        size = np.linalg.norm(deviator.coefficients, axis=2).mean(axis=1) + _TINY
        turning = np.minimum(squared_lengths(shape, corners).sum(axis=1) / size**2, 1)
        errors = _shares(_plastic_power(for_stress, stress) * turning)
        metric += costing(_YIELDING * errors, shape, corners)
    return _rounded(metric)


def _rounded(metric: Floats) -> Floats:
    """Round-off differs with the number of workers, and the next mesh should not."""
    _, exponent = np.frexp(np.trace(metric, axis1=1, axis2=2))
    unit = np.ldexp(1.0, exponent - _BITS)[:, None, None]
    return np.round((metric + metric.mT) / 2 / unit) * unit


def _plastic_power(body: Body, stress: StressField) -> Floats:
    """(T,), up to a factor: the dissipation of the mechanism that limits the lower bound.

    The local gap is blind to it where the upper bound's mechanism is rigid. An interior point
    method leaves each stress inside its criterion by a margin inverse to that mechanism's rate.
    """
    places = body.simplex.domain_points(stress.degree)
    shear, margins = shear_and_margin(body, stress, stress.coefficients, places)
    sizes = shear + np.nan_to_num(body.shear_strength(), posinf=0.0) @ places.T
    return (sizes / np.maximum(margins, 1e-12 * shear.max() + _TINY)).sum(axis=1)


def _strain_rates(body: Body, velocity: VelocityField) -> Field:
    rates = body.space.rates(weighted_gradients(body, velocity, np.arange(len(body))))
    return Field(rates * (rates.shape[1] / body.volumes)[:, None, None])


def _variation(body: Body, field: Field) -> Floats:
    """(T, 2, 2): the mean square of the field's gradient, each jump spread over its triangles."""
    area, inner = body.volumes[:, None, None], Sides.where(body, body.twins >= 0)
    jumps = np.zeros(body.twins.shape)
    jumps.ravel()[inner.numbers] = (
        ((inner.trace(field) - inner.trace_beyond(field)) ** 2).sum(2).mean(1)
    )
    across = body.simplex.side_normals(body.corners) / (2 * area)
    moments = across.mT @ (across * jumps[..., None])
    if field.degree:
        weighted = weighted_gradients(body, field, np.arange(len(body)))
        moments += (weighted.mT @ weighted).sum(axis=1) * weighted.shape[1] / area**2
    total = np.trace(moments, axis1=1, axis2=2)[:, None, None]
    return moments + (_ROUNDNESS * total + _TINY) * np.eye(2)


def _shares(errors: Floats) -> Floats:
    """With a mean of 1, unless there are none."""
    errors = np.maximum(errors, 0)
    return errors / (errors.mean() or 1.0)
