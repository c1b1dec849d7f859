"""Arrays that wait in a temporary file, so that a process need not hold them all at once."""

import math
import tempfile
import weakref
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

HELD_BYTES = 2**24  # that a spool keeps in memory before it takes to its file


class Spool:
    """Its file has no name, and goes when the last of its arrays does."""

    def __init__(self, folder: Path | None = None) -> None:
        self._folder, self._held = folder, 0
        self._file: IO[bytes] | None = None

    def put(self, value: Any) -> Any:
        """An array or a record, with a `Spooled` in place of each array that went to the file.
        If the disk refuses one, it stays in memory."""
        if isinstance(value, Mapping):
            return {key: self.put(each) for key, each in value.items()}
        if not isinstance(value, np.ndarray):
            return value
        if value.size and self._held + value.nbytes > HELD_BYTES:
            with suppress(OSError):
                return Spooled(self, self._write(value), value.shape, value.dtype)
        self._held += value.nbytes
        return value

    def zeros(self, shape: tuple[int, ...]) -> NDArray[np.float64]:
        """An array to fill in. A large one lies in a file of its own, unless the disk refuses."""
        if (size := 8 * math.prod(shape)) > HELD_BYTES:
            with suppress(OSError), tempfile.TemporaryFile(dir=self._folder) as file:
                # A full disk must show now: under a mapping it would kill the process.
                for start in range(0, size, HELD_BYTES):
                    file.write(bytes(min(HELD_BYTES, size - start)))
                file.flush()
                return np.asarray(np.memmap(file, float, "r+", shape=shape))
        return np.zeros(shape)

    def _write(self, array: NDArray[Any]) -> int:
        if not self._file:
            self._file = tempfile.TemporaryFile(buffering=0, dir=self._folder)  # noqa: SIM115
            weakref.finalize(self, self._file.close)
        start = self._file.seek(0, 2)
        array.tofile(self._file)
        return start

    def read(self, start: int, count: int, dtype: np.dtype[Any]) -> NDArray[Any]:
        assert self._file
        self._file.seek(start)
        return np.fromfile(self._file, dtype, count)


@dataclass(frozen=True, eq=False)
class Spooled:
    """`np.asarray` reads it, and so does pickling."""

    spool: Spool
    start: int
    shape: tuple[int, ...]
    dtype: np.dtype[Any]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return self.spool.read(self.start, int(np.prod(self.shape)), self.dtype).reshape(self.shape)

    def __reduce__(self) -> tuple[Any, ...]:
        return np.asarray, (np.asarray(self),)
