"""Unit squares and fields built by hand, without the problem file or the solver."""

from dataclasses import replace

import numpy as np

from ddla.body.body import Body, Loads, Plate, Side
from ddla.body.envelopes import Envelope
from ddla.body.fields import StressField, VelocityField
from ddla.criteria.mohr_coulomb import MohrCoulomb
from ddla.criteria.smooth import Smooth, SmoothCriterion
from ddla.geometry.simplex import TRIANGLE
from ddla.mesh.mesh import Mesh

TRESCA = MohrCoulomb()
OUTLINE = {"left": (0, 0), "right": (0, 1), "bottom": (1, 0), "top": (1, 1)}


class Hill(SmoothCriterion):
    """q1^2 + (q2 / shear)^2 <= 1, whatever the mean stress."""

    def __init__(self, shear):
        self.weights = np.array([0, 1, shear**-2])

    def value(self, stress):
        return stress**2 @ self.weights - 1

    def gradient(self, stress):
        return 2 * stress * self.weights

    def hessian(self, stress):
        return np.broadcast_to(np.diag(2 * self.weights), (len(stress), 3, 3))


def square(cells=2, criterion=TRESCA, cohesion=1.0, **supports):
    """An unloaded unit square whose cells are cut along their rising diagonals."""
    line = np.linspace(0, 1, cells + 1)
    points = np.stack(np.meshgrid(line, line), axis=-1).reshape(-1, 2)
    origins = (np.arange(cells)[:, None] * (cells + 1) + np.arange(cells)).reshape(-1, 1, 1)
    triangles = origins + np.array([[0, 1, cells + 2], [0, cells + 2, cells + 1]])
    mesh = Mesh(points, triangles.reshape(-1, 3))
    count = len(mesh.triangles)
    none = Loads(
        np.zeros((count, 2)),
        np.zeros(0, int),
        np.zeros((0, 2, 2)),
        np.zeros((0, 3)),
        exact(np.zeros((count, 3))),
    )
    body = Body(
        mesh.corners,
        mesh.triangles,
        np.arange(count),
        mesh.twins,
        np.where(mesh.twins < 0, Side.FREE, Side.NEIGHBOUR),
        np.full((count, 3), -1),
        (),
        np.zeros(count, int),
        (Smooth(criterion) if isinstance(criterion, SmoothCriterion) else criterion,),
        cohesive(np.full((count, 3), cohesion)),
        none,
        none,
    )
    for name, side in supports.items():
        body.beyond[on(body, name)] = side
    return body


def exact(at_corners):
    return Envelope(at_corners, at_corners)


def cohesive(at_corners):
    return exact(np.stack([at_corners, 0 * at_corners], axis=-1).astype(float))


def on(body, name):
    axis, level = OUTLINE[name]
    there = np.isclose(body.corners[..., axis], level)
    return there & np.roll(there, -1, axis=1)


def loaded(body, which="multiplied", **changes):
    return replace(body, **{which: replace(getattr(body, which), **changes)})


def pushed(body, name, traction, which="multiplied"):
    sides, before = np.flatnonzero(on(body, name)), getattr(body, which)
    tractions = np.concatenate([before.tractions, np.broadcast_to(traction, (len(sides), 2, 2))])
    return loaded(body, which, sides=np.concatenate([before.sides, sides]), tractions=tractions)


def weighted(body, which="multiplied"):
    return loaded(body, which, body_force=np.tile([0.0, -1.0], (len(body), 1)))


def plated(body, force, roughness, free=False):
    """With a plate on top, carrying the multiplied (fx, fy, moment)."""
    force, top = np.array([force], dtype=float), on(body, "top")
    motions = np.eye(3) if free else force / np.linalg.norm(force)
    body = replace(
        body,
        beyond=np.where(top, Side.PLATE, body.beyond),
        plate=np.where(top, 0, -1),
        plates=(Plate(np.array([0.5, 1.0]), motions, roughness),),
    )
    return loaded(loaded(body, plate_forces=force), "constant", plate_forces=0 * force)


def coefficients(body, degree, linear):
    """Those of a function (x, y) -> components that is linear on each triangle."""
    x, y = np.moveaxis(TRIANGLE.domain_points(degree) @ body.corners, -1, 0)
    return np.stack([component + 0 * x for component in linear(x, y)], axis=-1)


def velocities(body, linear, degree=2, plates=()):
    plates = np.array(plates, dtype=float).reshape(-1, 3)
    no_seams = np.zeros(0, int), np.zeros((0, degree + 1, 2))
    return VelocityField(coefficients(body, degree, linear), plates, *no_seams)


def stresses(body, linear, multiplier, degree=2):
    return StressField(coefficients(body, degree, linear), multiplier)


def halves(body):
    """Two parts with their halos: (triangles, which of them are the part's own)."""
    left = body.corners[..., 0].mean(axis=1) < 0.5
    for own in left, ~left:
        neighbours = body.twins[own][body.twins[own] >= 0] // 3
        triangles = np.union1d(np.flatnonzero(own), neighbours)
        yield triangles, own[triangles]
