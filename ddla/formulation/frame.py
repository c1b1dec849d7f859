"""The rows and points of a body's members, which have one form in both methods.

Along a segment, the rows of its first node, of its Bernstein coefficients and of its last node make
a chain, and a point for N and one for V join each link to the next. To the kinematic method they
are the jumps at the ends and the strain rates between; to the static method, the coefficients of
polynomials of one degree more than the load. A like chain of spins has the points for M. Only the
spins that V works on differ between the two.
"""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ddla.arrays import Floats, Ints, Mask
from ddla.body.body import Body, BoundKind, Loads
from ddla.body.fields import VelocityField
from ddla.body.members import MOMENT, SHEAR, TENSION
from ddla.criteria.limits import Capacity
from ddla.formulation import labels
from ddla.formulation.groups import Groups
from ddla.formulation.scales import Scales
from ddla.geometry.space import PLANE
from ddla.solver.program import Group

_ALONG, _ACROSS = MOMENT + 1, MOMENT + 2  # the families of the points that resist slip
_SLOTS = 3  # rows that give the velocity at one link: as many as a free plate has


class Frame:
    def __init__(
        self,
        body: Body,
        kind: BoundKind,
        places: Floats,
        scales: Scales,
        new_rows: Callable[[Ints], Ints],
        plates: Sequence[tuple[Ints, Floats]],
    ) -> None:
        """`places` (m, 2) are where the coefficients meet the loads, and `plates` have each
        plate's rows and their motions."""
        assert body.members
        self.members, self._places, self._scales = (members := body.members), places, scales
        every, count, nodes = np.arange(len(members)), len(places), members.nodes
        spins = count + 1 if kind == "lower" else count - 1

        def rows(size: int, family: int) -> Ints:
            return new_rows(labels.in_table(labels.SEGMENTS, every, size, family))

        self.line_rows, slipping = (rows(2 * count, n).reshape(-1, count, 2) for n in range(2))
        # A member that slips has rows along and across itself, as one of them may stay idle.
        is_bonded = members.is_bonded[:, None, None]
        self._rows = np.where(is_bonded, self.line_rows, slipping)
        self._axes = np.where(is_bonded, np.eye(2), members.frames)
        self._spin_rows = rows(spins, 2)
        own = new_rows(labels.in_table(labels.NODES, np.arange(len(nodes)), _SLOTS + 1))
        self._node_rows, self._node_spins = own[:, :_SLOTS], own[:, _SLOTS]
        self._node_axes = np.pad(nodes.translations, ((0, 0), (0, _SLOTS - 2), (0, 0)))
        for node in np.flatnonzero(nodes.plates >= 0):
            (held, motions), plate = plates[nodes.plates[node]], body.plates[nodes.plates[node]]
            unit = body.simplex.rigid_velocities(nodes.points[node] - plate.centre)
            self._node_rows[node, : len(held)] = held
            self._node_axes[node, : len(held)] = motions @ unit.T

    def add_points(self, groups: Groups) -> None:
        members, force = self.members, self._scales.stress * self._scales.face
        count, lengths = len(self._places), members.lengths[:, None, None]
        inner_rows = np.concatenate([self._rows, self._rows[..., :1]], axis=2)
        inner_axes = np.pad(self._axes, ((0, 0), (0, 1), (0, 0)))[:, None].repeat(count, axis=1)
        rows = _chain(self._node_rows[members.ends], inner_rows)
        along, across = np.einsum(
            "elsi,eji->jels", _chain(self._node_axes[members.ends], inner_axes), members.frames
        )
        self._add(groups, TENSION, *_links(rows, along), members.limits(TENSION, count + 1) / force)

        (rows, weights), spins = _links(rows, across), self._spin_rows[..., None]
        lever = np.broadcast_to(-lengths / (spins.shape[1] * self._scales.length), spins.shape)
        at_ends = (0, 0), ((count + 1 - spins.shape[1]) // 2,) * 2, (0, 0)
        rows = np.concatenate([rows, np.pad(spins, at_ends, "edge")], axis=2)
        weights = np.concatenate([weights, np.pad(lever, at_ends)], axis=2)
        self._add(groups, SHEAR, rows, weights, members.limits(SHEAR, count + 1) / force)

        spins = _chain(self._node_spins[members.ends, None], spins)
        limits = members.limits(MOMENT, spins.shape[1] - 1) / (force * self._scales.length)
        self._add(groups, MOMENT, *_links(spins, np.ones(spins.shape)), limits)

        resistances = self._places @ members.resistances / self._scales.stress
        shares = lengths / (count * self._scales.face)
        for axis, family in enumerate((_ALONG, _ACROSS)):
            rows = np.concatenate([self._rows[..., [axis]], self.line_rows], axis=2)
            weights = shares * np.pad(
                -members.frames[:, None, axis], ((0, 0), (0, 0), (1, 0)), constant_values=1
            )
            self._add(groups, family, rows, weights, resistances[..., [axis, axis]])

    def _add(
        self, groups: Groups, family: int, rows: Ints, weights: Floats, limits: Floats
    ) -> None:
        """A point that can carry nothing is left out."""
        members = self.members
        segment, place = np.nonzero(limits.any(axis=2) & (members.hosts >= 0)[:, None])
        weights = np.broadcast_to(weights, rows.shape)[segment, place]
        weights[np.abs(weights) < 1e-12 * np.abs(weights).max(axis=1, keepdims=True)] = 0
        every = labels.in_table(labels.SEGMENTS, np.arange(len(members)), rows.shape[1], family)
        groups.add(
            "member",
            Capacity(),
            PLANE,
            limits[segment, place, None],
            rows[segment, place, None],
            weights[:, None, :, None] * np.eye(1, PLANE.components),
            members.cells[segment],
            every[segment, place, None],
        )

    def add_forces(self, forces: Floats, loads: Loads, own: Mask) -> None:
        members, ours = self.members, self.members.within(own)
        assert loads.on_members is not None and loads.on_nodes is not None
        shares = (ours * members.lengths / len(self._places))[:, None, None]
        np.add.at(forces, self._rows, self._places @ loads.on_members @ self._axes.mT * shares)
        on_nodes = loads.on_nodes * ours[members.nodes.segments, None]
        np.add.at(forces, self._node_rows, np.vecdot(self._node_axes, on_nodes[:, None, :2]))
        forces[self._node_spins] += on_nodes[:, 2] / self._scales.length

    def motions(self, velocities: Floats) -> dict[str, Any]:
        """As the parts of a mechanism, from the rows' true velocities."""
        at_nodes = np.einsum("ns,nsi->ni", velocities[self._node_rows], self._node_axes)
        at_nodes[self.members.nodes.plates >= 0] = 0  # the check takes those from the plates
        return {
            "members": velocities[self._rows] @ self._axes,
            "lines": velocities[self.line_rows],
            "spins": velocities[self._spin_rows] / self._scales.length,
            "nodes": np.column_stack(
                [at_nodes, velocities[self._node_spins] / self._scales.length]
            ),
        }

    def set_velocities(self, velocities: Floats, field: VelocityField) -> None:
        """The inverse of `motions`."""
        parts, nodes = field.whole_arrays, self.members.nodes
        velocities[self.line_rows] = parts["lines"]
        velocities[self._rows] = parts["members"] @ self._axes.mT
        velocities[self._spin_rows] = parts["spins"] * self._scales.length
        velocities[self._node_spins] = parts["nodes"][:, 2] * self._scales.length
        own = np.vecdot(self._node_axes, parts["nodes"][:, None, :2])
        velocities[self._node_rows[nodes.plates < 0]] = own[nodes.plates < 0]

    def actions(self, stresses: Sequence[tuple[Group, Floats]]) -> dict[str, Any]:
        """As the parts of a stress field."""
        force, count, found = self._scales.stress * self._scales.face, len(self._places), {}
        for name, family, unit, size in (
            ("axial", TENSION, force, count + 1),
            ("shear", SHEAR, force, count + 1),
            ("moment", MOMENT, force * self._scales.length, count + 2),
        ):
            found[name] = np.zeros((len(self.members), size))
            for group, values in stresses:
                chosen, segments, places = labels.from_table(labels.SEGMENTS, group.labels, family)
                found[name][segments, places] = unit * values[chosen, 0]
        return found


def _chain(at_ends: Floats, inner: Floats) -> Floats:
    return np.concatenate([at_ends[:, :1], inner, at_ends[:, 1:]], axis=1)


def _links(rows: Ints, weights: Floats) -> tuple[Ints, Floats]:
    """Of points that work on each entry of a chain (E, n, slots) less the one before."""
    return (
        np.concatenate([rows[:, :-1], rows[:, 1:]], axis=2),
        np.concatenate([-weights[:, :-1], weights[:, 1:]], axis=2),
    )
