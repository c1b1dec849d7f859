"""The static method (Pastor 2007, chapter 3): a lower bound from a stress field in equilibrium.

There is a point for each stress coefficient. It has a vector of rows opposite each corner: the
equilibrium of the cell or, for a coefficient on the side there, of that side.
"""

import numpy as np

from ddla.arrays import Floats, Ints
from ddla.body.bare_surface import unstressed_coefficients
from ddla.body.body import Body
from ddla.body.contacts import Contact, contacts
from ddla.body.fields import StressField
from ddla.body.sides import Sides
from ddla.formulation import labels
from ddla.formulation.discretisation import Discretisation, Solution
from ddla.formulation.scales import Scales


class Static(Discretisation):
    kind = "lower"

    def __init__(self, body: Body, degree: int, scales: Scales) -> None:
        super().__init__(body, degree, scales)
        self._inside = self.new_rows(self.inner_labels(degree - 1))
        second = Sides.inner(body).twins
        first = Sides(body, np.delete(np.arange(body.twins.size), second.numbers))
        rows = self.new_side_rows(first)
        self._on_sides = np.empty((body.twins.size, *rows.shape[1:]), np.uint32)
        self._on_sides[first.numbers] = rows
        self._on_sides[second.numbers] = second.facing(self.side_rows(second.twins), degree)

    def side_rows(self, sides: Sides) -> Ints:
        return self._on_sides[sides.numbers]

    def load_rows(self) -> tuple[Ints, Floats]:
        return self._inside, self.simplex.side.domain_points(self.degree)

    def add_all_points(self) -> None:
        """The ground takes any reaction that a rough or a smooth side can give, so such a side only
        loses rows. Every other contact has points that carry its traction."""
        places, direct = self.load_rows()[1], []
        for contact in contacts(self.body):
            if contact.plate is None and contact.roughness in (0, 1):
                direct.append(contact)
                continue
            jump = self.jump_of(contact, self.simplex.side.centroids(self.degree))
            self.add_pore_forces(jump, places)
            self.add_ties(jump, places, self.contact_law(contact, is_bonded=True))
        self._add_stresses(direct)

    def _add_stresses(self, on_ground: list[Contact]) -> None:
        simplex, degree, cells = self.simplex, self.degree, len(self.body)
        forces = self.side_forces(simplex.side_normals(self.body.corners))
        held = forces / simplex.side.count(degree)
        for contact in on_ground:
            at = contact.sides.cell, contact.sides.local
            shear = (
                simplex.tangents(contact.sides.unit_normals) @ held[at] * (contact.roughness == 0)
            )
            shear[..., 0] = 0
            held[at] = np.pad(shear, ((0, 0), (0, 1), (0, 0)))

        shape = cells, simplex.count(degree), simplex.corners, self.dimension
        rows, blocks = np.empty(shape, np.uint32), np.empty((*shape, forces.shape[-1]))
        on_sides = self._on_sides.reshape(cells, simplex.corners, -1, self.dimension)
        for corner, side in enumerate(simplex.opposite_sides):
            inside, outside = (
                simplex.raised(degree)[:, corner],
                simplex.side_coefficients(degree)[side],
            )
            rows[:, inside, corner], rows[:, outside, corner] = self._inside, on_sides[:, side]
            blocks[:, inside, corner] = forces[:, [side]] * degree / (self.dimension * len(inside))
            blocks[:, outside, corner] = held[:, [side]]
        flat = rows.reshape(*shape[:2], -1)
        places, unstressed = (
            simplex.domain_points(degree),
            unstressed_coefficients(self.body, degree, self.scales.stress),
        )
        self.add_inner_points(places, flat, blocks.reshape(*flat.shape, -1), unstressed)

    def field(self, solution: Solution) -> StressField:
        body, places = self.body, self.simplex.domain_points(self.degree)
        stress = np.zeros((len(body), len(places), body.space.components))
        for group, values in solution.stresses:
            inside = (slots := labels.slots(group.labels)) < labels.RANGE
            admitted = slice(group.law.components)
            stress[group.cell[inside], slots[inside], admitted] = values[inside, admitted]
        multiplier = solution.multiplier * self.scales.multiplier
        stress *= self.scales.stress
        constant, multiplied = (
            each.pore_pressure_for(self.kind) for each in (body.constant, body.multiplied)
        )
        stress[..., 0] -= (constant + multiplier * multiplied) @ places.T
        return StressField(body.space.to_stored(stress), multiplier, dimension=self.dimension)
