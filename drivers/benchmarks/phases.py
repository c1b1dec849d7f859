"""Where one process spends a solve of a cut, and how fast it factorises."""

import argparse
import tempfile
import time
import timeit
from pathlib import Path

import numpy as np
from measuring import Cut, require_solved
from scipy.linalg.blas import dgemm
from threadpoolctl import threadpool_info

from ddla.decomposition.bound import Request
from ddla.decomposition.newton import solve_bound
from ddla.decomposition.strips import elimination_tree
from ddla.formulation.kinematic import Kinematic
from ddla.formulation.scales import Scales
from ddla.job import Job
from ddla.parallel.process import one_blas_thread
from ddla.solver.linalg.arrangement import arrange
from ddla.storage.checkpoint import Checkpoint


def dgemm_rate(size: int = 2000) -> float:
    matrix = np.asfortranarray(np.random.default_rng(0).random((size, size)))
    with one_blas_thread():
        return (
            2 * size**3 / min(timeit.repeat(lambda: dgemm(1, matrix, matrix), number=1, repeat=3))
        )


def main(cut: Cut) -> None:
    solve_bound(Cut(2, cut.dimension).body(), Request("upper", 2), Job())  # to load the kernels
    body, dense = cut.body(), dgemm_rate()
    with tempfile.TemporaryDirectory() as folder:
        start = time.perf_counter()
        bound = solve_bound(body, Request("upper", 2), Job(checkpoint=Checkpoint(Path(folder))))
        total = time.perf_counter() - start
    require_solved(bound)
    assert bound.seconds
    print(f"{cut}: {bound.value:.6f} in {len(bound.history)} iterations, {total:.2f} s")
    for phase, seconds in sorted(bound.seconds.items(), key=lambda item: -item[1]):
        print(f"  {phase:11} {seconds / total:6.1%}")

    everything = np.ones(len(body), bool)
    program = Kinematic(body, 2, Scales.of(body), "full").program(everything, everything[:0])
    plan = arrange(program, elimination_tree(body, everything), np.zeros(0, int)).plan
    flops = ((plan.pivots + plan.border_sizes) ** 3.0 - plan.border_sizes**3.0).sum() / 3
    rate, dense = flops * len(bound.history) / bound.seconds["factorise"], max(dense, dgemm_rate())
    print(f"Factorisation, assembly included: {flops / 1e9:.1f} Gflop at {rate / 1e9:.0f} Gflop/s")
    print(f"That is {rate / dense:.0%} of dgemm's {dense / 1e9:.0f} Gflop/s")
    (blas,) = {each["architecture"] for each in threadpool_info() if each["user_api"] == "blas"}
    print(f"The BLAS ran its {blas} kernels; OPENBLAS_CORETYPE chooses others.")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cuts", type=Cut.named, nargs="*", default=[Cut(96), Cut(5, 3)])
    for each in parser.parse_args().cuts:
        main(each)
