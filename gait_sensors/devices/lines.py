"""The text wire format: a line of numbers per sample, with an optional NMEA-style checksum."""

import math
import re
from collections.abc import Sequence
from functools import reduce
from operator import xor

from gait_sensors.devices.frames import Frame
from gait_sensors.devices.options import COUNTER_TICKS_S

MAX_LINE_BYTES = 512
_LINE_END = re.compile(rb"[\r\n]")
_COUNTER = re.compile(rb"\s*\d{1,20}\s*")
_UP_TO_LAST_NOISE = re.compile(rb".*[^\t -~]", re.DOTALL)


def checksum(body: bytes) -> bytes:
    return b"%02X" % reduce(xor, body, 0)


def format_line(counter_us: int, fields: Sequence[float]) -> bytes:
    """A line in the default format. NaN becomes an empty field."""
    cells = [b"%d" % (counter_us % 2**32), *(b"" if math.isnan(field) else b"%.7g" % field for field in fields)]
    body = b",".join(cells)
    return body + b"*" + checksum(body) + b"\r\n"


def without_checksum(line: bytes) -> tuple[bytes, bool]:
    """The line's body, and whether a checksum vouches for it."""
    body, star, claimed = line.removeprefix(b"$").partition(b"*")
    if star and claimed.strip().upper() != checksum(body):
        raise ValueError("wrong checksum")
    return body, bool(star)


def split_fields(body: bytes, separator: bytes) -> list[bytes]:
    if separator != b",":
        body = body.replace(b",", b".")
    return body.split() if separator == b" " else body.split(separator)


def parse_number(cell: bytes) -> float:
    """A field's value. Arduino prints nan, inf or ovf for a failed reading."""
    cell = cell.strip()
    if not cell or cell == b"ovf":
        return math.nan
    try:
        value = float(cell.replace(b"_", b"?"))  # float() alone would take 1_000
    except ValueError:
        raise ValueError("a field is not a number") from None
    return value if math.isfinite(value) else math.nan


class LineParser:
    """Lines to frames. Each layout names a line's fields; a line's length chooses among them."""

    def __init__(self, layouts: Sequence[Sequence[str]], channels: Sequence[str], separator: str) -> None:
        self.bad_frames = 0
        self.last_problem = ""
        self._separator = separator.encode()
        self._layouts = {
            len(layout): (
                next((index for index, column in enumerate(layout) if column in COUNTER_TICKS_S), None),
                [layout.index(channel) if channel in layout else None for channel in channels],
            )
            for layout in layouts
        }
        self._unfinished = b""
        self._overflowed = False
        self._saw_line_start = False

    def feed(self, data: bytes) -> list[Frame]:
        *lines, rest = _LINE_END.split(self._unfinished + data)
        frames = []
        for line in lines:
            if line and (frame := self._parse(line)):
                frames.append(frame)
            self._saw_line_start, self._overflowed = True, False
        if len(rest) > MAX_LINE_BYTES:
            self._overflow()
        self._unfinished = rest[-MAX_LINE_BYTES:]
        return frames

    def quiet(self) -> None:
        # A counter is better evidence of a whole line, so silence only counts without one.
        if not self._unfinished and all(counter_index is None for counter_index, _ in self._layouts.values()):
            self._saw_line_start = True

    def _reject(self, problem: str) -> None:
        self.bad_frames += 1
        self.last_problem = problem

    def _overflow(self) -> None:
        if not self._overflowed:
            self._reject(f"no line end in {MAX_LINE_BYTES} bytes")
        self._overflowed = True

    def _parse(self, line: bytes) -> Frame | None:
        if len(line) > MAX_LINE_BYTES:
            self._overflow()
            line = line[-MAX_LINE_BYTES:]
        # Start-up noise often runs straight into the first good line.
        if noise := _UP_TO_LAST_NOISE.match(line):
            if not self._overflowed:
                self._reject("bytes that are not text")
            line = line[noise.end() :]
        elif self._overflowed:
            return None
        try:
            return self._frame(line, suspect=bool(noise) or not self._saw_line_start)
        except ValueError as error:
            if not noise:
                self._reject(f"{error} in {line[:60].decode()!r}")
            return None

    def _frame(self, line: bytes, suspect: bool) -> Frame:
        body, vouched = without_checksum(line)
        cells = split_fields(body, self._separator)
        if not body.strip() or len(cells) not in self._layouts:
            raise ValueError(f"{len(cells)} fields instead of {' or '.join(map(str, self._layouts))}")
        counter_index, indices = self._layouts[len(cells)]
        counter = None
        if counter_index is not None:
            if not _COUNTER.fullmatch(cells[counter_index]):
                raise ValueError("the counter is not a whole number")
            counter = int(cells[counter_index])
        fields = tuple(math.nan if index is None else parse_number(cells[index]) for index in indices)
        return Frame(counter, fields, len(cells), suspect and not vouched)
