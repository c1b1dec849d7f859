"""The mixed kinematic method (Pastor 2007, chapter 7): an upper bound from virtual power.

There is a row for each velocity coefficient, and a stress point for each coefficient of a strain
rate or of a jump. Only the traction of a jump's point appears in the rows, so the material's own
criterion serves for it.
"""

from typing import Literal

import numpy as np

from ddla.arrays import Floats, Ints
from ddla.body.body import Body, Side
from ddla.body.fields import VelocityField, side_coefficients
from ddla.formulation import bernstein
from ddla.formulation.discretisation import (
    VERTEX_LABELS,
    Beyond,
    Discretisation,
    Solution,
    traction,
)
from ddla.formulation.scales import Scales
from ddla.solver.program import REACTION


class Kinematic(Discretisation):
    kind = "upper"

    def __init__(
        self, body: Body, degree: int, scales: Scales, jumps: Literal["full", "linear", "none"]
    ) -> None:
        super().__init__(body, degree, scales)
        self.jumps = jumps
        self._twins = twins = body.twins.ravel()
        self._edges = edges = np.flatnonzero(twins > np.arange(len(twins)))
        self._seams = edges[body.material[edges // 3] != body.material[twins[edges] // 3]]
        slots = np.arange(2 * bernstein.count(degree)).reshape(-1, 2)
        labels = self.labels(np.arange(len(body))[:, None, None], slots)
        if jumps == "none":
            self.rows = self._continuous_rows(labels)
            self._seam_rows = self.side_rows(self._seams)
        else:
            self.rows = self.new_rows(labels)
            self._seam_rows = self.new_side_rows(self._seams)

    def _continuous_rows(self, labels: Ints) -> Ints:
        on_side, first, second = (
            side_coefficients(self.degree),
            self._edges,
            self._twins[self._edges],
        )
        shared = labels[first[:, None] // 3, on_side[first % 3]]
        labels[second[:, None] // 3, on_side[second % 3, ::-1]] = shared
        labels[:, on_side[:, 0]] = (
            VERTEX_LABELS + 2 * self.body.vertices[..., None].astype(np.int64) + (0, 1)
        )
        distinct, index = np.unique(labels, return_inverse=True)
        return self.new_rows(distinct)[index].reshape(labels.shape)

    def side_rows(self, sides: Ints) -> Ints:
        return self.rows[sides[:, None] // 3, side_coefficients(self.degree)[sides % 3]]

    def load_rows(self) -> tuple[Ints, Floats]:
        return self.rows, bernstein.side_centroids(self.degree)

    def add_all_points(self) -> None:
        self._add_strains()
        if self.jumps != "none":
            plain, seams, twins = (
                np.setdiff1d(self._edges, self._seams, True),
                self._seams,
                self._twins,
            )
            self._add_jumps(plain, Beyond(self.side_rows(twins[plain])[:, ::-1], np.eye(2)))
            self._add_jumps(seams, Beyond(self._seam_rows, np.eye(2)))
            self._add_jumps(twins[seams], Beyond(self._seam_rows[:, ::-1], np.eye(2)))
        self._add_support(self.sides(Side.FIXED), None, roughness=1)
        self._add_support(self.sides(Side.ROLLER), None, roughness=0)
        for number, plate in enumerate(self.body.plates):
            sides = self.plate_sides(number)
            beyond = self.plate_beyond(number, sides, bernstein.side_domain_points(self.degree))
            if 0 < plate.roughness < 1:
                self._add_jumps(sides, beyond, self.contact_law(number, sides), plate.roughness)
            else:
                self._add_support(sides, beyond, plate.roughness)

    def _add_strains(self) -> None:
        count = bernstein.count(self.degree - 1)
        # The area times the gradient of coordinate i is minus half the opposite side's normal.
        opposite = np.roll(self.normals.reshape(-1, 3, 2), -1, axis=1)
        blocks = traction(opposite * (-self.degree / (2 * count))).reshape(-1, 1, 6, 3)
        rows = self.rows[:, bernstein.raised(self.degree)].reshape(-1, count, 6)
        self.add_inner_points(bernstein.centroids(self.degree - 1), rows, blocks)

    def _add_support(self, sides: Ints, beyond: Beyond | None, roughness: float) -> None:
        if roughness and self.jumps != "none":
            self._add_jumps(sides, beyond)
        else:
            forces = self.bonding(sides) if roughness else self.pressing(sides)
            shares = bernstein.side_centroids(self.degree)
            self.add_ties(sides, shares, self.side_rows(sides), beyond, forces, REACTION)
            self.add_pore_forces_on(sides, shares, self.side_rows(sides), beyond)

    def _add_jumps(
        self, sides: Ints, beyond: Beyond | None, law: Ints | None = None, adhesion: float = 1
    ) -> None:
        inner, degree = self.side_rows(sides), self.degree
        self.add_pore_forces_on(sides, bernstein.side_centroids(degree), inner, beyond)
        if self.jumps == "linear" and degree > 1:
            self._straighten(sides, inner, beyond)
            inner, degree = inner[:, ::degree], 1
            if beyond:
                directions = np.broadcast_to(beyond.directions, (*beyond.rows.shape, 2))
                beyond = Beyond(beyond.rows[:, :: self.degree], directions[:, :: self.degree])
        law = self.body.material[sides // 3] if law is None else law
        forces = traction(self.normals[sides])
        self.add_ties(sides, bernstein.side_centroids(degree), inner, beyond, forces, law, adhesion)

    def _straighten(self, sides: Ints, inner: Ints, beyond: Beyond | None) -> None:
        """Reactions that cancel the jump's second differences. A rigid support adds none."""
        faces = [inner, beyond.rows] if beyond and beyond.directions.ndim == 2 else [inner]
        triples = [np.lib.stride_tricks.sliding_window_view(rows, 3, axis=1) for rows in faces]
        count = 2 * (self.degree - 1)
        rows = np.concatenate(triples, axis=-1).reshape(len(sides), count, 3 * len(faces))
        differences = np.outer([1, -2, 1, -1, 2, -1][: 3 * len(faces)], [1 / 4, 0, 0])
        blocks = np.hypot(*self.normals[sides].T)[:, None, None, None] * differences
        self.add_side_points(sides, np.zeros(count), rows, blocks, REACTION, family=2)

    def field(self, solution: Solution) -> VelocityField:
        velocities = solution.velocities / self.scales.load
        plates = [
            velocities[rows] @ self.plate_motions(n) for n, rows in enumerate(self.plate_rows)
        ]
        seams = velocities[self._seam_rows]
        return VelocityField(velocities[self.rows], np.reshape(plates, (-1, 3)), self._seams, seams)

    def velocities(self, field: VelocityField) -> Floats:
        """The inverse of `field`."""
        velocities = np.zeros(len(self.row_labels))
        velocities[self._seam_rows], velocities[self.rows] = field.seams, field.coefficients
        for rows, plate, motion in zip(
            self.plate_rows, self.body.plates, field.plates, strict=True
        ):
            velocities[rows] = plate.motions @ (motion * (1, 1, self.scales.length))
        return velocities * self.scales.load
