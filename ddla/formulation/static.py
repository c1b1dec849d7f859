"""The static method (Pastor 2007, chapter 3): a lower bound from a stress field in equilibrium.

There is a point for each stress coefficient. Its three pairs of rows stand opposite the three
corners: the equilibrium of the triangle or, for a coefficient on the side there, of that side.
"""

import numpy as np

from ddla.arrays import Floats, Ints
from ddla.body.body import Body, Side
from ddla.body.fields import StressField, side_coefficients
from ddla.formulation import bernstein
from ddla.formulation.discretisation import Discretisation, Solution, traction
from ddla.formulation.scales import Scales
from ddla.solver.program import REACTION


class Static(Discretisation):
    kind = "lower"

    def __init__(self, body: Body, degree: int, scales: Scales) -> None:
        super().__init__(body, degree, scales)
        slots = np.arange(2 * bernstein.count(degree - 1)).reshape(-1, 2)
        self._inside = self.new_rows(self.labels(np.arange(len(body))[:, None, None], slots))
        twins = body.twins.ravel()
        is_second = (twins >= 0) & (twins < np.arange(len(twins)))
        self._on_sides = np.zeros((len(twins), degree + 1, 2), np.uint32)
        self._on_sides[~is_second] = self.new_side_rows(np.flatnonzero(~is_second))
        self._on_sides[is_second] = self._on_sides[twins[is_second], ::-1]

    def side_rows(self, sides: Ints) -> Ints:
        return self._on_sides[sides]

    def load_rows(self) -> tuple[Ints, Floats]:
        return self._inside, bernstein.side_domain_points(self.degree)

    def add_all_points(self) -> None:
        self._add_stresses()
        shares, middles = self.load_rows()[1], bernstein.side_centroids(self.degree)
        for number, plate in enumerate(self.body.plates):
            sides = self.plate_sides(number)
            tie = sides, shares, self.side_rows(sides), self.plate_beyond(number, sides, middles)
            self.add_pore_forces_on(*tie)
            if 0 < plate.roughness < 1:
                forces = traction(self.normals[sides])
                self.add_ties(*tie, forces, self.contact_law(number, sides), plate.roughness)
            else:
                forces = self.bonding(sides) if plate.roughness else self.pressing(sides)
                self.add_ties(*tie, forces, REACTION)

    def _add_stresses(self) -> None:
        degree, triangles = self.degree, len(self.body)
        count, forces = bernstein.count(degree), traction(self.normals)
        held = forces / (degree + 1)
        held[self.sides(Side.FIXED)] = 0
        rollers = self.sides(Side.ROLLER)
        along = self.normals[rollers, ::-1] * (-1, 1) / np.hypot(*self.normals[rollers].T)[:, None]
        shear = np.einsum("ji,jik->jk", along, held[rollers]) * (0, 1, 1)
        held[rollers, 0], held[rollers, 1] = shear, 0

        rows: Ints = np.empty((triangles, count, 3, 2), np.uint32)
        blocks: Floats = np.empty((triangles, count, 3, 2, 3))
        for corner in range(3):
            side, inside = (corner + 1) % 3, bernstein.raised(degree)[:, corner]
            rows[:, inside, corner] = self._inside
            blocks[:, inside, corner] = forces[side::3, None] * degree / (2 * len(inside))
            rows[:, side_coefficients(degree)[side], corner] = self._on_sides[side::3]
            blocks[:, side_coefficients(degree)[side], corner] = held[side::3, None]
        rows, blocks = rows.reshape(-1, count, 6), blocks.reshape(-1, count, 6, 3)
        self.add_inner_points(bernstein.domain_points(degree), rows, blocks)

    def field(self, solution: Solution) -> StressField:
        body, places = self.body, bernstein.domain_points(self.degree)
        stress = solution.stress[: len(body) * len(places)].reshape(len(body), -1, 3)
        p, q1, q2 = np.moveaxis(stress * self.scales.stress, -1, 0)
        multiplier = solution.multiplier * self.scales.multiplier
        pore = body.constant.pore_pressure_for(self.kind)
        pore = pore + multiplier * body.multiplied.pore_pressure_for(self.kind)
        p = p - pore @ places.T
        return StressField(np.stack([p + q1, p - q1, q2], axis=-1), multiplier)
