"""One CSV file of samples, as a logger, an editor or a spreadsheet saved it."""

import csv
import math
import re
from collections.abc import Iterator, Sequence
from itertools import chain, islice
from pathlib import Path
from typing import Any, NamedTuple, TextIO

import numpy as np

from gait_sensors.errors import GaitSensorsError
from gait_sensors.recording.csv_header import find_columns, is_header
from gait_sensors.recording.limits import MAX_CSV_BYTES, MAX_CSV_LINE_CHARACTERS, require_size
from gait_sensors.recording.text import open_text
from gait_sensors.samples import STREAMS, Floats

_SEPARATORS = (",", ";", "\t", "|", " ")
_LINES_BEFORE_HEADER = 100
_BLOCK_CHARACTERS = 2**20
_WORDS = dict.fromkeys(("", "-", "na", "n/a", "#n/a", "null", "none"), math.nan)
_CONTACT_WORDS = {"true": 1.0, "false": 0.0}
_CONTACTS = STREAMS["walkway"].columns
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,])\d{3}(\1\d{3})*([.,]\d*)?")
_EITHER_MARK = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # 1,234 may be about one, or about a thousand
_TYPOGRAPHY = str.maketrans({"\u2212": "-", "\u2013": "-"} | dict.fromkeys("\"'\u2019\ufeff\x00\x1a", ""))
_COMMENT = re.compile(r"#(?!#+$|[A-Z/0]+[!?]$|N/A$)")  # but not a spreadsheet's ##### or #DIV/0!
_SPACE_IN_THOUSANDS = re.compile(r"(?<=\d)\s(?=\d{3}(?!\d))")


class CsvTable(NamedTuple):
    columns: dict[str, Floats]  # by standard name, in the standard unit
    unused: list[str]  # the other titles


def read_csv(path: Path, names: Sequence[str], warnings: list[str]) -> CsvTable:
    """The columns `names` that the file has. The first name is the time, which every row must give."""
    require_size(path, MAX_CSV_BYTES)
    with open_text(path) as file:
        reader = _Reader(file, names)
        try:
            table = reader.read()
        except (GaitSensorsError, csv.Error) as error:
            raise GaitSensorsError(f"{path}, line {reader.line}: {error}") from None
    if reader.cut_line:
        warnings.append(f"{path.name}, line {reader.cut_line}: the last row is cut off and is left out")
    return table


class _Reader:
    """Hands clean blocks of lines to numpy, and reads the others cell by cell."""

    def __init__(self, file: TextIO, names: Sequence[str]) -> None:
        self.line = 0  # the one being read, for errors
        self.cut_line = 0
        self._file = file
        self._names = names
        self._decimal_mark = ""  # until a number shows it

    def read(self) -> CsvTable:
        self._read_header()
        rows = bytearray()  # grows in place, where joining blocks would need twice the memory
        while lines := self._next_lines():
            block = self._clean_block(lines)
            rows += (self._untidy_block(lines) if block is None else block).tobytes()
        numbers = np.frombuffer(rows).reshape(-1, len(self._columns))
        numbers /= [column.divisor for column in self._columns.values()]
        used = {column.position for column in self._columns.values()}
        unused = [title.strip() for at, title in enumerate(self._header) if at not in used and title.strip()]
        return CsvTable(dict(zip(self._columns, numbers.T, strict=True)), unused)

    def _next_line(self) -> str:
        line = self._file.readline(MAX_CSV_LINE_CHARACTERS)
        if len(line) == MAX_CSV_LINE_CHARACTERS:
            self.line += 1
            raise GaitSensorsError(f"a line here or soon after has over {MAX_CSV_LINE_CHARACTERS:,} characters")
        return line

    def _next_lines(self) -> list[str]:
        *lines, last = (self._file.read(_BLOCK_CHARACTERS) + self._next_line()).split("\n")
        return [line + "\n" for line in lines] + [last] * bool(last)

    def _rows(self, lines: Iterator[str], separator: str) -> Any:
        return csv.reader(lines, delimiter=separator, skipinitialspace=True)

    def _read_header(self) -> None:
        refusal = None
        for line in islice(iter(self._next_line, ""), _LINES_BEFORE_HEADER):
            self.line += 1
            for separator in _SEPARATORS:
                cells: list[str] = next(self._rows(iter([line.replace("\x00", "")]), separator), [])
                if is_header(cells, self._names):
                    try:
                        self._columns = find_columns(cells, self._names)
                    except GaitSensorsError as error:
                        refusal = self.line, error  # unless this is only a title that mentions the columns
                        break
                    self._header, self._separator = cells, separator
                    return
        self.line, cause = refusal or (1, f"found no header like {','.join(self._names)}")
        raise GaitSensorsError(cause)

    def _clean_block(self, lines: list[str]) -> Floats | None:
        """None unless every line is just what the header promises."""
        text, separator = "".join(lines), self._separator
        if not self._decimal_mark and separator != "," and ("." in text or "," in text):
            self._decimal_mark = self._find_decimal_mark(lines)
        if self._decimal_mark == "," and separator != "," and "." not in text:
            text = text.replace(",", ".")
        elif self._decimal_mark == "," or (not self._decimal_mark and separator != "," and "." in text):
            return None
        if not lines[0].strip():
            return None
        if separator != " ":
            for following in (separator, separator, "\n"):  # twice, for empty cells side by side
                text = text.replace(separator + following, f"{separator}nan{following}")
        try:
            block = np.loadtxt(text.split("\n"), delimiter=separator, comments=None, ndmin=2)
        except ValueError:
            return None
        if block.shape[1] != len(self._header):
            return None
        block = block[:, [column.position for column in self._columns.values()]]
        contacts = block[:, [name in _CONTACTS for name in self._columns]]
        if not np.isfinite(block[:, 0]).all() or not np.isin(contacts[~np.isnan(contacts)], (0, 1)).all():
            return None
        self.line += len(lines)
        return block

    def _untidy_block(self, lines: list[str]) -> Floats:
        self._decimal_mark = self._decimal_mark or self._find_decimal_mark(lines)
        first_line = self.line
        # A quoted note may hold line breaks, and so run on past the block.
        reader = self._rows(chain(lines, iter(self._next_line, "")), self._separator)
        rows = []
        while reader.line_num < len(lines):
            row_line = reader.line_num
            self.line = first_line + row_line + 1
            cells = next(reader)
            unfinished = not lines[row_line].endswith("\n")
            if row := self._row(cells, unfinished):
                rows.append(row)
        self.line = first_line + reader.line_num
        return np.array(rows, float).reshape(-1, len(self._columns))

    def _find_decimal_mark(self, lines: list[str]) -> str:
        for cells in self._rows(iter(line.replace("\x00", "") for line in lines), self._separator):
            for column in self._columns.values():
                text = "".join(cells[column.position : column.position + 1]).strip()
                marks = re.findall(r"[.,]", text)
                if marks and re.fullmatch(r"[-+\d.,eE]+", text) and not _EITHER_MARK.fullmatch(text):
                    only_groups = marks.count(marks[-1]) > 1
                    return {".": ",", ",": "."}[marks[-1]] if only_groups else marks[-1]
        return ""

    def _row(self, cells: list[str], unfinished: bool) -> list[float] | None:
        if not "".join(cells).translate(_TYPOGRAPHY).strip() or _COMMENT.match(cells[0]) or cells == self._header:
            return None
        width = max(column.position for column in self._columns.values()) + 1
        if len(cells) < width and unfinished:
            self.cut_line = self.line
            return None
        if len(cells) > len(self._header) and "".join(cells[len(self._header) :]).strip():
            hint = "; with decimal commas, separate the cells by semicolons" * (self._separator == ",")
            raise GaitSensorsError(f"{len(cells)} cells under a header of {len(self._header)}{hint}")
        if len(cells) < width:
            raise GaitSensorsError(
                f"{len(cells)} of {len(self._header)} cells; a missed reading is an empty cell between separators"
            )
        row = [self._number(name, cells[column.position]) for name, column in self._columns.items()]
        if math.isfinite(row[0]):
            return row
        if all(map(math.isnan, row)):
            return None
        raise GaitSensorsError("the row has readings but no time")

    def _number(self, name: str, cell: str) -> float:
        try:
            if self._decimal_mark != ".":
                raise ValueError
            number = float(cell)
        except ValueError:
            number = self._untidy_number(name, cell)
        if name in _CONTACTS and number not in (0, 1) and not math.isnan(number):
            raise GaitSensorsError(f"{name} is {cell.strip()[:40]!r}; a contact is 1 or 0")
        return number

    def _untidy_number(self, name: str, cell: str) -> float:
        text = _SPACE_IN_THOUSANDS.sub("", cell.translate(_TYPOGRAPHY).strip().lower())
        if text in _WORDS:
            return _WORDS[text]
        if name in _CONTACTS and text in _CONTACT_WORDS:
            return _CONTACT_WORDS[text]
        mark = self._decimal_mark
        if not mark and _EITHER_MARK.fullmatch(text):
            # Thousands of metres or radians are absurd; thousands of millimetres or milliseconds are not.
            if self._columns[name].divisor >= 1000 and (self._separator != "," or "," in text):
                raise GaitSensorsError(f"{text!r} may be a decimal or a thousand; save without thousands separators")
            mark = text[-4]
        if (grouped := _GROUPED.fullmatch(text)) and mark and grouped[1] != mark:
            if self._columns[name].divisor < 1000 and name != self._names[0]:
                raise GaitSensorsError(f"{text!r} has another decimal mark than the numbers before it")
            text = text.replace(grouped[1], "")
        try:
            return float(text.replace(",", "."))
        except ValueError:
            title = self._header[self._columns[name].position].strip()
            raise GaitSensorsError(f"{cell.strip()[:40]!r} under {title!r} is not a number") from None
