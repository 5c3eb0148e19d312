"""Reads rosbag2's sqlite3 storage in batches, without touching the file."""

import shutil
import sqlite3
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, closing, contextmanager
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from gait_sensors.errors import GaitSensorsError
from gait_sensors.recording import sqlite_salvage
from gait_sensors.recording.storage import BATCH_BYTES, Batch, Topic, Wanted, batch_of

_ROW_OVERHEAD_BYTES = 200
_ROWS_AT_ONCE = 64  # few, as they may be camera images


@contextmanager
def _connected(path: Path) -> Iterator[sqlite3.Connection]:
    with ExitStack() as stack:
        log = path.with_name(f"{path.name}-wal")
        if log.exists() and log.stat().st_size:
            # A recorder that died left its newest messages in the log. Merging it writes, so a copy is opened.
            scratch = stack.enter_context(TemporaryDirectory())
            shutil.copyfile(log, Path(scratch, log.name))
            address = Path(shutil.copyfile(path, Path(scratch, path.name))).as_uri()
        else:
            address = f"{path.resolve().as_uri()}?immutable=1"
        yield stack.enter_context(closing(sqlite3.connect(address, uri=True)))


def stated_message_count(path: Path) -> int:
    """0 if the database cannot say."""
    try:
        with closing(sqlite3.connect(f"{path.resolve().as_uri()}?immutable=1", uri=True)) as database:
            return database.execute("SELECT max(id) FROM messages").fetchone()[0] or 0
    except sqlite3.DatabaseError:
        return 0


class SqliteReader:
    def __init__(self, path: Path, wanted: Wanted, warnings: list[str]) -> None:
        self._path = path
        self._wanted = wanted
        self._warnings = warnings
        self._last_id = 0

    def batches(self) -> Iterator[Batch]:
        with self._path.open("rb") as file:
            magic = file.read(len(sqlite_salvage.MAGIC))
        if not sqlite_salvage.MAGIC.startswith(magic) and any(magic):
            raise GaitSensorsError(f"{self._path} is not an sqlite3 file")
        try:
            if not sqlite_salvage.is_cut(self._path):
                yield from self._queried()
                return
        except sqlite3.DatabaseError as error:
            if "no such" in str(error):
                raise GaitSensorsError(f"{self._path} is a database but not a bag: {error}") from None
        self._warnings.append(f"{self._path.name} is cut off or damaged; every whole message in it was read")
        yield from self._salvaged()

    def _queried(self) -> Iterator[Batch]:
        with _connected(self._path) as database:
            listed = database.execute("SELECT id, name, type FROM topics WHERE serialization_format = 'cdr'")
            topics = {row[0]: Topic(*row[1:]) for row in listed if self._wanted(Topic(*row[1:]))}
            final_id = database.execute("SELECT max(id) FROM messages").fetchone()[0] or 1
            query = (
                "SELECT id, topic_id, timestamp, CAST(data AS BLOB) FROM messages "
                f"WHERE topic_id IN ({','.join('?' * len(topics))}) ORDER BY id"
            )
            for last_id, batch in _batches(database.execute(query, tuple(topics)), topics, final_id):
                self._last_id = last_id
                yield batch

    def _salvaged(self) -> Iterator[Batch]:
        topics = {}
        for row_id, row in sqlite_salvage.rows(self._path):
            if _has_types(row[1:4], str, str, str) and row[3] == "cdr" and self._wanted(topic := Topic(*row[1:3])):
                topics[row_id] = topic
        messages = (
            (row_id, *row[1:])
            for row_id, row in sqlite_salvage.rows(self._path)
            if row_id > self._last_id and _has_types(row[1:], int, int, bytes) and row[1] in topics
        )
        yield from (batch for _, batch in _batches(messages, topics, final_id=1))


def _has_types(columns: Sequence[Any], *types: type) -> bool:
    return tuple(map(type, columns)) == types


def _batches(rows: Iterator[Any], topics: dict[int, Topic], final_id: int) -> Iterator[tuple[int, Batch]]:
    """From rows of id, topic id, log time and message. Each batch comes with its last row's id."""
    while True:
        # Kept as columns: rows would keep the garbage collector busy.
        columns: list[list[Any]] = [[], [], [], []]
        size = 0
        while size < BATCH_BYTES and (some := list(zip(*islice(rows, _ROWS_AT_ONCE), strict=True))):
            *_, log_times_ns, messages = some
            if set(map(type, log_times_ns)) != {int} or None in messages:
                raise sqlite3.DatabaseError("a row is damaged")
            for column, more in zip(columns, some, strict=True):
                column += more
            size += sum(map(len, messages)) + len(messages) * _ROW_OVERHEAD_BYTES
        if not size:
            return
        last_id = columns[0][-1]
        yield last_id, batch_of(columns[1:], topics, min(last_id / final_id, 1.0))
