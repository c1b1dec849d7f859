"""The output folder: one run at a time, and files that are whole or absent."""

import errno
import fcntl
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ddla.errors import InputError
from ddla.events import Listener, Notice


@contextmanager
def locked(folder: Path, emit: Listener) -> Iterator[None]:
    """Make `folder` and keep other runs out of it. The lock dies with its process."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock = (folder / ".lock").open("a")
    except OSError as error:
        fault = f"cannot be used as the output folder ({error.strerror})"
        raise InputError(fault, "Choose another with --out.", file=str(folder)) from None
    with lock:
        try:
            fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except OSError as error:
            if error.errno in (errno.EAGAIN, errno.EACCES):
                fault = "is locked: another run is using this folder"
                remedy = "Wait for it to end, or choose another folder with --out."
                raise InputError(fault, remedy, file=str(folder)) from None
            emit(Notice(f"{folder} cannot be locked ({error.strerror}); start no other run in it."))
        yield


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a draft to write, then flush it to the disk and rename it to `path`."""
    path = Path(path)
    draft = path.with_name(f".{path.name}.draft")
    try:
        yield draft
        _flush(draft)
        draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()
    with suppress(OSError):  # not every file system can flush a folder
        _flush(path.parent)


def _flush(path: Path) -> None:
    descriptor = os.open(path, os.O_RDONLY)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
