"""Time ddla and Clarabel on the same discrete problem and tolerance, each on one core.

Clarabel gets the program both ways round and with both its linear solvers. The faster way round
on the first mesh runs on the others, still with both.
"""

import argparse
import itertools
import json
import os
import sys
import time
from functools import partial

import clarabel
import numpy as np
from measuring import Run, cut, medians, peak, require_agreement, solve_cut, timed, warm_up
from scipy import sparse

from ddla.criteria.criterion import COHESION
from ddla.formulation.kinematic import Kinematic
from ddla.formulation.scales import Scales
from ddla.parallel.process import peak_memory_mb
from ddla.solver.program import Group

TOLERANCE = 1e-7
AGREEMENT = 5e-5  # with the velocities as unknowns, Clarabel ends about 1e-5 under the optimum


def _forces(group: Group, rows: int) -> sparse.csc_array:
    columns = 3 * np.arange(len(group))[:, None, None] + np.arange(3)
    places = tuple(a.ravel() for a in np.broadcast_arrays(group.rows[..., None], columns))
    return sparse.csc_array((group.blocks.ravel(), places), (rows, 3 * len(group)))


def solve_by_clarabel(cells: int, unknowns: str, linear_solver: str) -> Run:
    body = cut(cells)
    scales = Scales.of(body)
    program = Kinematic(body, 2, scales, "full").program(np.ones(len(body), bool), np.ones(0, bool))
    cohesion = np.concatenate([group.strengths[:, COHESION] for group in program.groups])
    points, rows = len(cohesion), len(program.row_labels)
    forces = sparse.hstack([_forces(group, rows) for group in program.groups], format="csc")
    forces.eliminate_zeros()
    loads, shear = program.multiplied[:, None], sparse.diags_array(np.tile([0.0, 1, 1], points))
    radii = np.kron(cohesion, [1, 0, 0])
    if unknowns == "stresses":
        matrix = sparse.block_array([[forces, -loads], [shear, None]])
        costs, limits = np.append(np.zeros(3 * points), -1), np.append(np.zeros(rows), radii)
        equations = rows
    else:
        norms = sparse.kron(sparse.eye_array(points), [[1.0], [0], [0]])
        constraints = [[loads.T, None], [forces.T[::3], None], [-shear @ forces.T, -norms]]
        matrix, equations = sparse.block_array(constraints), 1 + points
        costs, limits = np.append(np.zeros(rows), cohesion), np.eye(1, 1 + 4 * points)[0]
    matrix = sparse.csc_matrix(matrix)
    matrix.eliminate_zeros()
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.max_threads, settings.direct_solve_method = False, 1, linear_solver
    settings.tol_gap_abs = settings.tol_gap_rel = settings.tol_feas = TOLERANCE
    cones = [clarabel.ZeroConeT(equations), *[clarabel.SecondOrderConeT(3)] * points]
    start, quadratic = time.perf_counter(), sparse.csc_matrix((len(costs), len(costs)))
    found = clarabel.DefaultSolver(quadratic, costs, matrix, limits, cones, settings).solve()
    return {
        "upper": abs(found.obj_val) * scales.multiplier,
        "status": str(found.status),
        "iterations": found.iterations,
        "seconds": time.perf_counter() - start,
        "workers": [{"peak_memory_mb": peak_memory_mb()}],
    }


def clarabel_process(cells: int, unknowns: str, linear_solver: str) -> Run:
    return timed(sys.executable, __file__, "--clarabel", unknowns, linear_solver, "--cells", cells)


def show(name: str, run: Run) -> None:
    print(
        f"  {name:30} {run['upper']:.6f} {run['status']:12} {run['iterations']:3} iterations"
        f" {run['wall']:7.2f} s {peak(run):6.0f} MB",
        flush=True,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", type=int, nargs="+", default=[30, 96])
    parser.add_argument("--clarabel", nargs=2, help=argparse.SUPPRESS)
    arguments = parser.parse_args()
    if arguments.clarabel:
        print(json.dumps(solve_by_clarabel(arguments.cells[0], *arguments.clarabel)))
        return
    os.environ["OPENBLAS_NUM_THREADS"] = os.environ["RAYON_NUM_THREADS"] = "1"
    warm_up()
    choices = list(itertools.product(["stresses", "velocities"], ["qdldl", "faer"]))
    for cells in arguments.cells:
        print(f"{cells} x {cells} cells")
        (ours,) = medians([partial(solve_cut, cells)], 3)
        show("ddla", ours)
        theirs = {}
        for choice in choices:
            theirs[choice] = clarabel_process(cells, *choice)
            show(f"Clarabel, {', '.join(choice)}", theirs[choice])
            if theirs[choice]["status"] not in ("Solved", "AlmostSolved"):
                sys.exit("Clarabel did not solve it, so there is no time to compare.")
            require_agreement(
                {"ddla": ours["upper"], "Clarabel": theirs[choice]["upper"]}, AGREEMENT
            )
        ranked = sorted(theirs, key=lambda choice: theirs[choice]["wall"])
        print(f"  ddla is {theirs[ranked[0]]['wall'] / ours['wall']:.1f} times as fast as the best")
        choices = [choice for choice in choices if choice[0] == ranked[0][0]]


if __name__ == "__main__":
    main()
