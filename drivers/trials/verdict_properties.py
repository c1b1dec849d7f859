"""The properties that test a whole analysis of an extreme problem, and above all its status."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
from random_materials import stronger
from random_problems import can_be_confined, confined, extreme_problem
from random_solids import in_geometry

from ddla.analysis.diagnosis import messages, notices
from ddla.analysis.recheck import recheck
from ddla.analysis.result import Result
from ddla.analysis.solving import analyse
from ddla.body.meshing import make_mesh
from ddla.geometry.space import Geometry
from ddla.job import Job
from ddla.model.problem import Problem

AGREEMENT = 1e-4  # of two searches for one mesh's bound; a factor is sought to 1e-5
WITHOUT_TENSION = 3e-3  # where the check charges errors as their root
_STALLS = [
    text.partition("bound")[2][:20] for text in (messages.STALLED, messages.OUT_OF_ITERATIONS)
]


@dataclass
class VerdictCase:
    """One seed's problem. `stalls` counts the analyses that ended for want of convergence."""

    seed: int
    any_material: bool = True
    geometry: Geometry = "plane-strain"
    analyses: int = 0
    stalls: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        plane = extreme_problem(self.seed, self.any_material)
        self.problem = in_geometry(plane, self.geometry, self.seed)
        self.mesh = make_mesh(self.problem)
        self.rng = np.random.default_rng(self.seed)

    def faults(self) -> Iterator[str]:
        """Those of the problem itself, and of one comparison with a changed problem."""
        first = self.solved(self.problem, "the problem")
        yield from _unproved(first)
        materials = self.problem.materials.values()
        comparisons = [self._stronger, self._other_analysis]
        is_clay = all(each.criterion == "tresca" for each in materials)
        if is_clay and self.geometry == "plane-strain" and can_be_confined(self.problem.document()):
            comparisons = [self._pressed]
        yield from comparisons[self.rng.integers(len(comparisons))](first)

    def solved(self, problem: Problem, name: str) -> Result:
        result = analyse(problem, Job(), self.mesh)
        self.analyses += 1
        if any(words in result.message for words in _STALLS):
            self.stalls.append(f"{name}: {result}: {result.message[:40]}")
        return result

    def _stronger(self, first: Result) -> Iterator[str]:
        name = self.rng.choice(list(self.problem.materials))
        table = stronger(self.problem.document()["materials"][name], 10 ** self.rng.uniform(0, 3))
        changed = self.problem.updated({f"materials.{name}": table})
        other = self.solved(changed, "a stronger material")
        yield from _unproved(other)
        if _is_below(other, first):
            yield f"a stronger material lowers {first} to {other}"

    def _pressed(self, first: Result) -> Iterator[str]:
        changed = Problem(**confined(self.problem.document(), 10 ** self.rng.uniform(0, 5)))
        other = self.solved(changed, "more pressure")
        yield from _unproved(other)
        if _is_below(other, first) or _is_below(first, other):
            yield f"a hydrostatic pressure changes {first} to {other}"

    def _other_analysis(self, first: Result) -> Iterator[str]:
        """The factor is under 1 exactly when the loads as given are not carried."""
        is_factor = self.problem.analysis.type == "safety-factor"
        kind = "collapse-load" if is_factor else "safety-factor"
        other = self.solved(self.problem.updated({"analysis.type": kind}), f"its {kind}")
        yield from _unproved(other)
        factor, load = (first, other) if is_factor else (other, first)
        agreement = _agreement(first)
        may_be_held_up = {notices.HELD_UP, notices.MAY_BE_HELD_UP} & set(load.notices)
        is_carried = _least(load) >= 1 + agreement and not may_be_held_up
        has_failed = (load.upper or 1) <= 1 - agreement or notices.HAS_FAILED in load.notices
        if is_carried and (
            _most(factor) < 1 or (factor.status == "solved" and _least(factor) < 1 - agreement)
        ):
            yield f"the loads are carried, in {load}, but {factor}"
        if has_failed and (
            _least(factor) > 1
            or (
                factor.status == "solved"
                and _most(factor) > 1 + agreement
                and notices.HAS_FAILED not in load.notices
            )
        ):
            yield f"the loads are not carried, in {load}, but {factor}"


def _unproved(result: Result) -> Iterator[str]:
    """Each status must come with the fields that prove it, and they must pass again."""
    verdicts = recheck(result)
    yield from (f"{result}: {verdict.fault}" for verdict in verdicts.values() if verdict.fault)
    needed = {"solved": {"lower", "upper"}, "unstable": {"upper"}, "no-collapse": {"lower"}}
    if needed.get(result.status, set()) - verdicts.keys():
        yield f"{result} has no proof"
    if messages.CROSSED[-30:] in result.message:
        yield result.message


def _agreement(result: Result) -> float:
    is_cut = any(each.tensile_strength is not None for each in result.problem.materials.values())
    return WITHOUT_TENSION if is_cut else AGREEMENT


def _least(result: Result) -> float:
    return -math.inf if result.lower is None else result.lower


def _most(result: Result) -> float:
    return math.inf if result.upper is None else result.upper


def _is_below(result: Result, other: Result) -> bool:
    """Whether it is the weaker of two results on one mesh, by its status or by a bound."""
    if result.status == "unstable":
        is_held_up = notices.HELD_UP in other.notices
        return _least(other) > max(result.upper or 0, 0) and not is_held_up
    if other.status == "no-collapse":
        return _most(result) < _least(other)
    margin = _agreement(result) * abs(result.upper or 0)
    if result.status == other.status == "solved":
        return _least(result) + margin < _least(other) or _most(result) + margin < _most(other)
    return _most(result) < _least(other)
