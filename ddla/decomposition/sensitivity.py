"""Derivatives of a bound without further solves."""

import numpy as np

from ddla.body.body import Body
from ddla.body.hydrostatic import without_hydrostatic_stress
from ddla.criteria.mohr_coulomb import MohrCoulomb
from ddla.criteria.smooth import SmoothCriterion
from ddla.decomposition.bound import Bound, Request
from ddla.decomposition.iterates import Iterate
from ddla.formulation.choice import discretise
from ddla.formulation.scales import Scales


def lagrangian(body: Body, request: Request, bound: Bound) -> float:
    """The Lagrangian of `body`'s program at the kept iterate of a body with the same connectivity.

    By the envelope theorem it changes with the body as the bound does, to first order.
    """
    assert bound.iterate is not None
    body, scales = without_hydrostatic_stress(body), Scales(**bound.iterate["scales"])
    discretisation = discretise(body, request.kind, request.degree, request.jumps, scales)
    program = discretisation.program(np.ones(len(body), bool), np.ones(len(body.plates), bool))
    at = Iterate(**bound.iterate["values"]).at(program.point_labels, program.row_labels)
    loads = at.multiplier * program.multiplied + program.constant
    value = at.multiplier + at.velocities @ (program.forces(at.stress) - loads)
    for law, criterion in enumerate(program.criteria):
        points = program.law == law
        stress, duals, cohesion = at.stress[points], at.duals[points], program.cohesion[points]
        if isinstance(criterion, MohrCoulomb):
            value += duals[:, 0] @ (cohesion * criterion.cosine - stress[:, 0] * criterion.sine)
            value -= np.vdot(duals[:, 1:3], stress[:, 1:])
        elif isinstance(criterion, SmoothCriterion):
            depth = -criterion.value(np.zeros((1, 3)))[0]
            value -= duals[:, 3] @ criterion.value(stress / cohesion[:, None]) / depth
    return float(value * scales.multiplier)
