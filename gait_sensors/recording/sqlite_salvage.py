"""Rows from a database that SQLite refuses, read page by page (https://sqlite.org/fileformat.html).

A cut removes inner pages of the table's tree, and with them SQLite's way to leaves that are still there.
"""

import struct
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

MAGIC = b"SQLite format 3\x00"
_HEADER_BYTES = 100
_TABLE_LEAF = 0x0D
_SMALLEST_PAGE_BYTES = 512
_INTEGER_BYTES = {1: 1, 2: 2, 3: 3, 4: 4, 5: 6, 6: 8}  # by serial type


def _page_bytes(file: BinaryIO) -> int:
    """0 if the header is gone."""
    header = file.read(_HEADER_BYTES)
    size = int.from_bytes(header[16:18], "big")
    size = 65536 if size == 1 else size
    return size if header.startswith(MAGIC) and size >= _SMALLEST_PAGE_BYTES else 0


def is_cut(path: Path) -> bool:
    """SQLite would fill a part of a page up with zeros, and say nothing."""
    with path.open("rb") as file:
        page_bytes = _page_bytes(file)
    return not page_bytes or path.stat().st_size % page_bytes != 0


def rows(path: Path) -> Iterator[tuple[int, list[Any]]]:
    """The row id and columns of every whole row of every table, in the file's order."""
    with path.open("rb") as file, path.open("rb") as overflow:
        page_bytes = _page_bytes(file)
        file.seek(page_bytes)  # the first page holds the schema
        while page := file.read(page_bytes):
            if page[0] == _TABLE_LEAF:
                for cell in range(int.from_bytes(page[3:5], "big")):
                    try:
                        position = struct.unpack_from(">H", page, 8 + 2 * cell)[0]
                        size, position = _varint(page, position)
                        row_id, position = _varint(page, position)
                        yield row_id, _columns(_payload(page, position, size, page_bytes, overflow))
                    except (IndexError, struct.error):
                        continue


def _varint(data: bytes, position: int) -> tuple[int, int]:
    value = 0
    for at in range(position, position + 8):
        value = value << 7 | data[at] & 0x7F
        if data[at] < 0x80:
            return value, at + 1
    return value << 8 | data[position + 8], position + 9


def _payload(page: bytes, position: int, size: int, page_bytes: int, file: BinaryIO) -> bytes:
    most = page_bytes - 35
    if size <= most:
        return page[position : position + size]
    least = (page_bytes - 12) * 32 // 255 - 23
    local = least + (size - least) % (page_bytes - 4)
    local = local if local <= most else least
    parts = [page[position : position + local]]
    next_page = struct.unpack_from(">I", page, position + local)[0]
    seen = {0}
    while next_page not in seen and local + (len(parts) - 1) * (page_bytes - 4) < size:
        seen.add(next_page)
        file.seek((next_page - 1) * page_bytes)
        next_page = struct.unpack(">I", file.read(4))[0]
        parts.append(file.read(page_bytes - 4))
    return b"".join(parts)


def _columns(payload: bytes) -> list[Any]:
    """Integers, text and blobs; bags hold nothing else."""
    header_end, position = _varint(payload, 0)
    start = header_end
    columns: list[Any] = []
    while position < header_end:
        serial_type, position = _varint(payload, position)
        size = (serial_type - 12) // 2 if serial_type >= 12 else _INTEGER_BYTES.get(serial_type, 0)
        data = payload[start : start + size]
        if len(data) < size:
            raise IndexError("the row is cut off")
        start += size
        if serial_type >= 12:
            columns.append(data.decode(errors="replace") if serial_type % 2 else data)
        else:
            columns.append(int.from_bytes(data, "big", signed=True) if size else {8: 0, 9: 1}.get(serial_type))
    return columns
