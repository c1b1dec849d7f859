"""One worker's part in the Newton decomposition: assemble its strip, iterate, and check it."""

import operator
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeAlias

import numpy as np

from ddla.arrays import Floats, Ints
from ddla.body.fields import StressField, VelocityField
from ddla.compiled import load_kernels
from ddla.decomposition.bound import Request
from ddla.decomposition.iterates import Iterate
from ddla.decomposition.strips import Piece, elimination_tree
from ddla.formulation.choice import discretise
from ddla.formulation.discretisation import Solution
from ddla.formulation.scales import Scales
from ddla.parallel.pool import Team
from ddla.parallel.process import return_freed_memory
from ddla.solver.arrangement import arrange
from ddla.solver.interfaces import interface_keys
from ddla.solver.interior_point import InteriorPoint
from ddla.solver.program import Program
from ddla.solver.stopwatch import Stopwatch
from ddla.solver.verdict import Referee, Verdict
from ddla.verify.kinematic import audit_velocities
from ddla.verify.static import audit_stresses

# What workers consult the coordinator about; each message is a topic and its content.
Topic: TypeAlias = Literal["warm", "resume", "progress", "keep"]


@dataclass(frozen=True, eq=False)
class Share:
    piece: Piece
    strips: Ints  # of the piece's triangles
    request: Request
    scales: Scales
    history: list[tuple[float, float]]  # of the iterations already made
    is_warm: bool


@dataclass(frozen=True, eq=False)
class Findings:
    """The field is that of the own triangles; its seams have the whole body's side numbers."""

    verdict: Verdict
    value: float | None
    residuals: dict[str, float]
    field: VelocityField | StressField
    history: list[tuple[float, float]]
    iterate: Iterate | None
    seconds: dict[str, float]


def solve_strip(team: Team, share: Share) -> Findings:
    load_kernels()
    with np.errstate(all="ignore"):  # the referee stops at anything that is not finite
        return _StripWorker(team, share).solve()


def _shared_rows(team: Team, piece: Piece, program: Program) -> tuple[Ints, Ints]:
    """The strip's rows that other workers touch too, and their keys, ascending."""
    if team.size == 1:
        return np.zeros(0, np.int64), np.zeros(0, np.int64)
    rows, lowest, highest = piece.spans(program)
    keys = interface_keys(team, program.row_labels[rows], lowest, highest)
    shared = np.flatnonzero(lowest < highest)
    shared = shared[np.argsort(keys[shared])]
    return rows[shared], keys[shared]


class _StripWorker:
    def __init__(self, team: Team, share: Share) -> None:
        self.team, self.piece, self.request = team, share.piece, share.request
        self.watch = watch = Stopwatch()
        request, piece = share.request, share.piece
        with watch("assemble"):
            self.discretisation = discretise(
                piece.body, request.kind, request.degree, request.jumps, share.scales
            )
            program = self.discretisation.program(piece.own, piece.own_plates)
            self._sizes = len(program.row_labels), len(program.law)
        with watch("analyse"):
            shared, keys = _shared_rows(team, piece, program)
            tree = elimination_tree(piece.body, piece.own, share.strips)
            self.arranged = arrange(program, piece.own[program.element], *tree, shared)
            program = self.arranged.program
            self.solver = InteriorPoint(program, self.arranged.plan, team, keys, watch)
        threshold = None if request.decide is None else request.decide / share.scales.multiplier
        wanted: Any = "velocities" if request.kind == "upper" else "stresses"
        limits = request.tolerance, request.max_iterations, threshold
        self.referee = Referee(wanted, *limits, history=list(share.history))
        self._best, self._best_multiplier = self._wanted.copy(), 0.0
        labels = program.point_labels, program.row_labels
        if share.history:
            iterate, self.referee.last_error = self._consult("resume", labels)
            iterate.restore(self.solver)
        elif share.is_warm:
            near = self._consult("warm", labels)
            self.solver.move_near(near.stress, near.duals, near.velocities, near.multiplier)

    @property
    def _wanted(self) -> Floats:
        return self.solver.velocities if self.request.kind == "upper" else self.solver.points.stress

    def _consult(self, topic: Topic, content: Any) -> Any:
        with self.watch("coordinate"):
            return self.team.consult((topic, content))

    def solve(self) -> Findings:
        solver, referee, report_in = self.solver, self.referee, 1
        while True:
            now = solver.assess()
            verdict = referee.judge(now)
            if referee.is_best(now) or verdict in ("optimal", "beyond"):
                self._best[:], self._best_multiplier = self._wanted, solver.multiplier
            if verdict:
                findings = self._findings(verdict)
                if findings.value is not None or verdict not in ("optimal", "beyond"):
                    return findings
                if referee.is_exhausted:
                    return replace(findings, verdict="stalled")
            solver.step(now, referee.aim(now))
            report_in -= 1
            if not report_in:
                report_in = self._report()

    def _report(self) -> int:
        """Tell the coordinator how far we are; return the iterations until the next report."""
        is_first = self.team.rank == 0
        keep, report_in = self._consult("progress", self.referee.history if is_first else None)
        if keep:
            if is_first and self.team.size > 1:
                self.solver.release_workspace()  # this process may have to gather the strips
            self._consult("keep", (Iterate.of(self.solver), self.referee.last_error))
            return_freed_memory()
        return report_in

    def _findings(self, verdict: Verdict) -> Findings:
        with self.watch("check"):
            field, body, own = self._field(), self.piece.body, self.piece.own
            audit: Any
            if isinstance(field, VelocityField):
                audit = audit_velocities(body, field, own)
                listed = own[field.seam_sides // 3]
                sides = 3 * body.numbers[field.seam_sides // 3] + field.seam_sides % 3
                field = replace(field, seam_sides=sides[listed], seams=field.seams[listed])
            else:
                audit = audit_stresses(body, field, own)
            audit = self.team.combine(audit, operator.add)
        field = replace(field, coefficients=field.coefficients[own])
        iterate = Iterate.of(self.solver) if self.request.keep_iterate else None
        seconds = dict(self.watch.seconds)
        return Findings(
            verdict, audit.bound, audit.residuals, field, self.referee.history, iterate, seconds
        )

    def _field(self) -> VelocityField | StressField:
        """On the own triangles, and as far into the halo as the check must see."""
        row_count, point_count = self._sizes
        solution = Solution(np.zeros(row_count), np.zeros((point_count, 3)), self._best_multiplier)
        if self.request.kind == "upper":
            solution.velocities[self.arranged.rows] = self._best
        else:
            solution.stress[self.arranged.points] = self._best
        field = self.discretisation.field(solution)
        if isinstance(field, VelocityField):  # a strip that does not touch a plate holds zeros
            return replace(
                field, plates=self.team.combine(field.plates, lambda a, b: np.where(a, a, b))
            )
        self._swap_with_neighbours(field.coefficients)
        return field

    def _swap_with_neighbours(self, coefficients: Floats) -> None:
        piece, twins = self.piece, self.piece.body.twins
        ours, side = np.nonzero(piece.own[:, None] & (twins >= 0))
        theirs = twins[ours, side] // 3
        holders = piece.holders[theirs]
        ranks = [int(rank) for rank in np.unique(holders) if rank != piece.holder]
        for rank in ranks:
            self.team.send(rank, coefficients[np.unique(ours[holders == rank])])
        for rank in ranks:
            coefficients[np.unique(theirs[holders == rank])] = self.team.receive(rank)
