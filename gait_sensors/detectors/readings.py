"""Tells a stream's new readings from gaps in its columns, zeros and a frozen sensor's repeats."""

from collections.abc import Callable, Sequence
from math import inf, isfinite, nan
from typing import Any, Final

import numpy as np

from gait_sensors.picklable import Picklable
from gait_sensors.samples import Floats

# A column that comes on alternate rows, or at a lower rate, keeps its last value for this long.
_HELD_S: Final = 0.055
_MOTION_SPAN_S: Final = 0.02
_NAMED_AFTER_S: Final = 0.3
_LARGEST: Final = 1e5  # no sensor reads this, in any unit
_GAP: Any = nan  # one object, even when compiled, so that it equals itself within a tuple


class Readings(Picklable):
    """A body cannot stop dead. So a repeat that follows motion is no reading, while one that follows rest is."""

    def __init__(self, moving_step: float, report: Callable[[float, str], None]) -> None:
        """`moving_step` is a change within 20 ms that neither noise nor a body coming to rest makes."""
        self.changed_s = -inf
        self.frozen = False
        self._moving_step = moving_step
        self._report = report
        self._last: tuple[float, ...] = ()
        self._recent: tuple[float, ...] = ()  # within a span of the last change
        self._earlier: tuple[float, ...] = ()  # and a span before that
        self._recent_s = -inf
        self._known: dict[int, tuple[float, float]] = {}  # each column's last stamp and value
        self._complete: tuple[float, ...] = ()  # the last row without gaps, until it is in `_known`
        self._complete_s = -inf

    def new(self, time_s: float, values: Sequence[float]) -> tuple[float, ...] | None:
        values = tuple(values)
        if isfinite(sum(values)):
            self._complete_s, self._complete = time_s, values
        elif not (values := self._filled(time_s, values)):
            return None
        if values != self._last and (any(values) if self._complete_s == time_s else _is_not_zero(values)):
            if time_s >= self._recent_s + _MOTION_SPAN_S:
                self._earlier, self._recent, self._recent_s = self._recent, values, time_s
            self._last, self.changed_s, self.frozen = values, time_s, False
            return values
        zeros = not _is_not_zero(values)
        if self.changed_s == -inf:
            self.changed_s = time_s
        self.frozen = zeros or any(abs(a - b) > self._moving_step for a, b in zip(values, self._earlier, strict=False))
        if self.frozen and time_s > self.changed_s + _NAMED_AFTER_S:
            fault = "reads all zeros" if zeros else "is frozen: it repeats its last value"
            self._report(time_s, f"{fault}, so it is ignored; check its cable and driver")
        return None if self.frozen else values

    def all_new(self, times_s: list[float], values: Floats) -> bool:
        """Whether `new` would pass every row on unchanged. If so, and only then, the rows count as seen."""
        if tuple(values[0].tolist()) == self._last or not np.abs(values).max() < _LARGEST:
            return False
        if not (values.any(axis=1).all() and (values[1:] != values[:-1]).any(axis=1).all()):
            return False
        spans = []
        for place, time_s in enumerate(times_s):
            if time_s >= self._recent_s + _MOTION_SPAN_S:
                self._recent_s = time_s
                spans.append(place)
        for place in spans[-2:]:
            self._earlier, self._recent = self._recent, tuple(values[place].tolist())
        self._last = self._complete = tuple(values[-1].tolist())
        self.changed_s = self._complete_s = times_s[-1]
        self.frozen = False
        return True

    def _filled(self, time_s: float, values: tuple[float, ...]) -> tuple[float, ...]:
        if self._complete_s > -inf:
            self._known = {column: (self._complete_s, value) for column, value in enumerate(self._complete)}
            self._complete_s = -inf
        if not (fresh := {column: (time_s, value) for column, value in enumerate(values) if isfinite(value)}):
            return ()
        self._known |= fresh
        known = (self._known.get(column, (-inf, nan)) for column in range(len(values)))
        return tuple(value if at_s >= time_s - _HELD_S else _GAP for at_s, value in known)


def _is_not_zero(values: tuple[float, ...]) -> bool:
    return any(abs(value) > 0 for value in values)
