"""Run a ddla command on one MPI rank, and record its processor time between messages.

    mpiexec -n 64 python drivers/benchmarks/tracing.py FOLDER solve problem.toml

Time spent waiting is left out, so the ranks may far outnumber the cores. So is MPI's own start.
"""

import os
import select
import sys
import time
from collections import Counter
from contextlib import suppress
from pathlib import Path
from types import SimpleNamespace
from typing import Any

import numpy as np
from replay import END, RECEIVE, SEND

from ddla import cli


class Trace:
    """An event is its kind, the peer, the bytes sent or the number of the peer's message, the
    seconds since the last event, and those spent on taking the message in."""

    def __init__(self) -> None:
        self.events: list[tuple[int, int, int, float, float]] = []
        self._idle = self._last = 0.0

    def clock(self) -> float:
        return time.process_time() - self._idle

    def note(self, kind: int, peer: int = 0, number: int = 0, cost: float = 0.0) -> None:
        now = self.clock()
        self.events.append((kind, peer, number, now - self._last, cost))
        self._last = now

    def go_back(self, reading: float) -> None:
        """Leave out all the time since the clock showed that."""
        self._idle = time.process_time() - reading


class Bells:
    """A pipe for each rank, on which it sleeps until it is sent a message. Ranks that polled
    would spoil the caches of those at work."""

    def __init__(self, folder: Path, comm: Any) -> None:
        os.mkfifo(folder / f"{comm.rank}.bell")
        comm.barrier()
        paths = (folder / f"{rank}.bell" for rank in range(comm.size))
        self._pipes = [os.open(path, os.O_RDWR | os.O_NONBLOCK) for path in paths]
        self._own = self._pipes[comm.rank]

    def ring(self, rank: int) -> None:
        with suppress(BlockingIOError):
            os.write(self._pipes[rank], b"!")

    def wait(self, seconds: float) -> None:
        if select.select([self._own], [], [], seconds)[0]:
            os.read(self._own, 2**16)


def install(trace: Trace, folder: Path) -> int:
    """Return this process's rank."""
    start = trace.clock()
    from mpi4py import MPI

    bells = Bells(folder, MPI.COMM_WORLD)
    os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))  # a woken rank waits its turn
    trace.go_back(start)

    from ddla.decomposition import coordinator
    from ddla.parallel import mpi
    from ddla.parallel.messages import Address, Message
    from ddla.storage import checkpoint

    class Arrived(Message):
        """It counts as received, with the cost of taking it in, when it is first needed."""

        event: tuple[int, float]

        def body(self) -> Any:
            trace.note(RECEIVE, int(self.sender), *self.event)
            return super().body()

    class TracedLink(mpi.MpiLink):
        def __init__(self, comm: MPI.Intracomm) -> None:
            self._counts: Counter[Address] = Counter()
            start = trace.clock()
            super().__init__(comm)
            trace.go_back(start)

        def transmit(self, to: Address, message: Message) -> None:
            super().transmit(to, message)
            sent = trace.clock()
            bells.ring(int(to))
            trace.go_back(sent)
            trace.note(SEND, int(to), sum(map(len, message.frames)))

        def receive(self, timeout: float) -> Message | None:
            start, deadline = trace.clock(), time.monotonic() + timeout
            while not self.has_arrival() and time.monotonic() < deadline:
                bells.wait(0.02)
            arrived = trace.clock()
            if message := super().receive(0):
                message = Arrived(*message)
                message.event = self._counts[message.sender], trace.clock() - arrived
                self._counts[message.sender] += 1
            trace.go_back(start)
            return message

        def close(self) -> None:
            start = trace.clock()
            super().close()
            trace.go_back(start)

    mpi.MpiLink = TracedLink  # type: ignore[misc]
    # Reports and checkpoints keep the pace that they would have on a core of their own.
    coordinator.time = checkpoint.time = SimpleNamespace(monotonic=trace.clock)  # type: ignore[assignment]
    return MPI.COMM_WORLD.rank


def main(folder: str, *command: str) -> None:
    trace = Trace()
    rank, sys.argv[1:] = install(trace, Path(folder)), command
    try:
        cli.main()
    finally:
        trace.note(END)
        np.save(Path(folder, f"{rank}.npy"), trace.events)


if __name__ == "__main__":
    main(*sys.argv[1:])
