"""A Program whose cones are replaced by polyhedra, solved by HiGHS."""

from typing import Literal, NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from ddla.arrays import Floats
from ddla.criteria.mohr_coulomb import MohrCoulomb
from ddla.solver.program import REACTION, Program


class Optimum(NamedTuple):
    velocities: Floats  # (m,)
    stress: Floats  # (n, 3)
    multiplier: float


def maximise(
    program: Program, polygon: Floats
) -> Optimum | Literal["unbounded", "infeasible", "stalled"]:
    """`polygon` is from `polyhedra`. The unknowns are each point's stress and auxiliaries, and
    last the multiplier."""
    count, width = len(program.law), polygon.shape[1]
    objective = np.append(np.zeros(count * width), -1)
    found = linprog(
        objective,
        *_yield_conditions(program, polygon),
        _equilibrium(program, width),
        program.constant / program.row_sizes,
        bounds=(None, None),
        method="highs-ipm",
        options={"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9},
    )
    if found.status != 0:
        return (
            "infeasible" if found.status == 2 else "unbounded" if found.status == 3 else "stalled"
        )
    stress = found.x[:-1].reshape(count, width)[:, :3]
    return Optimum(found.eqlin.marginals / program.row_sizes, stress, float(found.x[-1]))


def _equilibrium(program: Program, width: int) -> sparse.csr_array:
    """A x - multiplier * multiplied, with rows of unit size."""
    count = len(program.law)
    columns = width * np.arange(count)[:, None, None] + np.arange(3)
    rows, columns = np.broadcast_arrays(program.rows[..., None], columns)
    shape = len(program.row_sizes), count * width
    forces = sparse.coo_array((program.blocks.ravel(), (rows.ravel(), columns.ravel())), shape)
    matrix = sparse.hstack([forces, sparse.coo_array(-program.multiplied[:, None])])
    return sparse.diags_array(1 / program.row_sizes) @ matrix


def _yield_conditions(program: Program, polygon: Floats) -> tuple[sparse.csr_array, Floats]:
    """The polygon at each point, with the radius c cos(phi) - p sin(phi): matrix and limits."""
    count, width = len(program.law), polygon.shape[1]
    matrices, limits = [], []
    for law in np.unique(program.law[program.law != REACTION]):
        cone, points = program.criteria[law], program.law == law
        assert isinstance(cone, MohrCoulomb)
        block = sparse.coo_array(polygon * np.append(-cone.sine, np.ones(width - 1)))
        matrices.append(sparse.kron(sparse.eye_array(count, format="csr")[points], block, "coo"))
        limits.append(np.outer(program.cohesion[points] * cone.cosine, -polygon[:, 0]).ravel())
    matrix = sparse.vstack(matrices, format="csr")
    matrix.resize(matrix.shape[0], count * width + 1)
    return matrix, np.concatenate(limits)
