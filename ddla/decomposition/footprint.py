"""The memory that a solve will take on each worker, read from its tree before it is assembled."""

from dataclasses import replace

import numpy as np

from ddla.arrays import Floats
from ddla.body.body import Body
from ddla.compiled import load_kernels
from ddla.criteria.laws import Free
from ddla.decomposition.bound import Request
from ddla.decomposition.division import divide
from ddla.decomposition.strips import elimination_tree
from ddla.formulation.choice import discretise
from ddla.formulation.discretisation import Discretisation
from ddla.formulation.scales import Scales
from ddla.solver.central.interfaces import ancestors
from ddla.solver.central.problem import grid_of, middle
from ddla.solver.linalg.arrangement import arrange
from ddla.solver.linalg.ordering import row_spans
from ddla.solver.linalg.staircase import triangle_room
from ddla.solver.linalg.symbolic import PIVOTS, factor_room, stack_complements
from ddla.solver.program import Group, Program

CELL_BYTES = 3000  # the body, its mesh and the fields that are kept
INNER_BYTES, JUMP_BYTES = 2200, 600  # of a point, with its share of the rows


def footprint_mb(body: Body, request: Request, workers: int, is_joined: bool = True) -> Floats:
    """(workers,), in 3D. Strips that are not joined are the patches of a relaxation."""
    load_kernels()
    discretisation = discretise(body, request.kind, request.degree, request.jumps, Scales.of(body))
    holders, _ = divide(body, workers, workers if is_joined else 1, request.axis, request.degree)
    tree = replace(elimination_tree(body, np.ones(len(body), bool), holders), vector=1)
    skeleton = _skeleton(discretisation)
    arranged = arrange(skeleton, tree, np.zeros(0, np.int64))
    plan, dimension = arranged.plan, body.simplex.dimension
    pivots, borders = plan.pivots * dimension, plan.border_sizes * dimension
    rows = arranged.rows[plan.table[:-1, PIVOTS].clip(max=len(arranged.rows) - 1)]
    first, last = (np.where(pivots, each[rows], -1) for each in row_spans(skeleton, holders))

    doubles, in_transit = np.zeros((2, workers))
    for worker in range(workers):
        if len(nodes := np.flatnonzero((first == worker) & (last == worker))):
            parents = np.append(np.searchsorted(nodes, plan.parents[nodes[:-1]]), -1)
            stacked = stack_complements(parents, borders[nodes])[1]
            doubles[worker] = factor_room(pivots[nodes], borders[nodes]).sum() + stacked
            in_transit[worker] = triangle_room(borders[nodes[-1]]) * is_joined * (workers > 1)
    for node in np.flatnonzero((first < last) & is_joined):
        span = next(
            s for s in ancestors(first[node], workers) if first[node] < middle(*s) <= last[node]
        )
        ranks = grid_of(*span, pivots[node], borders[node]).ranks
        doubles[ranks] += triangle_room(pivots[node] + borders[node]) / ranks.size
    doubles += in_transit

    inside, on_jumps = discretisation.point_counts()
    by_cells = CELL_BYTES * len(body) + INNER_BYTES * inside + JUMP_BYTES * on_jumps
    return (8 * doubles + by_cells * np.bincount(holders) / len(body)) / 2**20


def _skeleton(discretisation: Discretisation) -> Program:
    """With the program's connections, for the first component of each vector of rows."""
    groups = []
    for cells, rows in discretisation.cliques():
        rows, unused = np.ascontiguousarray(rows[..., 0]), np.zeros(len(cells))
        blocks, criterion = np.zeros((*rows.shape, 1)), discretisation.body.criteria[0]
        groups.append(Group("", Free(1), criterion, rows, blocks, unused, cells, unused))
    labels = discretisation.row_labels
    return Program(tuple(groups), labels, labels, labels, labels)
