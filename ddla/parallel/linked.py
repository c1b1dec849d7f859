"""The coordinator's side of a pool whose workers are reached through a link."""

import threading
from abc import abstractmethod
from collections import Counter, deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from typing import Any

from ddla.errors import RunError, WorkerLostError
from ddla.parallel.letters import HOME, Address, Letter, Link, Pigeonholes
from ddla.parallel.pool import Coordinator, Pool, T, Team
from ddla.parallel.process import one_blas_thread, peak_memory_mb, quick_thread_switches
from ddla.parallel.serving import PATIENCE, Cancelled, LinkedTeam, portable
from ddla.parallel.stopping import StopReason, interrupted_by, stop_for

ATTEMPTS = 3  # at an item whose workers keep dying


class FatalItemError(RunError):
    """Every worker that took up the item at `position` of a `map` died."""

    position: int


class LinkedPool(Pool):
    """If `HOME` is among the workers, the coordinator's own process works too."""

    _link: Link

    def __init__(self, stop_reason: StopReason) -> None:
        self._own_stop_reason = stop_reason
        self._workers_stop_reason: str | None = None
        self._early = Pigeonholes()
        self._task = 0

    def stop_reason(self) -> str | None:
        """A signal may reach any one of the processes."""
        return self._own_stop_reason() or self._workers_stop_reason

    @abstractmethod
    def _workers(self) -> list[Address]:
        """Those that serve now: at least one."""

    def _lose(self, worker: Address) -> None:
        """Strike a vanished worker off the roll."""

    def run(
        self, work: Callable[[Team, Any], T], shares: Sequence[Any], coordinator: Coordinator
    ) -> list[T]:
        members = self._workers()[: len(shares)]
        if len(members) < len(shares):
            raise WorkerLostError(f"Only {len(members)} of {len(shares)} workers are left.")
        away = [member for member in members if member != HOME]

        def wait(kind: str, sender: Address) -> Any:
            while not (letter := self._early.take(self._task, kind, sender)):
                sort_post()
            return letter.open()

        def sort_post() -> None:
            if letter := self._collect():
                if letter.kind != "lost":
                    self._early.put(letter)
                elif letter.sender in members:
                    raise WorkerLostError("A worker was lost.")

        def answer(*first: Any) -> Any:
            answers = coordinator([*first, *(wait("question", m) for m in members[len(first) :])])
            for member, reply in zip(members, answers, strict=True):
                if member != HOME:
                    self._link.post(member, self._task, "answer", reply)
            return answers[0]

        with self._new_task(away):
            for member, share in zip(members, shares, strict=True):
                if member != HOME:
                    self._link.post(member, self._task, "run", (work, share, members))
            if members[0] == HOME:
                with one_blas_thread():
                    team = LinkedTeam(self._link, self._task, members, wait, answer)
                    first = work(team, shares[0])
            else:
                while not (result := self._early.take(self._task, "result", members[0])):
                    if question := self._early.take(self._task, "question", members[0]):
                        answer(question.open())
                    else:
                        sort_post()
                first = result.open()
            return [first, *(wait("result", member) for member in members[1:])]

    def map(self, work: Callable[[Any], T], items: Iterable[Any]) -> Iterator[tuple[int, T]]:
        fresh = enumerate(items)
        again: deque[tuple[int, Any]] = deque()
        busy: dict[Address, tuple[int, Any]] = {}
        deaths: Counter[int] = Counter()

        def hand_out() -> None:
            for worker in reversed(self._workers()):  # the coordinator has other duties
                if worker not in busy and (entry := again.pop() if again else next(fresh, None)):
                    busy[worker] = entry
                    if worker == HOME:
                        work_at_home(entry[1])
                    else:
                        self._link.post(worker, self._task, "item", (work, entry[1], None))

        with self._working_at_home(work) as work_at_home, self._new_task(busy):
            hand_out()
            while busy:
                stop_for(self.stop_reason())
                letter = self._collect()
                done = busy.pop(letter.sender, None) if letter else None
                if done and letter and letter.kind == "lost":
                    deaths[done[0]] += 1
                    if deaths[done[0]] == ATTEMPTS:
                        error = FatalItemError(f"{ATTEMPTS} workers died of it. Is memory short?")
                        error.position = done[0]
                        raise error
                    again.append(done)
                hand_out()
                if done and letter and letter.kind == "result":
                    yield done[0], letter.open()

    def peak_memory_mb(self) -> list[float]:
        while True:
            with suppress(WorkerLostError):
                return self.run(lambda team, share: peak_memory_mb(), [None] * self.size, list)

    def _collect(self) -> Letter | None:
        """The next letter that bears on the task in hand. Raises a worker's error."""
        letter = self._link.collect(PATIENCE)
        if letter is None:
            return None
        if letter.kind == "lost":
            self._lose(letter.sender)
            return letter
        if letter.kind == "stop":
            self._workers_stop_reason = letter.open()
        elif letter.task == self._task:
            if letter.kind == "error":
                raise letter.open()
            return letter
        return None

    @contextmanager
    def _new_task(self, engaged: Iterable[Address]) -> Iterator[None]:
        """Should the task end early, the workers that are `engaged` by then are called off."""
        self._task += 1
        task = self._task
        self._early.clear_before(task)
        try:
            yield
        except BaseException:
            for worker in engaged if task == self._task else ():
                if worker != HOME:
                    self._link.post(worker, task, "cancel")
            raise

    @contextmanager
    def _working_at_home(self, work: Callable[[Any], Any]) -> Iterator[Callable[[Any], Any]]:
        """Items run on a thread, so that this one stays free to feed the other workers."""
        called_off = threading.Event()

        def interrupt() -> None:
            if called_off.is_set():
                raise Cancelled

        def carry_out(task: int, item: Any) -> None:
            try:
                with one_blas_thread(), interrupted_by(interrupt):
                    self._link.post(HOME, task, "result", work(item))
            except BaseException as error:
                self._link.post(HOME, task, "error", portable(error, HOME))

        with quick_thread_switches(), ThreadPoolExecutor(1) as thread:
            try:
                yield lambda item: thread.submit(carry_out, self._task, item)
            finally:
                called_off.set()
