from dataclasses import replace

import cases
import numpy as np
import pytest

from ddla.decomposition.strips import elimination_tree
from ddla.formulation.kinematic import Kinematic
from ddla.formulation.scales import Scales
from ddla.solver.linalg.arrangement import arrange
from ddla.solver.linalg.cholesky import DIAGONAL, LOAD, RESIDUAL, TRACTION, PointArrays, TreeFactor
from ddla.solver.linalg.front import BLAS_FROM, PANEL
from ddla.solver.linalg.layout import ROOT, VECTOR
from ddla.solver.linalg.symbolic import central_plan
from ddla.solver.program import WIDEST_POINT


def central(matrix, pivots):
    rows = np.arange(len(matrix))
    factor = TreeFactor(central_plan(rows, rows[:0], pivots, len(matrix)))
    factor.schur_complement(0)[:] = matrix
    factor.vectors[DIAGONAL] = matrix.diagonal()
    return factor


@pytest.mark.parametrize(
    ("size", "pivots"),
    [(1, 1), (7, 2), (9, 3), (13, 13), (30, 5), (250, 2 * PANEL), (BLAS_FROM + 250, PANEL + 7)],
)
def test_a_front_gives_the_dense_schur_complement_and_solution(size, pivots):
    rng = np.random.default_rng(size)
    half = rng.normal(size=(size, size + 9))
    matrix, wanted = half @ half.T, rng.normal(size=size)
    factor = central(matrix, pivots)
    factor.vectors[[LOAD, RESIDUAL]] = matrix @ wanted
    factor.factorise()

    own, rest = slice(pivots), slice(pivots, None)
    schur = matrix[rest, rest] - matrix[rest, own] @ np.linalg.solve(
        matrix[own, own], matrix[own, rest]
    )
    assert np.triu(factor.schur_complement()) == pytest.approx(np.triu(schur), abs=1e-9)
    factor.vectors[RESIDUAL] = matrix @ wanted
    factor.forward()
    assert factor.vectors[RESIDUAL] == pytest.approx(factor.vectors[LOAD], abs=1e-9)
    factor.vectors[RESIDUAL, rest] = wanted[rest]
    factor.backward()
    assert factor.vectors[RESIDUAL] == pytest.approx(wanted)


def test_dependent_and_empty_rows_are_solved_around():
    half = np.random.default_rng(0).normal(size=(12, 20))
    half[5], half[9] = half[1] - half[2], 0
    matrix = half @ half.T
    factor = central(matrix, 12)
    loads = factor.vectors[RESIDUAL] = matrix @ np.arange(12.0)
    factor.factorise()
    factor.backward()
    assert matrix @ factor.vectors[RESIDUAL] == pytest.approx(loads)


def footing(strips, rng):
    body = cases.body("strip-footing", {"mesh.size": 3})
    everything = np.ones(len(body), bool)
    program = Kinematic(body, 2, Scales.of(body), "full").program(everything, np.ones(1, bool))
    tree = elimination_tree(body, everything, rng.integers(strips, size=len(body)))
    return program, everything, *tree


def assert_solves_the_normal_equations(arranged, components, rng):
    program, layout = arranged.program, arranged.layout
    assert len({group.rows.shape[1] for group in program.groups}) > 1
    roots = rng.uniform(0.5, 1, len(layout.zeros(ROOT)))
    rhs = rng.normal(size=len(layout.zeros(VECTOR)))

    factor = TreeFactor(arranged.plan, components)
    factor.factorise(PointArrays(layout.table, arranged.point_rows, arranged.blocks, roots, rhs))
    factor.backward()

    stresses = []
    parts = zip(program.groups, layout.views(ROOT, roots), layout.views(VECTOR, rhs), strict=True)
    for group, root, right_side in parts:
        lower = np.zeros((len(group), group.components, group.components))
        lower[:, *np.tril_indices(group.components)] = root
        rates = right_side + group.rates(factor.vectors[RESIDUAL])
        stresses.append(np.einsum("jab,jcb,jc->ja", lower, lower, rates))
    assert np.abs(np.concatenate(stresses, axis=None)).max() > 0.1
    assert np.abs(program.forces(stresses)).max() < 1e-10


@pytest.mark.parametrize("strips", [1, 5])
def test_the_tree_solves_the_normal_equations_of_an_unstructured_mesh(strips):
    rng = np.random.default_rng(1)
    arranged = arrange(*footing(strips, rng), np.zeros(0, int))
    assert_solves_the_normal_equations(arranged, 3, rng)


@pytest.mark.parametrize("components", [3, 4, 6])
def test_the_tree_solves_groups_of_any_width_with_stresses_and_tractions_mixed(components):
    rng = np.random.default_rng(components)
    program, *tree = footing(3, rng)
    model, rows, count = program.groups[0], 150, 60
    groups = []
    for width in 1, 2, 7, 12, WIDEST_POINT:
        for size in components, TRACTION:
            # Rows near to the cell's number, so that fronts are eliminated all along the tree.
            group = model[rng.choice(len(model), count)]
            first = group.cell * (rows - width + 1) // len(tree[0])
            touched = rng.permuted(first[:, None] + np.arange(width), axis=1)
            groups.append(
                replace(group, rows=touched, blocks=rng.normal(size=(count, width, size)))
            )
    program = replace(program, groups=tuple(groups))
    assert_solves_the_normal_equations(arrange(program, *tree, np.zeros(0, int)), components, rng)
