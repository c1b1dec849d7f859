"""The surroundings of an analysis: its workers, its checkpoint, its listener and its deadline."""

from collections.abc import Callable
from dataclasses import dataclass, field

from ddla.errors import StoppedError
from ddla.events import Listener, ignore
from ddla.parallel.pool import Pool
from ddla.parallel.serial import SerialPool
from ddla.storage.checkpoint import Checkpoint


@dataclass(frozen=True)
class Job:
    """By default: one core, no files, no output."""

    pool: Pool = field(default_factory=SerialPool)
    checkpoint: Checkpoint = field(default_factory=Checkpoint)
    emit: Listener = ignore
    stop_reason: Callable[[], str | None] = lambda: None

    def stop_if_asked(self) -> None:
        if reason := self.stop_reason():
            self.checkpoint.save()
            raise StoppedError(reason)
