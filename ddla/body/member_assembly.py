"""From a problem's beams, reinforcements and props to the segments of `Members`."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from ddla.arrays import Floats, Ints, Mask
from ddla.body.anchorages import Anchorage, anchorages, rigid_cells
from ddla.body.body import Side
from ddla.body.members import SHEAR, SIDES, TENSION, Members, Nodes
from ddla.body.outline import shown
from ddla.body.paths import Paths, divided
from ddla.body.supports import Supports
from ddla.errors import InputError
from ddla.mesh.lines import are_on, distances_along, segments_of, sides_along, straight_runs
from ddla.mesh.mesh import Mesh
from ddla.model.problem import Problem
from ddla.model.structures import Beam, Prop, Reinforcement, at_both_ends

_IN_AIR = 32  # segments in each span of a beam outside the body, where no mesh divides it
_STRAIGHT = 1e-5  # the most by which a reinforcement may turn at a point and pass its force on
_BEAMS = 0  # the family of all beams
_UNLIMITED = (math.inf,) * 4


@dataclass(frozen=True, eq=False)
class Segment:
    """Ends at one point are one node if they are of one family."""

    key: str
    corners: Floats
    faces: tuple[int, int]
    families: tuple[int, int] = _BEAMS, _BEAMS
    tangent: Floats | None = None  # of a member that must stay straight in spite of rounding
    capacities: tuple[float, ...] = _UNLIMITED
    end_tensions: tuple[float, float] | None = None
    resistances: Floats = field(default_factory=lambda: np.zeros((2, 2)))
    is_bonded: bool = False
    is_reduced: bool = False
    roughness: float = 1.0
    may_open: bool = False
    weight: float = 0.0

    @property
    def is_in_ground(self) -> bool:
        return max(self.faces) >= 0


@dataclass(frozen=True, eq=False)
class LaidMembers:
    """With what the rest of the body needs to know of each segment."""

    members: Members
    roughness: Floats
    may_open: Mask
    weight: Floats
    loaded_nodes: Ints  # of each point load


def lay_members(
    problem: Problem, mesh: Mesh, supports: Supports, jointed: Ints
) -> LaidMembers | None:
    """`jointed` are the sides on joints, from both faces."""
    if not (problem.beams or problem.reinforcements):
        return None
    laying = _Laying(problem, mesh, supports, jointed)
    return laying.laid() if laying.segments else None


class _Laying:
    def __init__(self, problem: Problem, mesh: Mesh, supports: Supports, jointed: Ints) -> None:
        self.problem, self.mesh, self.supports = problem, mesh, supports
        self.paths, self.segments = Paths.of(problem), list[Segment]()
        self.side_points, self.marks = mesh.points[mesh.sides.reshape(-1, 2)], self.paths.points
        held = supports.outline.sides[supports.beyond != Side.FREE]
        self.taken = dict.fromkeys(jointed.tolist(), "a joint")
        self.taken |= dict.fromkeys(held.tolist(), "a support or a plate")
        self.last_family, self.supported, self.grounded = _BEAMS, [_BEAMS], list[int]()
        for index, beam in enumerate(problem.beams):
            self._add(self._beam(f"beams.{index}", beam, self.paths.beams[index]))
        ends = anchorages(problem, mesh, supports)
        families = {(each.reinforcement, each.end): self._family_at(each) for each in ends}
        for index, each in enumerate(problem.reinforcements):
            tied = families.get((index, 0)), families.get((index, -1))
            self._add(self._reinforcement(index, each, tied))
        for end in ends:
            self._add(self._head(end, families[end.reinforcement, end.end]))
        for index, prop in enumerate(problem.props):
            self._add([self._prop(f"props.{index}", prop, self.paths.props[index])])

    def _add(self, segments: Iterator[Segment] | list[Segment]) -> None:
        for each in segments:
            faces, place = (
                [side for side in each.faces if side >= 0],
                shown(each.corners.mean(axis=0)),
            )
            key = each.key.removesuffix(" head") + (
                ".head_width" if each.key.endswith("head") else ".on"
            )
            for other in (self.taken[side] for side in faces if side in self.taken):
                raise InputError(
                    f"it lies along {other} around {place}", "Move or shorten one.", key
                )
            if len(faces) == 1 and not each.is_bonded:
                fault = f"it lies on the surface around {place}, where no soil can flow past it"
                raise InputError(fault, "Move it into the ground.", key)
            self.taken |= dict.fromkeys(faces, each.key)
            self.segments.append(each)

    def _new_family(self) -> int:
        self.last_family += 1
        return self.last_family

    def _family_at(self, end: Anchorage) -> int:
        family = _BEAMS if end.holder == "beam" else self._new_family()
        self.supported += [family] * (end.holder == "support")
        return family

    def _along(self, key: str, line: Floats, in_air: int) -> Iterator[Segment]:
        """Those on a straight line (2, 2), in order: one for each edge of the mesh on it."""
        mesh, tangent = self.mesh, (line[1] - line[0]) / math.dist(*line)
        sides, reached = sides_along(mesh, mesh.points, line, mesh.tolerance), line[0]
        runs_with = np.diff(self.side_points[sides], axis=1)[:, 0] @ tangent > 0
        twins = mesh.twins.ravel()[sides]
        faces = np.where(runs_with, [sides, twins], [twins, sides]).T
        corners = np.where(
            runs_with[:, None, None], self.side_points[sides], self.side_points[sides, ::-1]
        )
        once = np.flatnonzero(runs_with | (twins < 0))
        for at in once[np.argsort(corners[once, 0] @ tangent)]:
            yield from self._spanning(key, np.array([reached, corners[at, 0]]), in_air)
            yield Segment(key, corners[at], tuple(faces[at].tolist()))
            reached = corners[at, 1]
        yield from self._spanning(key, np.array([reached, line[1]]), in_air)

    def _spanning(self, key: str, line: Floats, count: int) -> Iterator[Segment]:
        """Those outside the body, with a node wherever anything else meets them."""
        near = 3 * self.mesh.tolerance
        if math.dist(*line) <= near:
            return
        if self.mesh.holds(middle := line.mean(axis=0)[None])[0] and math.dist(*line) > 100 * near:
            fault = f"the mesh has no edges along it around {shown(middle[0])}"
            raise InputError(fault, "Make the mesh from this problem.", f"{key.split()[0]}.on")
        marks = self.marks[are_on(self.marks, line, near)]
        stations = [line[0], *marks[np.argsort(np.linalg.norm(marks - line[0], axis=1))], line[1]]
        for span in segments_of(np.array(stations), near):
            pieces = int(min(count, math.dist(*span) / (10 * near) + 1))
            for ends in pairwise(np.linspace(span[0], span[1], pieces + 1)):
                yield Segment(key, np.array(ends), (-1, -1))

    def _resisted(self, segment: Segment, path: Floats, ranges: Floats) -> Segment:
        """`ranges` (2 ends, 2) are those along and across the member, at the ends of its path."""
        length = np.linalg.norm(np.diff(path, axis=0), axis=1).sum()
        shares = distances_along(path, segment.corners[None]).T / length
        resistances = (ranges[0] + shares * (ranges[1] - ranges[0])) * segment.is_in_ground
        return replace(segment, resistances=resistances)

    def _beam(self, key: str, beam: Beam, path: Floats) -> Iterator[Segment]:
        given = beam.axial_capacity, beam.axial_capacity, beam.shear_capacity, beam.moment_capacity
        capacities = tuple(math.inf if each is None else each / beam.spacing for each in given)
        ranges = np.transpose([at_both_ends(beam.bond), at_both_ends(beam.lateral_resistance)])
        for line in segments_of(path, self.mesh.tolerance):
            for each in self._along(key, line, _IN_AIR):
                yield replace(
                    self._resisted(each, path, ranges / beam.spacing),
                    capacities=capacities,
                    is_bonded=beam.lateral_resistance is None and each.is_in_ground,
                    is_reduced=beam.reduced,
                    roughness=beam.roughness,
                    may_open=not beam.tension,
                    weight=beam.weight / beam.spacing,
                )

    def _reinforcement(
        self, index: int, member: Reinforcement, tied: tuple[int | None, int | None]
    ) -> Iterator[Segment]:
        """It cannot pull round a bend, which would take a point force from the soil."""
        key, path = f"reinforcements.{index}", self.paths.reinforcements[index]
        ranges = np.transpose([at_both_ends(member.bond), (0, 0)]) / member.spacing
        strength, start = member.strength / member.spacing, 0.0
        head = min(
            member.strength, math.inf if member.head_strength is None else member.head_strength
        )
        free_length = member.free_length if len(self.paths.bonded[index]) > 1 else math.inf
        lines = straight_runs(path, self.mesh.tolerance)
        for number, line in enumerate(lines):
            free, bonded = divided(line, max(free_length - start, 0))
            start += math.dist(*line)
            run = [
                Segment(key, each, (-1, -1)) for each in segments_of(free, 3 * self.mesh.tolerance)
            ]
            for part in segments_of(bonded, 3 * self.mesh.tolerance):
                run += [self._resisted(each, path, ranges) for each in self._along(key, part, 1)]
            first, last = (
                (tied[0] if number == 0 else None),
                (tied[1] if number == len(lines) - 1 else None),
            )
            gripping = [at for at, each in enumerate(run) if each.is_in_ground]
            # Beyond its last hold it is slack, and a force that must be zero has no interior.
            if first is None:
                run = run[gripping[0] if gripping else len(run) :]
            while last is None and run and not run[-1].is_in_ground:
                run.pop()
            own = self._new_family()
            families = [
                first if first is not None else own,
                *[own] * (len(run) - 1),
                last if last is not None else own,
            ]
            tensions = [
                head * (first is not None),
                *[member.strength] * (len(run) - 1),
                head * (last is not None),
            ]
            for at, each in enumerate(run):
                yield replace(
                    each,
                    families=(families[at], families[at + 1]),
                    tangent=(line[1] - line[0]) / math.dist(*line),
                    capacities=(0.0, strength, 0.0, 0.0),
                    end_tensions=(tensions[at] / member.spacing, tensions[at + 1] / member.spacing),
                    is_bonded=member.roughness is not None and each.is_in_ground,
                    is_reduced=member.reduced,
                    roughness=1.0 if member.roughness is None else member.roughness,
                )

    def _head(self, end: Anchorage, family: int) -> Iterator[Segment]:
        """A rigid beam: a rough plate that may part from the ground, or a weld to one side of a
        rigid cell, which changes nothing else."""
        key, mesh = f"reinforcements.{end.reinforcement} head", self.mesh
        lines = [] if end.head is None else segments_of(end.head, 3 * mesh.tolerance)
        if end.holder == "rigid":
            sides = (SIDES * rigid_cells(self.problem, mesh)[:, None] + np.arange(SIDES)).ravel()
            meets = (mesh.sides.reshape(-1, 2)[sides] == mesh.nodes_at(end.point[None])).any(axis=1)
            spare = [side for side in sides[meets].tolist() if side not in self.taken]
            if not spare:
                fault = f"joints or members take all the rigid body's edges at {shown(end.point)}"
                raise InputError(fault, "Move the end inside that body.", f"{key.split()[0]}.on")
            lines = [self.side_points[spare[0]]]
        for line in lines:
            for each in self._along(key, line, 1):
                is_bonded, may_open = each.is_in_ground, end.holder == "ground"
                yield replace(
                    each, families=(family, family), is_bonded=is_bonded, may_open=may_open
                )

    def _prop(self, key: str, prop: Prop, point: Floats) -> Segment:
        """A strut to the ground. Its length plays no part."""
        arm = (
            np.array(prop.direction)
            / math.hypot(*prop.direction)
            * self.supports.outline.extent
            / 20
        )
        strength = math.inf if prop.strength is None else prop.strength / prop.spacing
        self.grounded.append(family := self._new_family())
        return Segment(
            key,
            np.array([point, point - arm]),
            (-1, -1),
            (_BEAMS, family),
            capacities=(strength, strength, 0.0, 0.0),
            is_reduced=prop.reduced,
        )

    def laid(self) -> LaidMembers:
        def column(name: str) -> Floats:
            return np.array([getattr(each, name) for each in self.segments])

        corners, faces, capacities = column("corners"), column("faces"), column("capacities")
        runs = [
            np.diff(each.corners, axis=0)[0] if each.tangent is None else each.tangent
            for each in self.segments
        ]
        tangents = runs / np.linalg.norm(runs, axis=1, keepdims=True)
        ends, nodes, families = self._nodes(
            corners, column("families"), tangents, capacities[:, SHEAR] > 0
        )
        hosts, middles = faces.max(axis=1), self.mesh.corners.mean(axis=1)
        for at in np.flatnonzero(hosts < 0):
            hosts[at] = SIDES * np.linalg.norm(middles - corners[at, 0], axis=1).argmin()
        at_ends = capacities[:, None].repeat(2, axis=1)
        at_ends[..., TENSION] = [
            each.end_tensions or each.capacities[1:2] * 2 for each in self.segments
        ]
        # Welded to a rigid cell, a beam can give only at its nodes. Between them its capacity would
        # just keep the cell from bearing on it with a point force.
        is_welded = np.isin(faces // SIDES, rigid_cells(self.problem, self.mesh)).any(axis=1)
        is_welded &= column("is_bonded") & (column("roughness") > 0) & ~column("may_open")
        capacities[is_welded & (capacities[:, SHEAR] > 0)] = math.inf
        keys = list(dict.fromkeys(each.key for each in self.segments))
        members = Members(
            tuple(keys),
            np.array([keys.index(each.key) for each in self.segments]),
            ends,
            tangents,
            faces,
            hosts,
            capacities,
            at_ends,
            column("is_bonded"),
            column("resistances"),
            column("is_reduced"),
            nodes,
            max(self.supports.outline.extent, float(np.ptp(nodes.points, axis=0).max())),
        )
        on_beams = np.flatnonzero(families == _BEAMS)
        loaded = [
            on_beams[np.linalg.norm(nodes.points[on_beams] - point, axis=1).argmin()]
            for point in self.paths.point_loads
        ]
        return LaidMembers(
            members,
            column("roughness"),
            column("may_open"),
            column("weight"),
            np.array(loaded, int),
        )

    def _nodes(
        self, corners: Floats, families: Ints, tangents: Floats, bends: Mask
    ) -> tuple[Ints, Nodes, Ints]:
        """Each segment's, all of them, and their families. A node where nothing `bends` moves only
        along its member."""
        from scipy.spatial import KDTree

        outline, near = self.supports.outline, 3.5 * self.mesh.tolerance
        points, families = corners.reshape(-1, 2), families.ravel()
        places = np.column_stack([points, families * outline.extent])
        same = KDTree(places).query_ball_point(places, near)
        first, ends = np.unique([min(each) for each in same], return_inverse=True)
        points, families, ends = points[first], families[first], ends.reshape(-1, 2)
        segments = first // 2
        segments[ends[bends]] = np.flatnonzero(bends)[:, None]
        translations = np.tile(np.eye(2), (len(first), 1, 1))
        is_supported = np.isin(families, self.supported)
        is_sliding = ~bends[segments] & ~is_supported
        translations[is_sliding] = [[1], [0]] * tangents[segments[is_sliding], None]
        translations[np.isin(families, self.grounded)] = 0
        plates = np.full(len(first), -1)
        held = np.flatnonzero(np.isin(self.supports.beyond, (Side.FIXED, Side.ROLLER, Side.PLATE)))
        on_supports = KDTree(outline.corners[held].reshape(-1, 2)).query_ball_point(points, near)
        for node in (node for node in np.flatnonzero(is_supported) if on_supports[node]):
            sides = held[np.array(on_supports[node]) // 2]
            along = outline.normals[sides, ::-1] * (-1, 1)
            beyond, is_straight = (
                self.supports.beyond[sides],
                np.ptp(along, axis=0).max() < _STRAIGHT,
            )
            translations[node] = 0
            if Side.PLATE in beyond and Side.FIXED not in beyond:
                plates[node] = self.supports.plate[sides].max()
            elif (beyond == Side.ROLLER).all() and is_straight:
                translations[node, 0] = along[0]
        return ends, Nodes(points, translations, plates, segments), families
