"""A limit state that names `collapse`: its solves go to the workers, and into the checkpoint."""

import json
import math
import zlib
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np
from scipy.optimize import brentq

from ddla.analysis.reliability.bound import ENDLESS, BoundFunction, Evaluation
from ddla.arrays import Floats
from ddla.events import Event, Notice, Progress
from ddla.job import Job
from ddla.reliability.limit_state import LimitState
from ddla.storage.checkpoint import Checkpoint

# The body's variables, then the threshold if only the side of it is wanted.
Query: TypeAlias = tuple[float, ...]
# g, of the variables by name and of `collapse`.
Margin: TypeAlias = Callable[[Mapping[str, Any], Any], Any]

_PAGE = 256  # evaluations in one record of the checkpoint
_THRESHOLD_GRID = np.geomspace(1e-12, 1e15, 541)  # values of `collapse` that may bracket one


class CollapseLimitState(LimitState):
    batch = 200

    def __init__(
        self, margin: Margin, names: list[str], bound: BoundFunction, noise: float, job: Job
    ) -> None:
        self.names, self.margin, self.bound, self.noise, self.job = names, margin, bound, noise, job
        self.trends: set[float] = set()  # the signs that dg/dcollapse has taken
        self._in_body = [names.index(name) for name in bound.names]
        self._evaluations: dict[Query, Evaluation] = {}
        self._page: list[Query] = []
        # An adapted mesh is not fixed by the problem alone, so the records name it.
        self._record = f"reliability {bound.kind} {zlib.crc32(bound.moving.mesh.corners.tobytes())}"
        self._restore()

    def evaluate(self, points: Floats) -> Floats:
        found = self._look_up_or_solve([tuple(point[self._in_body].tolist()) for point in points])
        rows = []
        for point, each in zip(points, found, strict=True):
            rate = self._rate(point, each.value)
            rows.append([self._g(point, each.value), self.noise + abs(rate) * each.error])
        return np.array(rows)

    def gradient(self, point: Floats) -> Floats:
        found = self._evaluations[tuple(point[self._in_body].tolist())]
        problem = self.bound.moving.problem
        steps = 1e-5 * np.array([problem.variables[name].deviation for name in self.names])
        changes = [
            self._g(point + m, found.value) - self._g(point - m, found.value)
            for m in np.diag(steps)
        ]
        gradient = np.array(changes) / (2 * steps)
        through_body = np.nan if found.gradient is None else found.gradient
        gradient[self._in_body] += self._rate(point, found.value) * through_body
        return gradient

    def signs(self, points: Floats) -> Floats:
        queries = [(*point[self._in_body].tolist(), *self._threshold(point)) for point in points]
        pairs = zip(points, self._look_up_or_solve(queries), strict=True)
        return np.array([self._g(point, each.value) for point, each in pairs])

    def why_undefined(self, point: Floats) -> str:
        faults = [(q, each.fault) for q, each in self._evaluations.items() if each.fault]
        mine = point[self._in_body]
        matches = (fault for q, fault in faults if np.allclose(q[: len(mine)], mine, 1e-12, 0))
        return next(matches, super().why_undefined(point))

    def obstacle(self) -> str:
        """What the solves say of why a search may have failed, if anything."""
        found = self._evaluations.values()
        if all(each.value == ENDLESS for each in found):
            return "The body has no finite collapse load at any point tried: check its supports."
        if any(each.value == 0 for each in found) and not self.bound.reduces_strength:
            return (
                "At some points the constant loads alone collapse the body, so that the collapse "
                'load jumps to zero. Set analysis.type = "safety-factor", which has no such jump.'
            )
        return next((f"At some points: {each.fault}." for each in found if each.fault), "")

    def _g(self, point: Floats, collapse: Any) -> Any:
        return self.margin(dict(zip(self.names, point.tolist(), strict=True)), collapse)

    def _rate(self, point: Floats, collapse: float) -> float:
        """dg/dcollapse"""
        step = 1e-6 * (abs(collapse) or 1)
        rate = (self._g(point, collapse + step) - self._g(point, collapse - step)) / (2 * step)
        if not math.isfinite(rate):
            return 0.0
        self.trends |= {math.copysign(1, rate)} if rate else set()
        return rate

    def _threshold(self, point: Floats) -> list[float]:
        """The one value of `collapse` at which g changes sign, if knowing it saves work."""
        values = self._g(point, _THRESHOLD_GRID)
        crossings = np.flatnonzero(np.diff(values <= 0))
        self.trends |= set(np.sign(np.diff(values)[crossings]).tolist()) & {-1.0, 1.0}
        if len(crossings) != 1 or np.isnan(values).any() or not self._in_body:
            return []
        low, high = _THRESHOLD_GRID[crossings[0] : crossings[0] + 2]
        return [brentq(partial(self._g, point), low, high, xtol=1e-12 * low)]

    def _look_up_or_solve(self, queries: list[Query]) -> list[Evaluation]:
        self.job.stop_if_asked()
        new = [query for query in dict.fromkeys(queries) if query not in self._evaluations]
        for position, found in self._solve(new):
            self._keep(new[position], found)
            value = found.value if len(new[position]) == len(self._in_body) else None
            stage = f"{self.bound.kind} bound"
            self.job.emit(Progress(stage, "evaluation", len(self._evaluations), estimate=value))
            self.job.checkpoint.save_if_due()
            self.job.stop_if_asked()
        return [self._evaluations[query] for query in queries]

    def _solve(self, queries: list[Query]) -> Iterator[tuple[int, Evaluation]]:
        """Side by side if there is a solve for each worker; or else each on all the workers."""
        work = partial(_solved, self.bound)
        if len(queries) >= self.job.pool.size > 1:
            return self.job.pool.map(work, queries)
        quiet = replace(self.job, checkpoint=Checkpoint(), emit=self._pass_notice)
        return enumerate(work(query, quiet) for query in queries)

    def _pass_notice(self, event: Event) -> None:
        if isinstance(event, Notice):
            self.job.emit(event)

    def _keep(self, query: Query, found: Evaluation) -> None:
        page, filled = divmod(len(self._evaluations), _PAGE)
        self._evaluations[query] = found
        self._page = [*self._page[:filled], query]
        rows = [(q, *vars(self._evaluations[q]).values()) for q in self._page]
        text = json.dumps(rows, default=np.ndarray.tolist)
        self.job.checkpoint.put(f"{self._record} {page}", {"evaluations": text})

    def _restore(self) -> None:
        page = 0
        while record := self.job.checkpoint.get(f"{self._record} {page}"):
            self._page, page = [], page + 1
            for query, value, error, gradient, fault in json.loads(record["evaluations"]):
                self._page.append(tuple(query))
                gradient = None if gradient is None else np.array(gradient)
                self._evaluations[tuple(query)] = Evaluation(value, error, gradient, fault)


def _solved(bound: BoundFunction, query: Query, job: Job | None = None) -> Evaluation:
    point, threshold = np.array(query[: len(bound.names)]), query[len(bound.names) :]
    if threshold:
        return bound.compare(point, job or Job(), threshold[0])
    return bound.evaluate(point, job or Job())
