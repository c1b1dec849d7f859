"""A MODEL of the Newton decomposition on 4 to 1,024 workers. Nothing here runs on that many.

The mesh is really divided. The largest strip and the largest central problem of each level are
really factorised and solved, on this core, and the coordinator's work is timed. Messages are
counted and sized from the true interfaces, and cost a latency plus their bytes over a bandwidth.
"""

import argparse
import pickle
import time
import timeit
from dataclasses import dataclass

import numpy as np
from measuring import cut, require_solved

from ddla.arrays import Ints
from ddla.body.body import Body
from ddla.compiled import load_kernels
from ddla.decomposition.bound import Request
from ddla.decomposition.newton import REPORT_SECONDS, solve_bound
from ddla.decomposition.strips import Piece, divide, elimination_tree, pieces
from ddla.formulation.kinematic import Kinematic
from ddla.formulation.scales import Scales
from ddla.job import Job
from ddla.parallel.process import one_blas_thread
from ddla.solver.linalg.arrangement import arrange
from ddla.solver.linalg.cholesky import DIAGONAL, NO_POINTS, PointArrays, TreeFactor
from ddla.solver.linalg.layout import ROOT, VECTOR
from ddla.solver.linalg.symbolic import central_plan

SOLVES, REDUCTIONS = 2, 3  # an iteration, each up the tree and down again; no refinement
ROWS_A_SIDE = 6  # at degree 2


@dataclass(frozen=True)
class Network:
    latency: float  # seconds a message, Python's share included
    bandwidth: float  # bytes a second

    def send(self, size: float = 0) -> float:
        return self.latency + size / self.bandwidth


def iteration_seconds(factor: TreeFactor, points: PointArrays = NO_POINTS) -> float:
    """A factorisation, which carries the first forward sweep, and the other three sweeps."""

    def once() -> None:
        factor.vectors[:] = 0
        factor.vectors[DIAGONAL] = 1
        factor.factorise(points)
        factor.backward()
        factor.forward()
        factor.backward()

    return min(timeit.repeat(once, number=1, repeat=2))


def strip_seconds(piece: Piece, scales: Scales) -> float:
    program = Kinematic(piece.body, 2, scales, "full").program(piece.own, piece.own_plates)
    rows, lowest, highest = piece.spans(program)
    tree = elimination_tree(piece.body, piece.own)
    arranged = arrange(program, piece.own, *tree, rows[lowest < highest])
    layout = arranged.layout
    ones = (layout.zeros(column) + 1 for column in (ROOT, VECTOR))
    points = PointArrays(layout.table, arranged.point_rows, arranged.blocks, *ones)
    return iteration_seconds(TreeFactor(arranged.plan), points)


def central_seconds(pivots: int, border: int) -> float:
    """Each half is taken to hold the pivots and half the border."""
    size, half = pivots + border, pivots + border // 2
    left, right = np.arange(half), np.r_[:pivots, half:size]
    factor = TreeFactor(central_plan(left, right, pivots, size))
    np.fill_diagonal(factor.schur_complement(0), 1)
    return iteration_seconds(factor)


def interface_rows(body: Body, holders: Ints, level: int) -> tuple[int, int]:
    """The pivots and border of the largest central problem that joins 2^level workers."""
    triangle, side = np.nonzero(body.twins >= 0)
    ours, theirs = holders[triangle], holders[body.twins[triangle, side] // 3]
    outside = ours >> level != theirs >> level
    between = ~outside & (ours >> level - 1 < theirs >> level - 1)
    pivots, border = (np.bincount(ours >> level, sides) for sides in (between, outside))
    largest = np.argmax(pivots + border)
    return ROWS_A_SIDE * int(pivots[largest]), ROWS_A_SIDE * int(border[largest])


def model(body: Body, workers: int, axis: str, network: Network) -> dict[str, float]:
    """Seconds on the critical path: in each iteration, and once for "scatter"."""
    start = time.perf_counter()
    _, holders = divide(body, workers, workers, axis)
    parts = pieces(body, holders, range(workers))
    scatter = sum(network.send(len(pickle.dumps(part, 5))) for part in parts)
    scatter += time.perf_counter() - start
    centrals = messages = 0.0
    for level in range(1, workers.bit_length()):
        pivots, border = interface_rows(body, holders, level)
        centrals += central_seconds(pivots, border)
        messages += network.send(8 * (pivots + border / 2) ** 2) - network.send()
        messages += 2 * (SOLVES + REDUCTIONS) * network.send(8 * (pivots + border))
    strip = strip_seconds(max(parts, key=lambda part: len(part.body)), Scales.of(body))
    return {"strip": strip, "centrals": centrals, "messages": messages, "scatter": scatter}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", type=int, default=256)
    parser.add_argument("--axis", choices=["auto", "x"], default="auto")
    parser.add_argument("--latency", type=float, default=50e-6, help="seconds a message")
    parser.add_argument("--bandwidth", type=float, default=5e9, help="bytes a second")
    arguments = parser.parse_args()
    body, network = cut(arguments.cells), Network(arguments.latency, arguments.bandwidth)
    whole = solve_bound(body, Request("upper", 2), Job())
    require_solved(whole)
    assert whole.seconds
    alone, iterations = sum(whole.seconds.values()), len(whole.history)
    divisible = alone - whole.seconds["factorise"] - whole.seconds["substitute"]
    print(f"MODEL: {len(body):,} triangles, {iterations} iterations, {alone:.1f} s on one core")
    print(
        "| Workers | Strip, ms | Centrals, ms | Messages, ms | Scatter, s | Solve, s | Speed-up |"
    )
    print("|---|---|---|---|---|---|---|")
    for workers in 4, 16, 64, 256, 1024:
        strip, centrals, messages, scatter = model(body, workers, arguments.axis, network).values()
        strip += divisible / workers / iterations
        reporting = 1 + 2 * workers * network.send() / REPORT_SECONDS
        total = scatter + iterations * (strip + centrals + messages) * reporting
        cells = *(f"{1e3 * s:.0f}" for s in (strip, centrals, messages)), f"{scatter:.2f}"
        print(
            f"| {workers:,} | {' | '.join(cells)} | {total:.1f} | {alone / total:.1f} |", flush=True
        )


if __name__ == "__main__":
    load_kernels()
    with one_blas_thread():
        main()
