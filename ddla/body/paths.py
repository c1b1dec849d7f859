"""Where a problem's structures run. A point that just misses a beam or a region's edge, as a
rounded coordinate does, is put on it."""

import math
from dataclasses import dataclass

import numpy as np

from ddla.arrays import Floats
from ddla.errors import InputError
from ddla.mesh.edges import closest_points
from ddla.mesh.lines import segments_of
from ddla.model.problem import Problem
from ddla.model.structures import LineMember

NEAR_MISS = 2e-3  # of a member's length
_MOST_MISSED = 3e-4  # of the drawing's extent


@dataclass(frozen=True, eq=False)
class Paths:
    """Polylines (k, 2) and points (2,), in the order of their tables."""

    beams: list[Floats]
    reinforcements: list[Floats]
    bonded: list[Floats]  # the part of each reinforcement that grips the ground
    props: list[Floats]
    point_loads: list[Floats]

    @classmethod
    def of(cls, problem: Problem) -> "Paths":
        rings = [
            np.array([*ring, ring[0]])
            for region in problem.regions
            for ring in (region.polygon, *region.holes)
            if ring and (problem.beams or problem.reinforcements)
        ]
        most = _MOST_MISSED * np.ptp(np.concatenate(rings), axis=0).max() if rings else 0.0

        def drawn(member: LineMember) -> Floats:
            reach = min(NEAR_MISS * member.length, most)
            return np.array([_nearest(point, rings, reach) for point in np.array(member.on)])

        beams = [drawn(each) for each in problem.beams]
        for at, path in enumerate(beams):
            for end in 0, -1:
                path[end] = _onto(path[end], beams[:at] + beams[at + 1 :])
        paths, bonded = [drawn(each) for each in problem.reinforcements], []
        for path, each in zip(paths, problem.reinforcements, strict=True):
            for end in each.anchored_ends:
                path[end] = _onto(path[end], beams)
            grips = each.roughness is not None or np.any(each.bond)
            bonded.append(divided(path, each.free_length if grips else math.inf)[1])
        props, loads = (
            [
                _on_a_beam(each.at, beams, f"{name}.{at}.at")
                for at, each in enumerate(getattr(problem, name))
            ]
            for name in ("props", "point_loads")
        )
        return cls(beams, paths, bonded, props, loads)

    @property
    def in_the_mesh(self) -> list[Floats]:
        """Those that its edges must follow."""
        return [path for path in (*self.beams, *self.bonded) if len(path) > 1]

    @property
    def points(self) -> Floats:
        """(k, 2): where it needs nodes, if they lie in it."""
        ends = [path[[0, -1]] for path in self.reinforcements]
        return np.vstack(
            [np.empty((0, 2)), *self.in_the_mesh, *ends, *self.props, *self.point_loads]
        )


def divided(path: Floats, distance: float) -> tuple[Floats, Floats]:
    """The polyline up to that distance from its start, and the rest."""
    runs = np.append(0, np.cumsum(np.linalg.norm(np.diff(path, axis=0), axis=1)))
    point, near = [np.interp(distance, runs, axis) for axis in path.T], 1e-9 * runs[-1]
    before, after = path[runs < distance - near], path[runs > distance + near]
    return np.vstack([before, point]), np.vstack([point, after])


def _nearest(point: Floats, lines: list[Floats], reach: float) -> Floats:
    """A corner of the lines within reach, or else a point on them, or else the point itself."""
    if not lines:
        return point
    segments = np.concatenate([np.stack([line[:-1], line[1:]], axis=1) for line in lines])
    segments = segments[(segments[:, 0] != segments[:, 1]).any(axis=1)]
    for candidates in np.concatenate(lines), closest_points(point, segments)[0]:
        distances = np.linalg.norm(candidates - point, axis=1)
        if distances.min() <= reach:
            return candidates[distances.argmin()]
    return point


def _onto(point: Floats, beams: list[Floats]) -> Floats:
    found = _met(point, beams)
    return point if found is None else found


def _met(point: Floats, beams: list[Floats]) -> Floats | None:
    """The point of the nearest beam that it is meant to lie on, if there is one."""
    misses = [
        np.linalg.norm(closest_points(point, np.array(segments_of(beam)))[0] - point, axis=1).min()
        for beam in beams
    ]
    if not misses:
        return None
    beam = beams[int(np.argmin(misses))]
    reach = NEAR_MISS * np.linalg.norm(np.diff(beam, axis=0), axis=1).sum()
    return _nearest(point, [beam], reach) if min(misses) <= reach else None


def _on_a_beam(point: tuple[float, float], beams: list[Floats], key: str) -> Floats:
    if (found := _met(np.array(point), beams)) is None:
        raise InputError(f"the point {list(point)} is on no beam", "Give a point of one.", key)
    return found
