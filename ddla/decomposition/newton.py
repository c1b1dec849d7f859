"""The coordinator of the Newton decomposition, whose iterates are those of the undivided solve.

It hands out the strips, reports progress, keeps checkpoints and joins the field. The workers
solve the central problems among themselves.
"""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ddla.arrays import Ints
from ddla.body.body import Body
from ddla.body.fields import StressField, VelocityField
from ddla.body.hydrostatic import without_hydrostatic_stress
from ddla.decomposition.bound import Bound, Request, Status
from ddla.decomposition.iterates import Iterate, rescaled
from ddla.decomposition.records import once, record_of
from ddla.decomposition.strip_worker import Findings, Share, solve_strip
from ddla.decomposition.strips import divide, pieces
from ddla.events import Progress
from ddla.formulation.scales import Scales
from ddla.job import Job
from ddla.solver.interior_point.termination import Outcome

INFLATION, MILD_INFLATION = 1e4, 30.0  # the first may cost a near optimum its last digits
REPORT_SECONDS = 0.4  # a report makes every worker wait for the coordinator


def solve_bound(body: Body, request: Request, job: Job, near: Bound | None = None) -> Bound:
    """One checked bound, on the job's workers. It starts warm from the kept iterate of `near`:
    the same bound, on the same mesh, of a slightly different body."""
    return once("newton", body, request, job, partial(_solve, body, request, job, near))


def _solve(body: Body, request: Request, job: Job, near: Bound | None, name: str) -> Bound:
    body = without_hydrostatic_stress(body)
    scales, kept = Scales.of(body), job.checkpoint.get(name)
    if unit := kept.get("stress_unit") if kept else near and near.stress_unit:
        scales = replace(scales, stress=unit) if kept or unit > 30 * scales.stress else scales
    del kept
    while not (bound := _solve_in(scales, body, request, job, near, name)):
        scales, near = scales.raised(body), None
    if near and bound.status == "not-converged":  # a warm start may be too near the boundary
        return _solve(body, request, job, None, name)
    is_far = bound.estimate > INFLATION * scales.multiplier
    if bound.status == "not-converged" and (is_far or len(bound.history) < request.max_iterations):
        for other in _other_starts(scales, bound, request):
            again = _solve_in(other, body, request, job, None, name)
            if again and (again.status in ("solved", "no-collapse") or again.value == 0):
                return again
    return bound


def _other_starts(scales: Scales, stalled: Bound, request: Request) -> Iterator[Scales]:
    """Rounding seldom stalls two paths near their end, and a start that lies beyond the optimum
    is not blocked on the way."""
    if stalled.history[:, 1].min(initial=1) < 1e3 * request.tolerance:
        yield replace(scales, stress=3 * scales.stress)
    for inflation in INFLATION, MILD_INFLATION:
        yield replace(scales, stress=inflation * scales.stress, inflation=inflation)


def _solve_in(
    scales: Scales, body: Body, request: Request, job: Job, near: Bound | None, name: str
) -> Bound | None:
    """None if the unit of stress is too small for a material that yields."""
    strip_count = min(request.strips or job.pool.size, len(body))
    size = min(job.pool.size, strip_count)
    strips, holders = divide(body, strip_count, size, request.axis)
    warm = rescaled(near.iterate, scales) if near and near.iterate else None
    coordinator = _Coordinator(job, name, request, scales, len(body), warm)
    shares = [
        Share(piece, strips[piece.body.numbers], request, scales, coordinator.history, bool(warm))
        for piece in pieces(body, holders, range(size))
    ]

    def answer(messages: list[Any]) -> Sequence[Any]:
        shares.clear()  # the workers have them by now
        return coordinator(messages)

    findings = job.pool.run(solve_strip, shares, answer)
    first = findings[0]
    if first.needs_more_strength:
        return None
    history = np.reshape(first.history, (-1, 2))
    estimate = float(history[-1, 0]) if len(history) else np.nan
    status, value = _status(first), first.value
    if first.outcome in (Outcome.UNBOUNDED, Outcome.INFEASIBLE, Outcome.CUT_OFF_OUT_OF_REACH):
        value = None  # true, but it only says where the iterations stopped
    iterate = None
    if parts := [found.iterate for found in findings if found.iterate]:
        iterate = {"values": record_of(Iterate.joined(parts)), "scales": record_of(scales)}
    return Bound(
        status,
        value,
        estimate * scales.multiplier,
        None if value is None else _joined_field(findings, holders),
        first.residuals,
        history[1:] * (scales.multiplier, 1),
        strips,
        iterate=iterate,
        seconds=first.seconds,
        stress_unit=scales.stress,
        allowance=0.0 if value is None else first.allowance,
    )


def _status(found: Findings) -> Status:
    if found.outcome is Outcome.UNBOUNDED:
        return "no-collapse"
    if found.outcome is Outcome.CUT_OFF_OUT_OF_REACH:
        return "solved"
    if found.outcome in (Outcome.ZERO, Outcome.INFEASIBLE):
        return "unstable"
    if found.value is None or found.outcome is Outcome.STALLED:
        return "not-converged"
    return "solved" if found.value > 0 else "unstable"


def _joined_field(findings: Sequence[Findings], holders: Ints) -> VelocityField | StressField:
    parts: list[Any] = [found.field for found in findings]
    coefficients = np.empty((len(holders), *parts[0].coefficients.shape[1:]))
    by_holder = np.argsort(holders, kind="stable")
    coefficients[by_holder] = np.concatenate([part.coefficients for part in parts])
    if isinstance(parts[0], StressField):
        return replace(parts[0], coefficients=coefficients)
    sides = np.concatenate([part.seam_sides for part in parts])
    seams = np.concatenate([part.seams for part in parts])[np.argsort(sides)]
    return replace(parts[0], coefficients=coefficients, seam_sides=np.sort(sides), seams=seams)


class _Coordinator:
    """Answers the workers between iterations."""

    def __init__(
        self,
        job: Job,
        name: str,
        request: Request,
        scales: Scales,
        triangles: int,
        warm: Iterate | None,
    ) -> None:
        self._job, self._name, self._scales, self._warm = job, name, scales, warm
        self._progress = partial(
            Progress, f"{request.kind} bound", "iteration", triangles=triangles
        )
        kept = job.checkpoint.get(name)
        self._kept = kept = kept if kept and kept.get("stress_unit") == scales.stress else None
        self.history = [(estimate, gap) for estimate, gap in kept["history"]] if kept else []
        self._asked_at = -math.inf

    def __call__(self, messages: list[Any]) -> Sequence[Any]:
        job, topic, contents = self._job, messages[0][0], [content for _, content in messages]
        if topic == "warm":
            assert self._warm is not None
            near = self._warm.at(contents)
            return near if all(near) else [None] * len(near)
        if topic == "resume":
            kept, self._kept = self._kept, None
            assert kept is not None
            iterate = Iterate.joined([Iterate(**part) for part in kept["strips"].values()])
            return [(part, kept["last_residual"]) for part in iterate.at(contents)]
        if topic == "progress":
            return [self._hear(contents[0], len(messages))] * len(messages)
        strips = {str(rank): record_of(part) for rank, (part, _) in enumerate(contents)}
        record = {
            "strips": strips,
            "history": np.array(self.history),
            "last_residual": contents[0][1],
        }
        record["stress_unit"] = self._scales.stress
        job.checkpoint.save_transient(self._name, record, time.monotonic() - self._asked_at)
        job.stop_if_asked()
        return [None] * len(messages)

    def _hear(self, history: list[tuple[float, float]], workers: int) -> tuple[bool, int]:
        """Whether to send the iterate, and in how many iterations to report again."""
        job, now = self._job, time.monotonic()
        pace = (len(history) - len(self.history)) / (now - self._asked_at + 1e-9)
        self.history, self._asked_at = list(history), now
        estimate, gap = history[-1]
        job.emit(self._progress(len(history), estimate=estimate * self._scales.multiplier, gap=gap))
        report_in = max(round(pace * REPORT_SECONDS), 1) if workers > 1 else 1
        return job.checkpoint.due() or bool(job.stop_reason()), report_in
