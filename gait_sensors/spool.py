"""Arrays as long as a recording, kept in temporary files so that memory does not grow with the recording.

Such an array maps its file, and works as any other. What is read of it stays in memory until `release`, so a pass
over a whole array goes through `in_blocks`.
"""

import mmap
from collections.abc import Iterable, Iterator
from contextlib import suppress
from tempfile import TemporaryFile
from typing import IO, Any
from weakref import WeakSet

import numpy as np

from gait_sensors.samples import Floats

# Less than this of one array stays in memory, so that an ordinary walk needs no file.
_IN_MEMORY_BYTES = 2**20
_BLOCK_ROWS = 2**16
_FEWEST_ADDED = 4096
_maps: WeakSet[mmap.mmap] = WeakSet()


class Spool:
    """Numbers that are added at the end, and then read as one array. With no room on disk, they stay in memory."""

    def __init__(self) -> None:
        self._unwritten = bytearray()
        self._file: IO[bytes] | None = None
        self._has_room = True
        self._array: Floats | None = None

    def add(self, numbers: Any) -> None:
        self._unwritten += np.asarray(numbers, float).tobytes()
        if self._has_room and len(self._unwritten) >= _IN_MEMORY_BYTES:
            self._write()

    def finish(self) -> Floats:
        """All the numbers, in one dimension. No more can be added."""
        if self._array is None:
            self._array = self._as_array()
        return self._array

    def _as_array(self) -> Floats:
        if self._file and self._has_room:
            self._write()
        if self._file is None:
            return np.frombuffer(self._unwritten)
        with self._file as file:
            if self._unwritten:
                file.seek(0)
                self._unwritten[:0] = file.read()
                return np.frombuffer(self._unwritten)
            mapped = mmap.mmap(file.fileno(), 0)
        _maps.add(mapped)
        return np.frombuffer(mapped)

    def _write(self) -> None:
        try:
            self._file = self._file or TemporaryFile(buffering=0)  # noqa: SIM115 (`finish` closes it)
            while self._unwritten:
                del self._unwritten[: self._file.write(self._unwritten)]
        except OSError:
            self._has_room = False


class RowSpool:
    """A spool that takes one row at a time, cheaply."""

    def __init__(self, columns: int) -> None:
        self._columns = columns
        self._spool = Spool()
        self._newest: list[float] = []

    def append(self, row: Iterable[float]) -> None:
        self._newest.extend(row)
        if len(self._newest) >= _FEWEST_ADDED:
            self._spool.add(np.fromiter(self._newest, float, len(self._newest)))
            self._newest.clear()

    def finish(self) -> Floats:
        """Shaped (rows, columns). No more can be added."""
        self._spool.add(self._newest)
        return self._spool.finish().reshape(-1, self._columns)


def release() -> None:
    """Give back the memory that holds what has been read of the files. Their arrays stay as they are."""
    for mapped in list(_maps):
        with suppress(AttributeError):  # Windows has no such call
            mapped.madvise(mmap.MADV_DONTNEED)


def in_blocks(array: Any, overlap: int = 0) -> Iterator[Any]:
    """At least one block. Each begins with the last `overlap` rows of the one before."""
    for start in range(0, max(len(array) - overlap, 1), _BLOCK_ROWS):
        yield array[start : start + _BLOCK_ROWS + overlap]
        release()
