"""The memory that a solve will take on each worker, read from its tree before it is assembled."""

import numpy as np

from ddla.arrays import Floats, Ints
from ddla.body.body import Body
from ddla.compiled import load_kernels
from ddla.criteria.laws import Free
from ddla.decomposition.bound import Request
from ddla.decomposition.strips import divide, elimination_tree
from ddla.formulation.choice import discretise
from ddla.formulation.discretisation import Discretisation
from ddla.formulation.scales import Scales
from ddla.solver.linalg.arrangement import arrange
from ddla.solver.linalg.symbolic import LEFT, RIGHT, factor_entries, stack_fronts
from ddla.solver.program import Group, Program

CELL_BYTES = 3000  # the body, its mesh and the fields that are kept
INNER_BYTES, JUMP_BYTES = 2200, 600  # of a point, with its share of the rows
TOUCHED = 0.85  # of the room for fronts, which are triangles in square arrays


def footprint_mb(body: Body, request: Request, workers: int, is_joined: bool = True) -> Floats:
    """(workers,), in 3D. Strips that are not joined are the patches of a relaxation."""
    load_kernels()
    discretisation = discretise(body, request.kind, request.degree, request.jumps, Scales.of(body))
    _, holders = divide(body, workers, workers, request.axis)
    own = np.ones(len(body), bool)
    children, leaves = elimination_tree(body, own, holders)
    plan = arrange(_skeleton(discretisation), own, children, leaves, np.zeros(0, np.int64)).plan
    sizes, pivots = plan.sizes * body.simplex.dimension, plan.pivots * body.simplex.dimension
    first, last = _holder_spans(children, leaves, holders)
    entries, borders = factor_entries(sizes, pivots), (sizes - pivots) ** 2.0

    doubles = np.zeros(workers)
    for worker in range(workers):
        nodes = np.flatnonzero((first == worker) & (last == worker))
        table = np.zeros((len(nodes) + 1, plan.table.shape[1]), np.int64)
        table[:-1, [LEFT, RIGHT]] = np.maximum(children[nodes] - nodes[0], -1)
        doubles[worker] = entries[nodes].sum() + TOUCHED * stack_fronts(table, sizes[nodes])
        doubles[worker] += 2 * borders[nodes[-1]]  # what it hands up, and that as a message
    for node in np.flatnonzero((first < last) & is_joined):
        given = borders[children[node]].sum()
        fronts = TOUCHED * (given + sizes[node] ** 2.0) + given + borders[node]
        doubles[first[children[node, 1]]] += entries[node] + fronts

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


def _holder_spans(children: Ints, leaves: Ints, holders: Ints) -> tuple[Ints, Ints]:
    """The first and the last worker beneath each node."""
    first, last = np.zeros((2, len(children)), int)
    first[leaves] = last[leaves] = holders
    for node in np.flatnonzero(children[:, 0] >= 0):
        first[node], last[node] = first[children[node, 0]], last[children[node, 1]]
    return first, last
