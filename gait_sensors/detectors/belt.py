"""The speed of the ground under a foot: a treadmill's belt, or zero."""

from collections import deque
from math import inf, nan
from statistics import median

_SPAN_S = 0.07  # speed is compared over two spans of this length
_STEADY_M_S = 0.08
_REMEMBERED_S = 4.0
_SLOWEST_UNDECLARED_M_S = 0.15


class BeltSpeed:
    """A foot moves at constant speed only while it stands, so the median of its constant speeds is the belt's."""

    def __init__(self) -> None:
        self._points: deque[tuple[float, float]] = deque(maxlen=3)
        self._steady: deque[tuple[float, float]] = deque()
        self._median_m_s = nan
        self._noticed_s = inf  # when an undeclared belt was first seen to run

    def add(self, time_s: float, range_m: float) -> None:
        if self._points and time_s - self._points[-1][0] < _SPAN_S:
            return
        self._points.append((time_s, range_m))
        if len(self._points) < 3:
            return
        (t0, r0), (t1, r1), (t2, r2) = self._points
        if t2 - t0 < 4 * _SPAN_S and abs((r2 - r1) / (t2 - t1) - (r1 - r0) / (t1 - t0)) < _STEADY_M_S:
            self._steady.append((time_s, (r2 - r0) / (t2 - t0)))
            while self._steady[0][0] < time_s - _REMEMBERED_S:
                self._steady.popleft()
            self._median_m_s = median([speed for _, speed in self._steady])
            settled = len(self._steady) >= 10 and time_s - self._steady[0][0] > 0.7 * _REMEMBERED_S
            if settled and abs(self._median_m_s) > _SLOWEST_UNDECLARED_M_S:
                self._noticed_s = min(self._noticed_s, time_s)

    def noticed_by(self, time_s: float) -> bool:
        return self._noticed_s <= time_s

    def speed_m_s(self, treadmill: bool) -> float:
        """NaN on a treadmill until the foot has stood. A belt that nobody declared is noticed within seconds."""
        return self._median_m_s if treadmill or self._noticed_s < inf else 0.0
