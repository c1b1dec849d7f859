"""The workers of a Dask cluster as a pool."""

import asyncio
import json
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from distributed import Client, Future

from ddla.errors import InputError, RunError, StoppedError
from ddla.events import Listener, Notice
from ddla.parallel.dask_link import DaskLink, install, run_worker
from ddla.parallel.linked import LinkedPool
from ddla.parallel.messages import COORDINATOR, Address
from ddla.parallel.stopping import StopReason, handling, stop_for

DISCOVERY_SECONDS = 2.0  # between looks for workers that have joined
QUIET_SECONDS = 3.0  # of waiting for workers, before saying so


class DaskPool(LinkedPool):
    """`wanted` workers, or without it all that there are. `restart` replaces those of our own."""

    def __init__(
        self,
        client: Client,
        wanted: int | None,
        stop_reason: StopReason,
        emit: Listener,
        restart: Callable[[], None] | None = None,
    ) -> None:
        super().__init__(stop_reason)
        self._client, self._wanted, self._emit, self._restart = client, wanted, emit, restart
        self._running: dict[Address, Future] = {}
        self._lost: set[Address] = set()
        self._next_discovery = 0.0
        self._link: DaskLink = client.sync(self._make_link)

    @property
    def size(self) -> int:  # type: ignore[override]
        return self._wanted if self._restart and self._wanted else len(self._workers())

    def close(self) -> None:
        self._link.close()
        self._running.clear()

    def _workers(self) -> list[Address]:
        # A cluster that is not ours may never replace a worker, so we go on with the rest.
        needed = self._wanted or 1 if self._restart or not self._lost else 1
        start, told = time.monotonic(), False
        while len(self._running) < needed or time.monotonic() >= self._next_discovery:
            self._discover_workers()
            if len(self._running) >= needed:
                break
            stop_for(self.stop_reason())
            waited = time.monotonic() - start
            if waited > QUIET_SECONDS and not told and not self._restart:
                told = True
                self._emit(Notice(f"Waiting for Dask workers: {len(self._running)} of {needed}."))
            time.sleep(min(0.005 + waited / 20, 0.5))
        return list(self._running)

    def _lose(self, worker: Address) -> None:
        self._lost.add(worker)
        del self._running[worker]
        self._next_discovery = 0.0
        self._emit(Notice(f"Lost the Dask worker at {worker}."))

    def _discover_workers(self) -> None:
        if self._restart:
            self._restart()
        self._next_discovery = time.monotonic() + DISCOVERY_SECONDS
        if len(self._running) == self._wanted:
            return
        if self._client.status != "running":
            raise RunError("The Dask scheduler was lost.")
        try:
            present = sorted(set(self._client.nthreads()) - set(self._running) - self._lost)
        except OSError as error:
            raise RunError(f"The Dask scheduler was lost: {error}") from None
        joining = present[: self._wanted - len(self._running)] if self._wanted else present
        name = self._link.name
        for worker in self._client.sync(self._register, joining):
            key = f"{name}-{uuid.uuid4().hex}"
            self._running[worker] = self._client.submit(run_worker, name, workers=[worker], key=key)

    async def _make_link(self) -> DaskLink:
        return DaskLink(f"ddla-{uuid.uuid4().hex}", COORDINATOR, self._client.connection_args)

    async def _register(self, workers: list[str]) -> list[str]:
        """Those of `workers` that now accept our messages."""

        async def register(worker: str) -> bool:
            try:
                await self._client.run(install, self._link.name, workers=[worker])
                await self._link.connect_coordinator(worker)
            except ImportError as error:
                remedy = "Install the same ddla there."
                raise RunError(f"The Dask worker at {worker} failed: {error}. {remedy}") from None
            except OSError as error:
                if worker in await self._client.nthreads():
                    remedy = "Run ddla on a machine that can connect to the workers."
                    raise RunError(f"Cannot reach {worker}: {error}. {remedy}") from None
                return False
            return True

        joined = await asyncio.gather(*map(register, workers))
        return [worker for worker, has in zip(workers, joined, strict=True) if has]


@contextmanager
def connected(scheduler: str) -> Iterator[Client]:
    """A client of the scheduler at an address, or named in a scheduler file, with Dask's TLS."""
    try:
        in_file = scheduler.endswith(".json")
        address = json.loads(Path(scheduler).read_bytes())["address"] if in_file else scheduler
        with handling(_stop_at_once):  # Dask keeps trying for half a minute
            client = Client(address, set_as_default=False)
    except (OSError, ValueError, TypeError, KeyError, RuntimeError) as error:
        fault = f"no Dask scheduler answers at {scheduler} ({error})"
        remedy = "Check the address, and for tls:// the certificates in Dask's configuration."
        raise InputError(fault, remedy, "--scheduler") from None
    try:
        yield client
    finally:
        with suppress(OSError):
            client.close()


def _stop_at_once(number: int, frame: object) -> None:
    raise StoppedError("Stopped while connecting to the Dask scheduler.")
