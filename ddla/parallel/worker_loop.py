"""A worker's side of a pool: it carries out the coordinator's commands until it is shut down."""

import pickle
import traceback
from collections import deque
from collections.abc import Callable, Sequence
from typing import Any

import cloudpickle

from ddla.errors import RunError
from ddla.parallel.messages import COORDINATOR, Address, Link, Mailbox, Message
from ddla.parallel.pool import Team
from ddla.parallel.process import one_blas_thread
from ddla.parallel.stopping import StopReason, interrupted_by

POLL_SECONDS = 0.1  # of waiting for a message, before looking at anything else


class Cancelled(BaseException):
    """Unwinds work that is no longer wanted, past any `except Exception` in it."""


class LinkedTeam(Team):
    """`wait(kind, sender)` gives the body of this task's next such message, and
    `call(kind, message)` the coordinator's answer to a "request" of all or a "question" of one."""

    def __init__(
        self,
        link: Link,
        task: int,
        members: Sequence[Address],
        wait: Callable[[str, Address], Any],
        call: Callable[[str, Any], Any],
    ) -> None:
        self.rank, self.size = members.index(link.address), len(members)
        self._link, self._task, self._members = link, task, members
        self._wait, self._call = wait, call
        self._to_self: deque[Any] = deque()

    def send(self, rank: int, message: Any) -> None:
        if rank == self.rank:
            self._to_self.append(message)
        else:
            self._link.send(self._members[rank], self._task, "peer", message)

    def receive(self, rank: int) -> Any:
        if rank == self.rank:
            return self._to_self.popleft()
        return self._wait("peer", self._members[rank])

    def consult(self, message: Any) -> Any:
        return self._call("request", message)

    def ask(self, message: Any) -> Any:
        return self._call("question", message)


class WorkerLoop:
    """Commands are `run`, `item`, `cancel` and `shutdown`. Each ends the work of the one before."""

    def __init__(self, link: Link, stop_reason: StopReason = lambda: None) -> None:
        self._link, self._stop_reason = link, stop_reason
        self._mailbox = Mailbox()
        self._commands: deque[Message] = deque()
        self._task = 0

    def run(self) -> Any:
        """Returns the body of the coordinator's `shutdown`."""
        while True:
            while not self._commands:
                self._poll(POLL_SECONDS)
            command = self._commands.popleft()
            self._task = command.task
            self._mailbox.clear_before(command.task)
            if command.kind in ("shutdown", "lost"):
                return command.body() if command.frames else None
            if command.kind != "cancel":
                self._execute(command)
            del command

    def _execute(self, command: Message) -> None:
        try:
            with one_blas_thread(), interrupted_by(self._cancel_if_superseded):
                work, argument, members = command.body()
                if command.kind == "item":
                    result = work(argument)
                else:
                    team = LinkedTeam(self._link, self._task, members, self._wait, self._call)
                    result = work(team, argument)
            self._link.send(COORDINATOR, self._task, "result", result)
        except Cancelled:
            pass
        except BaseException as error:
            self._link.send(COORDINATOR, self._task, "error", portable(error, self._link.address))

    def _call(self, kind: str, message: Any) -> Any:
        self._link.send(COORDINATOR, self._task, kind, message)
        return self._wait("reply", COORDINATOR)

    def _wait(self, kind: str, sender: Address) -> Any:
        while not (message := self._mailbox.take(self._task, kind, sender)):
            if self._commands:
                raise Cancelled
            self._poll(POLL_SECONDS)
        return message.body()

    def _cancel_if_superseded(self) -> None:
        self._poll(0)
        if self._commands:
            raise Cancelled

    def _poll(self, timeout: float) -> None:
        if reason := self._stop_reason():  # a signal that may have reached this process alone
            self._stop_reason = lambda: None
            self._link.send(COORDINATOR, self._task, "stop", reason)
        message = self._link.receive(timeout)
        if message and message.kind in ("peer", "reply"):
            self._mailbox.put(message)
        elif message and message.sender == COORDINATOR:
            self._commands.append(message)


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
