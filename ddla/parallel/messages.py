"""The messages that pass between processes, whichever library carries them."""

import pickle
import queue
from abc import ABC, abstractmethod
from collections import defaultdict, deque
from typing import Any, NamedTuple, TypeAlias

import cloudpickle
import numpy as np

Address: TypeAlias = int | str
COORDINATOR = 0  # its address
LARGE = 2**16  # bytes from which an array travels beside the pickle, without a copy


class Message(NamedTuple):
    """`task` numbers the calls of `run` and `map`, so that a late message harms no later one."""

    task: int
    kind: str
    sender: Address
    frames: list[Any]  # a pickle, then the buffers of its large arrays

    @property
    def is_bare(self) -> bool:
        """Whether it is a flat array of doubles, which needs no pickle."""
        return not len(self.frames[0])

    def body(self) -> Any:
        if not self.is_bare:
            return pickle.loads(self.frames[0], buffers=self.frames[1:])
        array = np.frombuffer(self.frames[1])
        return array if array.flags.behaved else array.copy()


class Link(ABC):
    """One process's way to the others. Messages from one sender keep their order."""

    address: Address

    @abstractmethod
    def transmit(self, to: Address, message: Message) -> None:
        """Without waiting. Any thread may transmit to the link's own address."""

    @abstractmethod
    def receive(self, timeout: float) -> Message | None:
        """The next message from anyone. One of the kind `lost` tells of a vanished process."""

    def send(self, to: Address, task: int, kind: str, body: Any = None) -> None:
        if type(body) is np.ndarray and body.strides == (8,) and body.dtype == float:
            self.transmit(to, Message(task, kind, self.address, [b"", body.view(np.uint8).data]))
            return
        buffers: list[memoryview] = []

        def stays_inside(buffer: pickle.PickleBuffer) -> bool:
            if buffer.raw().nbytes < LARGE:
                return True
            buffers.append(buffer.raw())
            return False

        pickled = cloudpickle.dumps(body, protocol=5, buffer_callback=stays_inside)
        self.transmit(to, Message(task, kind, self.address, [pickled, *buffers]))


class Inbox(queue.Queue[Message]):
    """Not a SimpleQueue, which waits for ever if a signal's handler outlasts its timeout."""

    def take(self, timeout: float) -> Message | None:
        try:
            return self.get(timeout=timeout)
        except queue.Empty:
            return None


class Mailbox:
    """Messages that have come before they were asked for."""

    def __init__(self) -> None:
        self._queues: defaultdict[tuple[int, str, Address], deque[Message]] = defaultdict(deque)

    def put(self, message: Message) -> None:
        self._queues[message[:3]].append(message)

    def take(self, task: int, kind: str, sender: Address) -> Message | None:
        waiting = self._queues.get((task, kind, sender))
        return waiting.popleft() if waiting else None

    def clear_before(self, task: int) -> None:
        for key in [key for key in self._queues if key[0] < task]:
            del self._queues[key]
