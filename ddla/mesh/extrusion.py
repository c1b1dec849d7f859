"""Tetrahedra from the triangles of a section, extruded along y or revolved about the z axis."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ddla.arrays import Floats, Ints, Mask
from ddla.mesh.edges import COINCIDENT, node_keys
from ddla.mesh.mesh import Mesh, upright

# A prism's nodes are 0..2 at one end, ascending, and 3..5 at the other. Every diagonal of the plain
# cut thus runs from the lesser node, whichever prism it is seen from.
_PLAIN = np.array([(0, 1, 2, 5), (0, 1, 4, 5), (0, 3, 4, 5)])
# The crossed cut adds 6..8 amid the quadrilaterals, and 9 at the centre. Sides that cross in whole
# planes let both fields bend, which makes it the better start for refinement.
_QUADRILATERALS = [(i, (i + 1) % 3, (i + 1) % 3 + 3, i + 3) for i in range(3)]
_CROSSED = np.array(
    [(0, 1, 2, 9), (3, 4, 5, 9)]
    + [(ring[k - 1], ring[k], 6 + i, 9) for i, ring in enumerate(_QUADRILATERALS) for k in range(4)]
)


@dataclass(frozen=True, eq=False)
class Extrusion:
    """The section (x, z) stands at each station, and straight prisms join one to the next."""

    stations: Floats  # ascending: y, or degrees from the x axis towards y
    is_revolved: bool

    @property
    def middles(self) -> Floats:
        """Of the layers."""
        return (self.stations[:-1] + self.stations[1:]) / 2

    def position(self, points: Floats) -> Floats:
        """(...,): where the points (..., 3) lie among the stations."""
        if not self.is_revolved:
            return points[..., 1]
        middle = self.stations[[0, -1]].mean()
        angles = np.degrees(np.arctan2(points[..., 1], points[..., 0]))
        return middle + (angles - middle + 180) % 360 - 180

    def layer(self, points: Floats) -> Ints:
        return np.searchsorted(self.stations[1:-1], self.position(points))

    def in_section(self, points: Floats) -> Floats:
        """(..., 2). Within one layer this is linear."""
        if not self.is_revolved:
            return points[..., ::2]
        layer = self.layer(points)
        middle, half = np.radians([self.middles[layer], np.diff(self.stations)[layer] / 2])
        reach = points[..., 0] * np.cos(middle) + points[..., 1] * np.sin(middle)
        return np.stack([reach / np.cos(half), points[..., 2]], axis=-1)

    def mesh(self, section: Mesh, regions: Mapping[str, Mask], is_crossed: bool = False) -> Mesh:
        """Each region has some prisms (layers, triangles), and those that none has are left out.
        The two ends are the boundaries `front` and `back`."""
        points, numbers = self._nodes(section.points)
        layer, triangle = np.nonzero(np.any(list(regions.values()), axis=0))
        triangles, cut = np.sort(section.cells)[triangle], _CROSSED if is_crossed else _PLAIN
        prisms = np.hstack([numbers[layer[:, None] + end, triangles] for end in (0, 1)])
        if is_crossed:
            points, prisms = _with_centres(points, prisms)
        cells = prisms[:, cut].reshape(-1, 4)
        is_whole = np.diff(np.sort(cells)).all(axis=1)  # at the axis a prism has fewer
        used, cells = np.unique(cells[is_whole], return_inverse=True)
        layer, triangle = layer.repeat(len(cut))[is_whole], triangle.repeat(len(cut))[is_whole]
        sides = {"front": (0, 0), "back": (len(self.middles) - 1, -1)}
        return Mesh(
            points[used],
            upright(points[used], cells.reshape(-1, 4)),
            {name: np.flatnonzero(held[layer, triangle]) for name, held in regions.items()},
            {
                name: np.searchsorted(
                    used, numbers[station, section.cells[np.unique(triangle[layer == last])]]
                )
                for name, (last, station) in sides.items()
                if (layer == last).any() and not self._is_closed
            },
        )

    @property
    def _is_closed(self) -> bool:
        return self.is_revolved and np.ptp(self.stations) > 360 * (1 - COINCIDENT)

    def _nodes(self, section: Floats) -> tuple[Floats, Ints]:
        """The points, and the number of each node of the section at each station."""
        (x, z), along = section.T, self.stations[:, None]
        numbers = np.arange(along.size * len(x)).reshape(-1, len(x))
        if not self.is_revolved:
            return np.stack(np.broadcast_arrays(x, along, z), axis=-1).reshape(-1, 3), numbers
        on_axis = x <= COINCIDENT * np.ptp(section, axis=0).max()
        numbers[:, on_axis] = numbers[0, on_axis]
        numbers[-1] = numbers[0 if self._is_closed else -1]
        turned = np.where(on_axis, 0, x) * np.exp(1j * np.radians(along)).round(15)
        points = np.stack(np.broadcast_arrays(turned.real, turned.imag, z), axis=-1)
        return points.reshape(-1, 3), numbers


def _with_centres(points: Floats, prisms: Ints) -> tuple[Floats, Ints]:
    """Those of the quadrilaterals and of the prisms, none of which may touch the axis."""
    rings = prisms[:, _QUADRILATERALS].reshape(-1, 4)
    _, first, faces = np.unique(node_keys(np.sort(rings)[:, :3]), True, True)
    centres = len(first) + np.arange(len(prisms))
    added = len(points) + np.column_stack([faces.reshape(-1, 3), centres])
    middles = points[rings[first]].mean(axis=1), points[prisms].mean(axis=1)
    return np.concatenate([points, *middles]), np.hstack([prisms, added])
