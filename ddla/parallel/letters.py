"""The messages that pass between processes, whichever library carries them."""

import pickle
import queue
from abc import ABC, abstractmethod
from collections import defaultdict, deque
from typing import Any, NamedTuple, TypeAlias

import cloudpickle

Address: TypeAlias = int | str
HOME = 0  # the coordinator's address
LARGE = 2**16  # bytes from which an array travels beside the pickle, without a copy


class Letter(NamedTuple):
    """`task` numbers the calls of `run` and `map`, so that a late letter harms no later one."""

    task: int
    kind: str
    sender: Address
    frames: list[Any]  # a pickle, then the buffers of its large arrays

    def open(self) -> Any:
        return pickle.loads(self.frames[0], buffers=self.frames[1:])


class Link(ABC):
    """One process's way to the others. Letters from one sender keep their order."""

    address: Address

    @abstractmethod
    def deliver(self, to: Address, letter: Letter) -> None:
        """Without waiting. Any thread may deliver to the link's own address."""

    @abstractmethod
    def collect(self, timeout: float) -> Letter | None:
        """The next letter from anyone. A vanished process leaves one of the kind `lost`."""

    def post(self, to: Address, task: int, kind: str, body: Any = None) -> None:
        buffers: list[memoryview] = []

        def stays_inside(buffer: pickle.PickleBuffer) -> bool:
            if buffer.raw().nbytes < LARGE:
                return True
            buffers.append(buffer.raw())
            return False

        pickled = cloudpickle.dumps(body, protocol=5, buffer_callback=stays_inside)
        self.deliver(to, Letter(task, kind, self.address, [pickled, *buffers]))


class Inbox(queue.Queue[Letter]):
    """Not a SimpleQueue, which waits for ever if a signal's handler outlasts its timeout."""

    def take(self, timeout: float) -> Letter | None:
        try:
            return self.get(timeout=timeout)
        except queue.Empty:
            return None


class Pigeonholes:
    """Letters that have come before they were asked for."""

    def __init__(self) -> None:
        self._holes: defaultdict[tuple[int, str, Address], deque[Letter]] = defaultdict(deque)

    def put(self, letter: Letter) -> None:
        self._holes[letter[:3]].append(letter)

    def take(self, task: int, kind: str, sender: Address) -> Letter | None:
        hole = self._holes.get((task, kind, sender))
        return hole.popleft() if hole else None

    def clear_before(self, task: int) -> None:
        for key in [key for key in self._holes if key[0] < task]:
            del self._holes[key]
