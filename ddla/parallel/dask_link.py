"""Letters between Dask workers and their client, on connections of their own.

They use the workers' ports and security, and never pass through the scheduler.
"""

import asyncio
from collections.abc import Coroutine
from contextlib import suppress
from typing import Any, cast

import numpy as np
from distributed import Worker, get_worker, secede
from distributed.comm import Comm, connect
from distributed.protocol import to_serialize

from ddla.errors import WorkerLostError
from ddla.parallel.letters import HOME, LARGE, Address, Inbox, Letter, Link
from ddla.parallel.process import quick_thread_switches
from ddla.parallel.serving import Servant


class DaskLink(Link):
    """Made on the event loop of a worker or client. `name` is the job's handler on each worker."""

    def __init__(self, name: str, address: Address, connection_args: dict[str, Any]) -> None:
        self.name, self.address = name, address
        self._connection_args = connection_args
        self._loop = asyncio.get_running_loop()
        self._inbox = Inbox()
        self._outboxes: dict[Address, asyncio.Queue[Letter]] = {}
        self._comms: list[Comm] = []
        self._chores: set[asyncio.Task[None]] = set()

    def deliver(self, to: Address, letter: Letter) -> None:
        self._loop.call_soon_threadsafe(self._dispatch, to, letter)

    def collect(self, timeout: float) -> Letter | None:
        return self._inbox.take(timeout)

    async def call(self, worker: str) -> Comm:
        """Connect to a worker that has this job's handler."""
        comm = await connect(worker, **self._connection_args)
        self._comms.append(comm)
        await comm.write({"op": self.name, "sender": self.address, "reply": False})
        return comm

    async def correspond(self, worker: str) -> None:
        """The coordinator writes and reads on one connection, since it has no port of its own."""
        comm = await self.call(worker)
        self._open_outbox(worker, comm)
        self._start(self._read(comm, worker))

    async def answer(self, comm: Comm, sender: Address) -> None:
        """A worker's handler for `call`."""
        if sender == HOME:
            self._open_outbox(HOME, comm)
        await self._read(comm, sender)

    def close(self) -> None:
        with suppress(RuntimeError):  # the event loop has ended already
            self._loop.call_soon_threadsafe(self._hang_up)

    def _hang_up(self) -> None:
        for chore in self._chores:
            chore.cancel()
        for comm in self._comms:
            comm.abort()

    def _start(self, chore: Coroutine[Any, Any, None]) -> None:
        task = self._loop.create_task(chore)
        self._chores.add(task)
        task.add_done_callback(self._chores.discard)

    def _dispatch(self, to: Address, letter: Letter) -> None:
        if to not in self._outboxes:
            self._open_outbox(to, None)
        self._outboxes[to].put_nowait(letter)

    def _open_outbox(self, to: Address, comm: Comm | None) -> None:
        self._outboxes[to] = asyncio.Queue()
        self._start(self._write(to, comm))

    async def _write(self, to: Address, comm: Comm | None) -> None:
        while True:
            task, kind, _, frames = await self._outboxes[to].get()
            try:
                comm = comm or await self.call(str(to))
                await comm.write([task, kind, [_wrapped(frame) for frame in frames]])
            except OSError as error:
                comm = None
                if HOME in (to, self.address):  # reading finds that out, and says so
                    return
                lost = WorkerLostError(f"{self.address} cannot reach the worker at {to}: {error}")
                self.post(HOME, task, "error", lost)
            del frames

    async def _read(self, comm: Comm, sender: Address) -> None:
        try:
            with suppress(OSError):
                while True:
                    task, kind, frames = await comm.read()
                    self._inbox.put(Letter(task, kind, sender, [_aligned(f) for f in frames]))
                    del frames
        finally:
            self._inbox.put(Letter(0, "lost", sender, []))


def _wrapped(frame: bytes | memoryview) -> Any:
    return frame if len(frame) < LARGE else to_serialize(np.frombuffer(frame, np.uint8))


def _aligned(frame: Any) -> Any:
    """Dask may pack an array behind a header of any length, where kernels could not use it."""
    return frame.copy() if isinstance(frame, np.ndarray) and frame.ctypes.data % 16 else frame


def install(name: str, dask_worker: Worker) -> None:
    """On a worker's event loop: take calls for the job `name`."""
    link = DaskLink(name, dask_worker.address, dask_worker.connection_args)
    dask_worker.handlers[name] = link.answer


def serve(name: str) -> None:
    """The one task that a job gives each worker. It lasts until the coordinator hangs up."""
    worker = get_worker()
    link = cast(Any, worker.handlers[name]).__self__
    secede()  # or two jobs could each hold a thread that the other is waiting for
    try:
        with quick_thread_switches():
            Servant(link).serve()
    finally:
        del worker.handlers[name]
        link.close()
