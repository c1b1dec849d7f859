"""MPI ranks as a pool. Rank 0 coordinates and works; the others serve it."""

import os
import sys
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from pickle import PickleBuffer
from typing import Any

import numpy as np
from mpi4py import MPI
from mpi4py.util import pkl5

from ddla.parallel.letters import HOME, Address, Inbox, Letter, Link
from ddla.parallel.linked import LinkedPool
from ddla.parallel.pool import T
from ddla.parallel.serving import Servant, portable
from ddla.parallel.stopping import StopReason

EAGER_SECONDS = 3e-4  # of polling without a pause
EAGER_ON_OWN_CORE = 0.05  # a core that has napped wakes slowly
LONGEST_NAP = 2e-3


def _usable_cores() -> set[int]:
    return os.sched_getaffinity(0) if sys.platform == "linux" else set(range(os.cpu_count() or 1))


class MpiLink(Link):
    """MPI's own waits keep a core busy, so this polls, and naps for a small share of the wait."""

    def __init__(self, comm: MPI.Intracomm) -> None:
        self.address = comm.rank
        self._comm = pkl5.Intracomm(comm.Dup())  # pkl5 knows no limit of 2 GB
        self._from_self = Inbox()
        self._under_way: deque[pkl5.Request] = deque()
        self._sent = np.zeros(comm.size, np.int64)
        self._received = 0
        neighbours = comm.Split_type(MPI.COMM_TYPE_SHARED)
        cores = set().union(*neighbours.allgather(_usable_cores()))
        self.eager_seconds = EAGER_ON_OWN_CORE if neighbours.size <= len(cores) else EAGER_SECONDS
        neighbours.Free()

    def deliver(self, to: Address, letter: Letter) -> None:
        if to == self.address:
            self._from_self.put(letter)
            return
        pickled, *buffers = letter.frames
        parcel = (*letter[:3], [pickled, *(PickleBuffer(buffer) for buffer in buffers)])
        self._under_way.append(self._comm.isend(parcel, int(to)))
        self._sent[int(to)] += 1

    def collect(self, timeout: float) -> Letter | None:
        start = time.monotonic()
        while self._from_self.empty():
            while self._under_way and self._under_way[0].test()[0]:
                self._under_way.popleft()
            # MPI may only notice a message during one probe, and report it to the next.
            if message := self._comm.improbe() or self._comm.improbe():
                return self._receive(message)
            waited = time.monotonic() - start
            if waited >= timeout:
                return None
            if (
                waited < self.eager_seconds or self._under_way
            ):  # a large send moves only when polled
                os.sched_yield()
            elif letter := self._from_self.take(min(waited / 30, LONGEST_NAP)):
                return letter
        return self._from_self.get()

    def close(self) -> None:
        """Together: take in every letter still under way, or its sender could never finish."""
        expected = np.zeros(1, np.int64)
        counting = self._comm.Ireduce_scatter_block(self._sent, expected)
        while not counting.Test() or self._received < expected[0] or self._under_way:
            self.collect(LONGEST_NAP)
        self._comm.Free()

    def _receive(self, message: pkl5.Message) -> Letter:
        request = message.irecv()
        outcome: tuple[bool, Any]
        while not (outcome := request.test())[0]:
            os.sched_yield()
        self._received += 1
        return Letter(*outcome[1])


class MpiPool(LinkedPool):
    _link: MpiLink

    def __init__(self, link: MpiLink, size: int, stop_reason: StopReason) -> None:
        super().__init__(stop_reason)
        self._link, self.size = link, size

    def _workers(self) -> list[Address]:
        return list(range(self.size))

    def map(self, work: Callable[[Any], T], items: Iterable[Any]) -> Iterator[tuple[int, T]]:
        """Meanwhile this rank's core belongs to the thread that works on its items."""
        usual, self._link.eager_seconds = self._link.eager_seconds, EAGER_SECONDS
        try:
            yield from super().map(work, items)
        finally:
            self._link.eager_seconds = usual


def lead_or_serve(
    comm: MPI.Intracomm,
    lead: Callable[[MpiPool], T],
    prepare: Callable[[], None],
    stop_reason: StopReason,
    share: bool,
) -> T | None:
    """Together: run `lead` on rank 0. With `share`, every rank gets its value or its error."""
    link = MpiLink(comm)

    def dismiss(value: Any, error: BaseException | None) -> None:
        for rank in range(1, comm.size):
            link.post(rank, 0, "dismiss", (value, error) if share else (None, None))

    try:
        with suppress(Exception):  # it will recur in the first solve, and be reported then
            prepare()
        if comm.rank != HOME:
            value, failure = Servant(link, stop_reason).serve()
            if failure:
                raise failure
            return value
        try:
            value = lead(MpiPool(link, comm.size, stop_reason))
            dismiss(value, None)
        except BaseException as error:
            dismiss(None, portable(error, HOME))
            raise
        return value
    finally:
        link.close()
