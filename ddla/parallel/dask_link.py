"""Messages between Dask workers and their client, on connections of their own.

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
from ddla.parallel.messages import COORDINATOR, LARGE, Address, Inbox, Link, Message
from ddla.parallel.process import quick_thread_switches
from ddla.parallel.worker_loop import WorkerLoop


class DaskLink(Link):
    """Made on the event loop of a worker or client. `name` is the job's handler on each worker."""

    def __init__(self, name: str, address: Address, connection_args: dict[str, Any]) -> None:
        self.name, self.address = name, address
        self._connection_args = connection_args
        self._loop = asyncio.get_running_loop()
        self._inbox = Inbox()
        self._outboxes: dict[Address, asyncio.Queue[Message]] = {}
        self._comms: list[Comm] = []
        self._background: set[asyncio.Task[None]] = set()

    def transmit(self, to: Address, message: Message) -> None:
        self._loop.call_soon_threadsafe(self._dispatch, to, message)

    def receive(self, timeout: float) -> Message | None:
        return self._inbox.take(timeout)

    async def connect_to(self, worker: str) -> Comm:
        """Connect to a worker that has this job's handler."""
        comm = await connect(worker, **self._connection_args)
        self._comms.append(comm)
        await comm.write({"op": self.name, "sender": self.address, "reply": False})
        return comm

    async def connect_coordinator(self, worker: str) -> None:
        """The coordinator writes and reads on one connection, since it has no port of its own."""
        comm = await self.connect_to(worker)
        self._open_outbox(worker, comm)
        self._start(self._read(comm, worker))

    async def accept(self, comm: Comm, sender: Address) -> None:
        """A worker's handler for `connect_to`."""
        if sender == COORDINATOR:
            self._open_outbox(COORDINATOR, comm)
        await self._read(comm, sender)

    def close(self) -> None:
        with suppress(RuntimeError):  # the event loop has ended already
            self._loop.call_soon_threadsafe(self._disconnect)

    def _disconnect(self) -> None:
        for task in self._background:
            task.cancel()
        for comm in self._comms:
            comm.abort()

    def _start(self, coroutine: Coroutine[Any, Any, None]) -> None:
        task = self._loop.create_task(coroutine)
        self._background.add(task)
        task.add_done_callback(self._background.discard)

    def _dispatch(self, to: Address, message: Message) -> None:
        if to not in self._outboxes:
            self._open_outbox(to, None)
        self._outboxes[to].put_nowait(message)

    def _open_outbox(self, to: Address, comm: Comm | None) -> None:
        self._outboxes[to] = asyncio.Queue()
        self._start(self._write(to, comm))

    async def _write(self, to: Address, comm: Comm | None) -> None:
        while True:
            task, kind, _, frames = await self._outboxes[to].get()
            try:
                comm = comm or await self.connect_to(str(to))
                await comm.write([task, kind, [_wrapped(frame) for frame in frames]])
            except OSError as error:
                comm = None
                if COORDINATOR in (to, self.address):  # reading finds that out, and says so
                    return
                lost = WorkerLostError(f"{self.address} cannot reach the worker at {to}: {error}")
                self.send(COORDINATOR, task, "error", lost)
            del frames

    async def _read(self, comm: Comm, sender: Address) -> None:
        try:
            with suppress(OSError):
                while True:
                    task, kind, frames = await comm.read()
                    self._inbox.put(Message(task, kind, sender, [_aligned(f) for f in frames]))
                    del frames
        finally:
            self._inbox.put(Message(0, "lost", sender, []))


def _wrapped(frame: bytes | memoryview) -> Any:
    return frame if len(frame) < LARGE else to_serialize(np.frombuffer(frame, np.uint8))


def _aligned(frame: Any) -> Any:
    """Dask may pack an array behind a header of any length, where kernels could not use it."""
    return frame.copy() if isinstance(frame, np.ndarray) and frame.ctypes.data % 16 else frame


def install(name: str, dask_worker: Worker) -> None:
    """On a worker's event loop: accept connections for the job `name`."""
    link = DaskLink(name, dask_worker.address, dask_worker.connection_args)
    dask_worker.handlers[name] = link.accept


def run_worker(name: str) -> None:
    """The one task that a job gives each worker. It lasts until the coordinator disconnects."""
    worker = get_worker()
    link = cast(Any, worker.handlers[name]).__self__
    secede()  # or two jobs could each hold a thread that the other is waiting for
    try:
        with quick_thread_switches():
            WorkerLoop(link).run()
    finally:
        del worker.handlers[name]
        link.close()
