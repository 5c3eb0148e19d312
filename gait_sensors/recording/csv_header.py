"""Finds a sensor file's columns and their units in a header as people type it."""

import math
import re
import unicodedata
from collections.abc import Sequence
from typing import NamedTuple

from gait_sensors.errors import GaitSensorsError

# By the suffix of the standard column: other suffixes, and how many of each make one of the standard unit.
# The longest suffixes come first, because each of them also ends in a shorter one.
_UNITS = {
    "_rad_s": {"rad_s": 1.0, "rad_sec": 1.0, **dict.fromkeys(("deg_s", "deg_sec", "dps"), math.degrees(1))},
    "_m_s2": {"m_s2": 1.0, "m_s_s": 1.0, "g": 1 / 9.80665, "mg": 1000 / 9.80665},
    "_rad": {"rad": 1.0, "radians": 1.0, **dict.fromkeys(("deg", "degrees"), math.degrees(1))},
    "_s": {"s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9},
    "_m": {"m": 1.0, "metres": 1.0, "meters": 1.0, "cm": 100.0, "mm": 1000.0},
    "": {"": 1.0},
}


class Column(NamedTuple):
    position: int
    divisor: float  # gives the standard unit


def _squashed(title: str) -> str:
    """`Gyro X (°/s)` and `gyro_x_deg_s` both become `gyroxdegs`."""
    title = unicodedata.normalize("NFKC", title.replace("\xba", "°")).lower()
    return re.sub(r"[\W_]", "", title.replace("°", "deg").replace("\u03bc", "u"))


def _spellings(name: str) -> tuple[str, dict[str, float]]:
    """A standard column's quantity, and the divisor of each of its names."""
    suffix = next(suffix for suffix in _UNITS if name.endswith(suffix))
    quantity = name.removesuffix(suffix)
    return quantity, {f"{quantity}_{unit}".rstrip("_"): divisor for unit, divisor in _UNITS[suffix].items()}


def is_header(cells: Sequence[str], names: Sequence[str]) -> bool:
    """Whether the row has a cell that starts like `time` and another that starts like one of the readings."""
    titles = [_squashed(cell) for cell in cells]
    time, *readings = (_squashed(_spellings(name)[0]) for name in names)
    return any(title.startswith(time) for title in titles) and any(t.startswith(tuple(readings)) for t in titles)


def find_columns(cells: Sequence[str], names: Sequence[str]) -> dict[str, Column]:
    """Where each of the standard columns `names` is. Those that the header lacks are left out."""
    titles = [_squashed(cell) for cell in cells]
    columns = {}
    for name in names:
        quantity, spellings = _spellings(name)
        divisors = {_squashed(spelling): divisor for spelling, divisor in spellings.items()}
        found = [Column(at, divisors[title]) for at, title in enumerate(titles) if title in divisors]
        found = [column for column in found if column.divisor == 1] or found
        if len(found) > 1:
            raise GaitSensorsError(f"columns {found[0].position + 1} and {found[1].position + 1} both give {name}")
        if found:
            columns[name] = found[0]
            continue
        for cell, title in zip(cells, titles, strict=True):
            if title.startswith(_squashed(quantity)):
                cause = "names no unit that is known" if quantity != name else "is not known"
                raise GaitSensorsError(f"column {cell.strip()[:40]!r} {cause}; call it {' or '.join(spellings)}")
    return columns
