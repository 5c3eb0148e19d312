"""Reads rosbag2's sqlite3 storage in batches, without touching the file."""

import shutil
import sqlite3
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory

from gait_sensors.errors import GaitSensorsError
from gait_sensors.recording import sqlite_salvage
from gait_sensors.recording.storage import Batch, Topic, Wanted, batch_of

_BATCH_ROWS = 16_384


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
            final_id = database.execute("SELECT max(id) FROM messages").fetchone()[0] or 0
            query = (
                "SELECT topic_id, timestamp, CAST(data AS BLOB) FROM messages "
                f"WHERE id > ? AND id <= ? AND topic_id IN ({','.join('?' * len(topics))})"
            )
            while self._last_id < final_id:
                rows = database.execute(query, (self._last_id, self._last_id + _BATCH_ROWS, *topics)).fetchall()
                self._last_id += _BATCH_ROWS
                if rows:
                    yield batch_of(rows, topics, min(self._last_id / final_id, 1.0))

    def _salvaged(self) -> Iterator[Batch]:
        topics = {}
        for row_id, row in sqlite_salvage.rows(self._path):
            if row[3:4] == ["cdr"] and self._wanted(topic := Topic(*row[1:3])):
                topics[row_id] = topic
        messages = (
            (row[1], row[2], row[3])
            for row_id, row in sqlite_salvage.rows(self._path)
            if row_id > self._last_id and list(map(type, row[1:])) == [int, int, bytes] and row[1] in topics
        )
        while rows := list(islice(messages, _BATCH_ROWS)):
            yield batch_of(rows, topics, 1.0)
