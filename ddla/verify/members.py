"""The members of a body in the two checks: how a mechanism deforms them, and what holds them."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ddla.arrays import Floats, Mask
from ddla.body.body import Body, Loads
from ddla.body.fields import StressField, VelocityField
from ddla.body.members import MOMENT, SHEAR, TENSION, Members
from ddla.geometry.simplex import Simplex

SEGMENT = Simplex(1)


class Action(NamedTuple):
    """Coefficients (E, n) along each segment, with their limits (E, n, 2). Both are made stresses,
    or what stresses work on, by the members' unit of length."""

    values: Floats
    limits: Floats


@dataclass(frozen=True, eq=False)
class MemberMotion:
    """What the supports allow of a mechanism's part on the members."""

    members: Members
    velocities: Floats  # (E, m, 2)
    lines: Floats
    spins: Floats
    nodes: Floats  # (N, 3)

    @classmethod
    def of(cls, body: Body, field: VelocityField) -> "MemberMotion":
        assert body.members
        parts, members, nodes = field.whole_arrays, body.members, body.members.nodes
        at_nodes = parts["nodes"].copy()
        at_nodes[:, :2] = (at_nodes[:, None, :2] @ nodes.translations.mT @ nodes.translations)[:, 0]
        for node in np.flatnonzero(nodes.plates >= 0):
            arm = nodes.points[node] - body.plates[nodes.plates[node]].centre
            at_nodes[node, :2] = (
                body.simplex.rigid_velocities(arm) @ field.plates[nodes.plates[node]]
            )
        lines = np.where(members.is_bonded[:, None, None], parts["members"], parts["lines"])
        return cls(members, parts["members"], lines, parts["spins"], at_nodes)

    def deformations(self) -> list[Action]:
        """The stretching, the shearing and the bending, each as the jump at the start, the
        coefficients of its rate times their shares of the length, and the jump at the end. Then
        the slip along the segment and across it, likewise weighted."""
        members, unit, count = self.members, self.members.unit, self.velocities.shape[1]
        start, end = self.nodes[members.ends.T, None]
        steps = np.diff(self.velocities, axis=1, prepend=start[..., :2], append=end[..., :2])
        stretching, shearing = np.moveaxis(steps @ members.frames.mT, 2, 0)
        shearing[:, 1:-1] -= self.spins * members.lengths[:, None] / (count - 1)
        bending = np.diff(self.spins, axis=1, prepend=start[..., 2], append=end[..., 2])
        slips = (self.velocities - self.lines) @ members.frames.mT
        slips *= members.lengths[:, None, None] / count
        resistances = SEGMENT.centroids(count - 1) @ members.resistances
        return [
            Action(stretching * unit, members.limits(TENSION, count + 1) / unit),
            Action(shearing * unit, members.limits(SHEAR, count + 1) / unit),
            Action(bending * unit**2, members.limits(MOMENT, count) / unit**2),
            *(Action(slips[..., axis], resistances[..., [axis, axis]]) for axis in range(2)),
        ]

    def power(self, loads: Loads) -> Floats:
        """(E,): that of the loads on each segment, and on the nodes that it stands for."""
        assert loads.on_members is not None and loads.on_nodes is not None
        members, places = self.members, SEGMENT.centroids(self.velocities.shape[1] - 1)
        along = np.vecdot(places @ loads.on_members, self.velocities).mean(axis=1) * members.lengths
        at_nodes = np.vecdot(loads.on_nodes, self.nodes)
        return along + np.bincount(members.nodes.segments, at_nodes, len(members))


@dataclass(frozen=True, eq=False)
class MemberForces:
    """A stress field's part on the members."""

    body: Body
    field: StressField

    @property
    def members(self) -> Members:
        assert self.body.members
        return self.body.members

    def actions(self) -> list[Action]:
        """N, V and M."""
        members, parts = self.members, self.field.whole_arrays
        found = []
        for name, action, power in (
            ("axial", TENSION, 1),
            ("shear", SHEAR, 1),
            ("moment", MOMENT, 2),
        ):
            limits, unit = members.limits(action, parts[name].shape[1]), members.unit**power
            found.append(Action(parts[name] / unit, limits / unit))
        return found

    def on_the_ground(self) -> Floats:
        """(E, m, 2): the forces with which each must bear on the ground to be in equilibrium, on
        each coefficient's share of its length."""
        count = self.field.degree + 1
        loads = SEGMENT.domain_points(count - 1) @ self._applied("on_members")
        return np.diff(self._forces, axis=1) + loads * self.members.lengths[:, None, None] / count

    def passed_on(self, wanted: Floats) -> Floats:
        """As much of those forces as the members' bond and lateral resistance allow."""
        members, count = self.members, wanted.shape[1]
        most = SEGMENT.domain_points(count - 1) @ members.resistances
        most *= members.lengths[:, None, None] / count
        limited = (wanted @ members.frames.mT).clip(-most, most) @ members.frames
        return np.where(members.is_bonded[:, None, None], wanted, limited)

    def unbalanced(self, ours: Mask) -> tuple[float, Floats]:
        """What those segments and their nodes lack of equilibrium, but for the forces on the
        ground; and what the nodes take from each plate (P, 3)."""
        members, nodes, parts = self.members, self.members.nodes, self.field.whole_arrays
        shares = members.lengths[:, None] / parts["shear"].shape[1]
        turning = np.abs(np.diff(parts["moment"], axis=1) + parts["shear"] * shares)[ours].sum()
        at_ends = np.dstack([self._forces[:, [0, -1]], parts["moment"][:, [0, -1]]])
        left = self._applied("on_nodes")
        np.add.at(left, members.ends, at_ends * [[1], [-1]])
        left *= ours[nodes.segments, None]
        on_plates = np.zeros((len(self.body.plates), 3))
        for node in np.flatnonzero(nodes.plates >= 0):
            arm = nodes.points[node] - self.body.plates[nodes.plates[node]].centre
            on_plates[nodes.plates[node]] -= left[node, :2] @ self.body.simplex.rigid_velocities(
                arm
            )
        pulling = np.linalg.norm(np.vecdot(nodes.translations, left[:, None, :2]), axis=1).sum()
        return pulling + (turning + np.abs(left[:, 2]).sum()) / members.unit, on_plates

    @property
    def _forces(self) -> Floats:
        """(E, m + 1, 2): on a cut that faces along the tangent."""
        parts = self.field.whole_arrays
        return np.dstack([parts["axial"], parts["shear"]]) @ self.members.frames

    def _applied(self, name: str) -> Floats:
        body = self.body
        return self.field.multiplier * getattr(body.multiplied, name) + getattr(body.constant, name)
