"""The speed of the ground under the feet: a treadmill's belt, or zero."""

from collections import deque
from math import inf, nan
from statistics import median
from typing import Final

from gait_sensors.picklable import Picklable

_SPAN_S: Final = 0.07  # speed is compared over two spans of this length
_STEADY_M_S: Final = 0.08
# About one stride: long enough to outnumber a swing's plateau, short enough to follow a belt that speeds up.
_REMEMBERED_S: Final = 1.51
_NOTICED_AFTER_S: Final = 3.0
_SLOWEST_UNDECLARED_M_S: Final = 0.15


class BeltSpeed(Picklable):
    """A foot moves at constant speed only while it stands, so the median of the constant speeds is the belt's."""

    def __init__(self) -> None:
        self._points: list[deque[tuple[float, float]]] = [deque(maxlen=3), deque(maxlen=3)]
        self._steady: deque[tuple[float, float]] = deque()  # stamp and speed
        self._counted_s = -inf
        self._median_m_s = nan
        self._rested_s = inf  # when the ground last seemed still, or went unseen
        self._noticed_s = inf  # when an undeclared belt was first seen to run

    def add(self, foot: int, time_s: float, range_m: float) -> None:
        # A speed counts from the next stamp on, so that it does not matter which foot's message arrives first.
        if self._steady and self._counted_s < self._steady[-1][0] < time_s:
            self._counted_s = self._steady[-1][0]
            while self._steady[0][0] < self._counted_s - _REMEMBERED_S:
                self._steady.popleft()
            self._median_m_s = median([speed_m_s for _, speed_m_s in self._steady])
        points = self._points[foot]
        if points and time_s - points[-1][0] < _SPAN_S:
            return
        points.append((time_s, range_m))
        if len(points) < 3:
            return
        (t0, r0), (t1, r1), (t2, r2) = points
        if t2 - t0 > 4 * _SPAN_S:
            self._rested_s = inf
        elif abs((r2 - r1) / (t2 - t1) - (r1 - r0) / (t1 - t0)) < _STEADY_M_S:
            speed_m_s = (r2 - r0) / (t2 - t0)
            self._steady.append((time_s, speed_m_s))
            if abs(speed_m_s) < _SLOWEST_UNDECLARED_M_S or time_s < self._rested_s:
                self._rested_s = time_s
            elif time_s > self._rested_s + _NOTICED_AFTER_S:
                self._noticed_s = min(self._noticed_s, time_s)

    def noticed_by(self, time_s: float) -> bool:
        return self._noticed_s <= time_s

    def speed_m_s(self, treadmill: bool) -> float:
        """NaN on a treadmill until a foot has stood. A belt that nobody declared is noticed within seconds."""
        return self._median_m_s if treadmill or self._noticed_s <= self._counted_s else 0.0
