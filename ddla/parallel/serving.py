"""A worker's side of a pool: it carries out the coordinator's orders until it is dismissed."""

import pickle
import traceback
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

import cloudpickle

from ddla.errors import RunError
from ddla.parallel.letters import HOME, Address, Letter, Link, Pigeonholes
from ddla.parallel.pool import Team
from ddla.parallel.process import one_blas_thread
from ddla.parallel.stopping import StopReason, interrupted_by

PATIENCE = 0.1  # seconds of waiting for a letter, before looking at anything else


class Cancelled(BaseException):
    """Unwinds work that is no longer wanted, past any `except Exception` in it."""


class LinkedTeam(Team):
    """`wait(kind, sender)` gives the body of this task's next such letter."""

    def __init__(
        self,
        link: Link,
        task: int,
        members: Sequence[Address],
        wait: Callable[[str, Address], Any],
        consult: Callable[[Any], Any],
    ) -> None:
        self.rank, self.size = members.index(link.address), len(members)
        self._link, self._task, self._members = link, task, members
        self._wait, self._consult = wait, consult
        self._to_self: deque[Any] = deque()

    def send(self, rank: int, message: Any) -> None:
        if rank == self.rank:
            self._to_self.append(message)
        else:
            self._link.post(self._members[rank], self._task, "message", message)

    def receive(self, rank: int) -> Any:
        if rank == self.rank:
            return self._to_self.popleft()
        return self._wait("message", self._members[rank])

    def consult(self, message: Any) -> Any:
        return self._consult(message)


class Servant:
    """Orders are `run`, `item`, `cancel` and `dismiss`. Each ends the work of the one before."""

    def __init__(self, link: Link, stop_reason: StopReason = lambda: None) -> None:
        self._link, self._stop_reason = link, stop_reason
        self._early = Pigeonholes()
        self._orders: deque[Letter] = deque()
        self._task = 0

    def serve(self) -> Any:
        """Returns what the coordinator says in parting."""
        while True:
            while not self._orders:
                self._sort_post(PATIENCE)
            order = self._orders.popleft()
            self._task = order.task
            self._early.clear_before(order.task)
            if order.kind in ("dismiss", "lost"):
                return order.open() if order.frames else None
            if order.kind != "cancel":
                self._obey(order)
            del order

    def _obey(self, order: Letter) -> None:
        try:
            with one_blas_thread(), interrupted_by(self._heed_orders):
                work, argument, members = order.open()
                if order.kind == "item":
                    result = work(argument)
                else:
                    team = LinkedTeam(self._link, self._task, members, self._wait, self._consult)
                    result = work(team, argument)
            self._link.post(HOME, self._task, "result", result)
        except Cancelled:
            pass
        except BaseException as error:
            self._link.post(HOME, self._task, "error", portable(error, self._link.address))

    def _consult(self, message: Any) -> Any:
        self._link.post(HOME, self._task, "question", message)
        return self._wait("answer", HOME)

    def _wait(self, kind: str, sender: Address) -> Any:
        while not (letter := self._early.take(self._task, kind, sender)):
            if self._orders:
                raise Cancelled
            self._sort_post(PATIENCE)
        return letter.open()

    def _heed_orders(self) -> None:
        self._sort_post(0)
        if self._orders:
            raise Cancelled

    def _sort_post(self, timeout: float) -> None:
        if reason := self._stop_reason():  # a signal that may have reached this process alone
            self._stop_reason = lambda: None
            self._link.post(HOME, self._task, "stop", reason)
        letter = self._link.collect(timeout)
        if letter and letter.kind in ("message", "answer"):
            self._early.put(letter)
        elif letter and letter.sender == HOME:
            self._orders.append(letter)


def portable(error: BaseException, address: Address) -> BaseException:
    """A copy of the error that survives pickling, with a note of where it arose."""
    try:
        copy = pickle.loads(cloudpickle.dumps(error))
    except Exception:
        copy = None
    if not isinstance(copy, Exception):
        copy = RunError(f"Worker {address} failed: {error!r}")
    copy.add_note(f"On worker {address}:\n" + "".join(traceback.format_tb(error.__traceback__)))
    return copy
