"""The records of the MCAP container (https://mcap.dev/spec) that bags use."""

import struct

import numpy as np

MAGIC = b"\x89MCAP0\r\n"

HEADER = 0x01
FOOTER = 0x02
SCHEMA = 0x03
CHANNEL = 0x04
MESSAGE = 0x05
CHUNK = 0x06
MESSAGE_INDEX = 0x07
CHUNK_INDEX = 0x08
STATISTICS = 0x0B
METADATA = 0x0C
METADATA_INDEX = 0x0D
SUMMARY_OFFSET = 0x0E
DATA_END = 0x0F

RECORD_HEAD = struct.Struct("<BQ")  # opcode, length of the rest
CHUNK_HEAD = struct.Struct("<QQQI")  # first and last log time, size and CRC-32 when decompressed
FOOTER_BODY = struct.Struct("<QQI")  # where the summary and its offsets start, CRC-32
MESSAGE_HEAD = np.dtype(
    [
        ("opcode", "u1"),
        ("length", "<u8"),
        ("channel", "<u2"),
        ("sequence", "<u4"),
        ("log_time_ns", "<i8"),
        ("publish_time_ns", "<i8"),
    ]
)


def record(opcode: int, *parts: bytes) -> bytes:
    body = b"".join(parts)
    return RECORD_HEAD.pack(opcode, len(body)) + body


def sized(content: bytes | str) -> bytes:
    """A string, array or map: its length in bytes, then itself."""
    data = content.encode() if isinstance(content, str) else content
    return struct.pack("<I", len(data)) + data


def text_at(buffer: bytes, position: int) -> tuple[str, int]:
    """A string, and the position after it."""
    end = position + 4 + struct.unpack_from("<I", buffer, position)[0]
    return buffer[position + 4 : end].decode(errors="replace"), end
