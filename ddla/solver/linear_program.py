"""A Program whose cones are replaced by polyhedra, solved by HiGHS."""

from typing import Literal, NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from ddla.arrays import Floats
from ddla.criteria.criterion import COHESION
from ddla.criteria.laws import PlaneCone
from ddla.solver.program import Group, Program


class Optimum(NamedTuple):
    velocities: Floats  # (m,)
    stresses: list[Floats]  # of each group
    multiplier: float


def maximise(
    program: Program, polygon: Floats
) -> Optimum | Literal["unbounded", "infeasible", "stalled"]:
    """`polygon` is from `polyhedra`, and every law is a plane cone or free. The unknowns are each
    point's stress and auxiliaries, and last the multiplier."""
    groups, width, sizes = program.groups, polygon.shape[1], program.row_sizes
    forces = [_forces(group, width, len(sizes)) for group in groups]
    equilibrium = sparse.hstack([*forces, sparse.coo_array(-program.multiplied[:, None])])
    matrices, limits = zip(*(_yield_conditions(group, polygon) for group in groups), strict=True)
    found = linprog(
        np.append(np.zeros(equilibrium.shape[1] - 1), -1),
        sparse.block_diag([*matrices, sparse.coo_array((0, 1))], format="csr"),
        np.concatenate(limits),
        sparse.diags_array(1 / sizes) @ equilibrium,
        program.constant / sizes,
        bounds=(None, None),
        method="highs-ipm",
        options={"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9},
    )
    if found.status != 0:
        return (
            "infeasible" if found.status == 2 else "unbounded" if found.status == 3 else "stalled"
        )
    stresses = np.split(found.x[:-1].reshape(-1, width)[:, :3], np.cumsum([*map(len, groups)])[:-1])
    return Optimum(found.eqlin.marginals / sizes, stresses, float(found.x[-1]))


def _forces(group: Group, width: int, row_count: int) -> sparse.coo_array:
    columns = width * np.arange(len(group))[:, None, None] + np.arange(3)
    rows, columns = np.broadcast_arrays(group.rows[..., None], columns)
    entries = group.blocks.ravel(), (rows.ravel(), columns.ravel())
    return sparse.coo_array(entries, (row_count, len(group) * width))


def _yield_conditions(group: Group, polygon: Floats) -> tuple[sparse.coo_array, Floats]:
    """The polygon at each point, with the radius c cos(phi) - p sin(phi): matrix and limits."""
    law, width = group.law, polygon.shape[1]
    if not isinstance(law, PlaneCone):
        return sparse.coo_array((0, len(group) * width)), np.zeros(0)
    block = sparse.coo_array(polygon * np.append(-law.sine, np.ones(width - 1)))
    limits = np.outer(group.strengths[:, COHESION] * law.cosine, -polygon[:, 0])
    return sparse.kron(sparse.eye_array(len(group)), block, "coo"), limits.ravel()
