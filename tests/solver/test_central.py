"""Central problems against dense algebra, on teams of real processes."""

import json
import sys
from pathlib import Path

import launching
import numpy as np
import pytest

from ddla.analysis.running import run_job
from ddla.compiled import load_kernels
from ddla.solver.central import grid
from ddla.solver.central.front import DividedFront
from ddla.solver.central.grid import Grid
from ddla.solver.central.substitution import Substitution
from ddla.solver.linalg.lanes import LANES
from ddla.solver.linalg.staircase import height

# Pivots, border and block. The last has a dependent and an empty row.
FRONTS = [(1, 0, 4), (2, 5, 4), (13, 0, 4), (30, 45, 8), (101, 3, 12), (230, 190, 48), (47, 20, 8)]


def entries(part):
    """The rows and columns in the front, and the places in the values, of the upper triangle."""
    row, column = np.nonzero(part.rows[:, None] <= part.columns)
    assert all(row < [height.py_func(part.starts, each // LANES) for each in column])
    places = part.starts[column // LANES] + LANES * row + column % LANES
    return part.rows[row], part.columns[column], places


def error_of_a_front(team, shape, pivots, border, block):
    layout = Grid.in_blocks(np.arange(team.size).reshape(shape), pivots, border, block)
    rng, size = np.random.default_rng(pivots), layout.edges[-1]
    real = np.r_[:pivots, layout.pivots : layout.pivots + border]
    half, wanted = np.zeros((size, size + 9)), np.zeros((2, size))
    half[real], wanted[:, real] = rng.normal(size=(len(real), size + 9)), rng.random((2, len(real)))
    if (pivots, border, block) == FRONTS[-1]:
        half[21], half[9] = half[1] - half[12], 0
    matrix, own, rest = half @ half.T, slice(layout.pivots), slice(layout.pivots, None)
    front = DividedFront(team, layout)
    rows, columns, places = entries(front.part)
    front.part.values[places], front.part.diagonal[:] = matrix[rows, columns], matrix.diagonal()
    substitution = Substitution(front)
    front.factorise()
    substitution.collect_triangles()

    schur = matrix - matrix[:, own] @ np.linalg.pinv(matrix[own, own], hermitian=True) @ matrix[own]
    errors = [(front.part.values[places] - schur[rows, columns])[rows >= layout.pivots]]
    vectors = wanted @ matrix if team.rank == 0 else np.zeros((2, 0))
    substitution.forward(vectors)
    if team.rank == 0:
        errors.append((vectors - wanted @ schur)[:, rest].ravel())
        vectors[1, rest] = wanted[1, rest]
    substitution.backward(vectors[1:])
    if team.rank == 0:
        errors.append((vectors[1] - wanted[1]) @ matrix)
    return float(np.abs(np.concatenate(errors)).max(initial=0))


def errors_of_all(team, shape):
    load_kernels()
    grid.STAGE = 40
    return max(error_of_a_front(team, shape, *front) for front in FRONTS)


@pytest.mark.parametrize(
    ("backend", "shapes"),
    [("mpi8", [(1, 1), (1, 2), (1, 3), (2, 2), (1, 7), (2, 4)]), ("dask4", [(1, 3), (2, 2)])],
)
def test_a_divided_front_gives_the_dense_schur_complement_and_solution(backend, shapes):
    load_kernels()
    command = launching.command(backend, __file__, json.dumps(shapes))
    errors = launching.answer(command, environment={"PYTHONPATH": str(Path(__file__).parents[1])})
    assert len(errors) == len(shapes) and max(errors) < 1e-9


@pytest.mark.parametrize("workers", [*range(1, 70), 1000])
def test_a_large_front_is_shared_out_evenly_among_nearly_all_its_workers(workers):
    layout = Grid.of(np.arange(workers), 9000, 14000)
    down, across = layout.ranks.shape
    assert across % down == 0 and layout.ranks.size >= 0.85 * workers
    blocks = np.triu(np.outer(*[np.diff(layout.edges)] * 2))
    shares = [blocks[r::down, c::across].sum() for r, c in np.ndindex(down, across)]
    assert max(shares) < 1.35 * np.mean(shares)


def test_a_small_front_stays_on_one_worker():
    assert Grid.of(np.arange(64), 200, 300).ranks.shape == (1, 1)


if __name__ == "__main__":

    def work(job):
        shapes = json.loads(sys.argv[1])
        return [max(job.pool.run(errors_of_all, [s] * (s[0] * s[1]), list)) for s in shapes]

    workers = {"workers": int(sys.argv[3])} if sys.argv[2:] else {}
    if (found := run_job(work, identity="", share=False, **workers)) is not None:
        print(json.dumps(found))
