"""What the coordinator does while the workers iterate: it reports progress and keeps iterates.

An iterate comes and goes part by part, and waits on the disk in between. So does the field.
"""

import math
import time
from functools import partial
from typing import Any

import numpy as np

from ddla.arrays import Floats, Ints
from ddla.decomposition.bound import Request
from ddla.decomposition.iterates import Iterate, KeptIterate
from ddla.decomposition.records import record_of
from ddla.decomposition.strip_worker import Topic
from ddla.events import Progress
from ddla.formulation.scales import Scales
from ddla.job import Job
from ddla.parallel.serial import SerialPool
from ddla.storage.hdf5 import Record

REPORT_SECONDS = 0.4  # a report makes every worker wait for the coordinator


class Coordinator:
    def __init__(
        self,
        job: Job,
        name: str,
        request: Request,
        scales: Scales,
        cells: int,
        workers: int,
        near: Record | None,
    ) -> None:
        """The solve resumes from the checkpoint's record `name`, or else starts from `near`."""
        self._job, self._name, self._scales, self._workers = job, name, scales, workers
        self._progress = partial(Progress, f"{request.kind} bound", "iteration", triangles=cells)
        kept = job.checkpoint.get(name)
        kept = kept if kept and kept.get("stress_unit") == scales.stress else None
        self.history = [(estimate, gap) for estimate, gap in kept["history"]] if kept else []
        self.last_residual = kept["last_residual"] if kept else math.inf
        self.warm = Scales(**near["scales"]) if near else None
        self._start = KeptIterate((kept or near or {"parts": {}})["parts"])
        self.parts: Record = {}  # of the iterate that is being handed over
        self.coefficients, self._cells = np.zeros(0), cells  # of the field
        self._spool, self._asked_at = job.checkpoint.spool(), -math.inf

    def answer(self, topic: Topic, content: Any) -> Any:
        match topic:
            case "list parts":
                return self._start.touching(content)
            case "send part":
                return self._start[content]
            case "progress":
                return self._hear(*content)
            case "take part":
                self._take(content)
            case "save":
                self._save(content)
            case "take field":
                self._take_field(*content)
        return None

    def _hear(self, history: list[tuple[float, float]], size: int) -> tuple[bool, int]:
        """Whether to hand over the iterate of that size, and in how many iterations to report."""
        job, now, self._start = self._job, time.monotonic(), KeptIterate({})
        pace = (len(history) - len(self.history)) / (now - self._asked_at + 1e-9)
        self.history, self._asked_at = list(history), now
        estimate, gap = history[-1]
        job.emit(self._progress(len(history), estimate=estimate * self._scales.multiplier, gap=gap))
        report_in = max(round(pace * REPORT_SECONDS), 1) if self._workers > 1 else 1
        return job.checkpoint.due(size) or bool(job.stop_reason()), report_in

    def _take(self, part: Iterate) -> None:
        """A lone worker in this process has the whole iterate anyway, and hands over views."""
        record, is_view = record_of(part), isinstance(self._job.pool, SerialPool)
        self.parts[str(len(self.parts))] = record if is_view else self._spool.put(record)

    def _take_field(self, cells: Ints, coefficients: Floats) -> None:
        if not self.coefficients.size:
            self.coefficients = self._spool.zeros((self._cells, *coefficients.shape[1:]))
        self.coefficients[cells] = coefficients

    def _save(self, last_residual: float) -> None:
        job = self._job
        record: Record = {"parts": self.parts, "history": self.history}
        record |= {"last_residual": last_residual, "stress_unit": self._scales.stress}
        job.checkpoint.save_transient(self._name, record, time.monotonic() - self._asked_at)
        self.parts, self._spool = {}, job.checkpoint.spool()
        job.stop_if_asked()
