from dataclasses import replace

import cases
import numpy as np
import pytest

from ddla.decomposition.division import divide
from ddla.decomposition.strips import elimination_tree
from ddla.formulation.kinematic import Kinematic
from ddla.formulation.scales import Scales
from ddla.solver.linalg.arrangement import arrange
from ddla.solver.linalg.cholesky import RESIDUAL, TRACTION, PointArrays, TreeFactor
from ddla.solver.linalg.layout import ROOT, VECTOR
from ddla.solver.program import WIDEST_POINT


def footing(strips, rng):
    body = cases.body("strip-footing", {"mesh.size": 3})
    everything = np.ones(len(body), bool)
    program = Kinematic(body, 2, Scales.of(body), "full").program(everything, np.ones(1, bool))
    return program, elimination_tree(body, everything, rng.integers(strips, size=len(body)))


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


@pytest.mark.parametrize("strips", [1, 3, 400])
def test_so_does_one_whose_leaves_are_dissected_on_the_graph_of_their_rows(strips):
    rng, body = np.random.default_rng(2), cases.body("short-cut", {"mesh.cells": [3, 3, 2]})
    everything = np.ones(len(body), bool)
    program = Kinematic(body, 2, Scales.of(body), "full").program(everything, everything[:0])
    tree = elimination_tree(body, everything, divide(body, strips, 1, "auto")[0])
    arranged = arrange(program, tree, np.zeros(0, int))
    assert_solves_the_normal_equations(arranged, 6, rng)
    if strips == 1:
        by_cells = elimination_tree(body, everything, divide(body, len(body) // 4, 1, "auto")[0])
        by_cells = arrange(program, replace(by_cells, vector=None), np.zeros(0, int))
        assert arranged.plan.room < by_cells.plan.room


@pytest.mark.parametrize("components", [3, 4, 6])
def test_the_tree_solves_groups_of_any_width_with_stresses_and_tractions_mixed(components):
    rng = np.random.default_rng(components)
    program, tree = footing(3, rng)
    model, rows, count = program.groups[0], 150, 60
    groups = []
    for width in 1, 2, 7, 12, WIDEST_POINT:
        for size in components, TRACTION:
            # Rows near to the cell's number, so that fronts are eliminated all along the tree.
            group = model[rng.choice(len(model), count)]
            first = group.cell * (rows - width + 1) // len(tree.leaves)
            touched = rng.permuted(first[:, None] + np.arange(width), axis=1)
            groups.append(
                replace(group, rows=touched, blocks=rng.normal(size=(count, width, size)))
            )
    program = replace(program, groups=tuple(groups))
    assert_solves_the_normal_equations(arrange(program, tree, np.zeros(0, int)), components, rng)
