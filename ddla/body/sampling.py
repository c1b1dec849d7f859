"""Where each coefficient of a field meets the strengths and the loads, and how much it counts.

Those are linear on a cell or a side, and their values at these places make both bounds exact.
"""

from dataclasses import dataclass

import numpy as np

from ddla.arrays import Floats
from ddla.body.body import Body
from ddla.body.sides import Sides
from ddla.geometry.revolution import moments_over_radius, stress_places


@dataclass(frozen=True, eq=False)
class Sampling:
    places: Floats  # (k, corners) barycentric, or (J, k, corners) if each cell or side has its own
    weights: Floats | None = None  # (J, k) in a body of revolution, and zero on its axis

    @classmethod
    def of_stresses(cls, where: Body | Sides, degree: int) -> "Sampling":
        """The stress at each place must be admissible there."""
        places = where.simplex.domain_points(degree)
        if (girths := where.girths) is None:
            return cls(places)
        return cls(stress_places(where.simplex, degree, girths), girths @ places.T)

    @classmethod
    def of_velocities(cls, where: Body | Sides, degree: int) -> "Sampling":
        """Each coefficient works on what is at its place."""
        places, girths = where.simplex.centroids(degree), where.girths
        return cls(
            places, None if girths is None else girths @ where.simplex.domain_points(degree).T
        )

    @classmethod
    def of_strains(cls, body: Body, degree: int) -> "Sampling":
        """For velocities of that degree. In a body of revolution, the polynomial is the strain rate
        times the radius and the girth, and is of the same degree."""
        if not body.space.is_revolved:
            return cls(body.simplex.centroids(degree - 1))
        means, places = moments_over_radius(degree, body.corners[..., 0])
        return cls(places, means * means.shape[1])

    def __len__(self) -> int:
        return self.places.shape[-2]

    def __getitem__(self, chosen: Floats | slice) -> "Sampling":
        """For some of the cells or sides."""
        places = self.places[chosen] if self.places.ndim == 3 else self.places
        return Sampling(places, None if self.weights is None else self.weights[chosen])

    def at(self, at_corners: Floats) -> Floats:
        """(J, k, ...): linear quantities (J, corners, ...) at the places."""
        if self.places.ndim == 3:
            return np.einsum("jkc,jc...->jk...", self.places, at_corners)
        return np.moveaxis(np.tensordot(at_corners, self.places, axes=(1, 1)), -1, 1)

    def weighted(self, values: Floats) -> Floats:
        """The values (J, k, ...), each times its weight."""
        if self.weights is None:
            return values
        return values * self.weights.reshape(*self.weights.shape, *[1] * (values.ndim - 2))
