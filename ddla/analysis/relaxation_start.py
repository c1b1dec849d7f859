"""An admissible mechanism for a relaxation to start from."""

from dataclasses import replace

import numpy as np

from ddla.arrays import Floats
from ddla.body.assembly import make_body
from ddla.body.body import Body
from ddla.body.fields import VelocityField
from ddla.body.meshing import make_mesh
from ddla.decomposition.bound import Bound, Request
from ddla.decomposition.newton import solve_bound
from ddla.job import Job
from ddla.model.problem import Problem
from ddla.verify.check import check

ROUGH = 0.02  # the gap at which an early iterate will do


def coarse_start(problem: Problem, body: Body, request: Request, job: Job) -> Bound:
    """In the plane, the optimum of the grid with half the cells each way, if that is nested in this
    one. In 3D, a mechanism without jumps, whose fronts are far smaller. Failing that, an early
    iterate of the Newton decomposition."""
    request, start = replace(request, strips=None, axis="auto"), None
    if body.space.is_plane:
        start = _from_coarser_grid(problem, body, request, job)
    elif body.simplex.dimension == 3:
        lean = solve_bound(body, lean_request(request), job)
        start = lean if lean.status == "solved" else None
    return start or solve_bound(body, replace(request, tolerance=ROUGH), job)


def lean_request(request: Request) -> Request:
    return replace(request, jumps="none", tolerance=ROUGH / 10)


def _from_coarser_grid(problem: Problem, body: Body, request: Request, job: Job) -> Bound | None:
    cells = problem.mesh.cells if problem.mesh and problem.mesh.grading == (1, 1) else None
    if not cells or cells[0] % 2 or cells[1] % 2 or len(body.criteria) > 1:
        return None
    coarse_problem = problem.updated({"mesh.cells": [cells[0] // 2, cells[1] // 2]})
    coarse = make_body(coarse_problem, make_mesh(coarse_problem))
    if (len(body), len(coarse)) != (4 * cells[0] * cells[1], cells[0] * cells[1]):
        return None  # triangles were split where a boundary condition ends
    found = solve_bound(coarse, request, job)
    if found.status != "solved" or not isinstance(found.field, VelocityField):
        return None
    field = replace(found.field, coefficients=_carry_over(found.field, coarse, body, cells[1]))
    value = check(body, field).bound
    return None if value is None else replace(found, value=value, field=field)


def _carry_over(field: VelocityField, coarse: Body, fine: Body, rows: int) -> Floats:
    """The same polynomials on the finer triangles. A grid lists four a cell, by columns."""
    i, j = np.divmod(np.arange(len(fine)) // 4, rows)
    candidates = 4 * (i // 2 * (rows // 2) + j // 2)[:, None] + np.arange(4)
    corners = coarse.corners[candidates]
    offsets = fine.corners[:, None] - corners[:, :, :1]
    along = offsets @ np.linalg.inv(corners[:, :, 1:] - corners[:, :, :1])
    barycentric = np.concatenate([1 - along.sum(axis=-1, keepdims=True), along], axis=-1)
    parent = np.arange(len(fine)), barycentric.min(axis=(2, 3)).argmax(axis=1)
    places = fine.simplex.domain_points(field.degree)
    basis = fine.simplex.basis
    values = (
        basis(field.degree, places @ barycentric[parent]) @ field.coefficients[candidates[parent]]
    )
    return np.linalg.inv(basis(field.degree, places)) @ values
