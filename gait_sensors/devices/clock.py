"""Maps a device's time onto the host's clock.

A link only ever delays a frame, so the true mapping is the line that supports the points (device time, arrival time)
from below. Stamps slew towards that line, which keeps them evenly spaced while it is refitted.
"""

import math
from collections import deque
from collections.abc import Sequence
from itertools import pairwise

SMALLEST_STEP_S = 2e-6  # survives float64 seconds since 1970
_BUCKET_S = 0.25  # only the promptest arrival of each bucket is kept
_WINDOW_BUCKETS = 240  # long enough to see through USB batches, short enough to follow a warming resonator
_BUCKETS_FOR_DRIFT = 5
_BUCKETS_TO_SETTLE = 12
_REFITS_PER_WINDOW = 30  # a refit costs in proportion to the buckets, and matters less the more there are
_LARGEST_DRIFT = 0.05
_LARGEST_SLEW = 0.02
_JUMP_S = 0.1
_JUMP_PATIENCE_S = 0.3  # a backlog drains sooner than this; a jump stays
_HOST_STEP_S = 1.0

Point = tuple[float, float]  # device time, host time


def _supporting_slope(points: Sequence[Point]) -> float:
    """Slope of the lower convex hull at the middle of the points: the line below them all that is nearest to them."""
    hull: list[Point] = []
    for x, y in points:
        while len(hull) > 1:
            (x0, y0), (x1, y1) = hull[-2:]
            if (x1 - x0) * (y - y0) > (y1 - y0) * (x - x0):
                break
            hull.pop()
        hull.append((x, y))
    middle = (hull[0][0] + hull[-1][0]) / 2
    return next(((y1 - y0) / (x1 - x0) for (x0, y0), (x1, y1) in pairwise(hull) if x0 < middle <= x1), 1.0)


class DeviceClock:
    """Stamps that follow the host's clock and rise strictly, unless that clock itself is set back by over a second."""

    def __init__(self) -> None:
        self.jumps = 0  # times that the device's time stopped making sense and the mapping began again
        self._slope = 1.0
        self._origin: Point = (0.0, math.nan)  # a point on the line
        self._prompt: deque[Point] = deque(maxlen=_WINDOW_BUCKETS)
        self._bucket_end_s = -math.inf
        self._buckets_since_refit = 0
        self._last: Point = (0.0, -math.inf)  # the newest stamp
        self._late_since_s = math.inf

    @property
    def drift_ppm(self) -> float:
        """Positive if the device's clock runs fast. NaN until there is enough to tell."""
        return (1 / self._slope - 1) * 1e6 if len(self._prompt) >= _BUCKETS_FOR_DRIFT else math.nan

    def lag_s(self, device_s: float, arrival_s: float) -> float:
        """How much later a frame came than the promptest do. NaN before the first frame."""
        return arrival_s - self._origin[1] - self._slope * (device_s - self._origin[0])

    @property
    def settled(self) -> bool:
        return len(self._prompt) >= _BUCKETS_TO_SETTLE

    def restart(self) -> None:
        """Forget the offset and keep the drift."""
        self._prompt.clear()
        self._origin, self._bucket_end_s, self._late_since_s = (0.0, math.nan), -math.inf, math.inf

    def stamps(self, device_s: Sequence[float], arrival_s: float, after_break: bool = False) -> list[float]:
        """Host times for frames that were read together. `after_break`: they cannot be a backlog."""
        newest_s = device_s[-1]
        if self._has_jumped(self.lag_s(newest_s, arrival_s), arrival_s, after_break):
            self.jumps += not after_break
            self.restart()
        fresh = not self._prompt
        self._observe(newest_s, arrival_s)
        last_device_s, last_stamp_s = self._last
        if arrival_s < last_stamp_s - _HOST_STEP_S:
            last_stamp_s = -math.inf

        end_s = arrival_s - self.lag_s(newest_s, arrival_s)
        span_s = self._slope * (newest_s - last_device_s)
        if not fresh:
            steady_s = last_stamp_s + span_s
            slew_s = _LARGEST_SLEW * span_s
            end_s = min(max(end_s, steady_s - slew_s), steady_s + slew_s, arrival_s)
        slope = self._slope
        if span_s > 0 and not fresh:
            slope *= (end_s - last_stamp_s) / span_s

        stamps = []
        for time_s in device_s:
            last_stamp_s = max(end_s - slope * (newest_s - time_s), last_stamp_s + SMALLEST_STEP_S)
            stamps.append(last_stamp_s)
        self._last = (newest_s, last_stamp_s)
        return stamps

    def _has_jumped(self, lag_s: float, arrival_s: float, after_break: bool) -> bool:
        if not lag_s > _JUMP_S:
            self._late_since_s = math.inf
            return lag_s < -_JUMP_S
        self._late_since_s = min(self._late_since_s, arrival_s)
        return after_break or arrival_s - self._late_since_s > _JUMP_PATIENCE_S

    def _observe(self, device_s: float, arrival_s: float) -> None:
        point = (device_s, arrival_s)
        if device_s >= self._bucket_end_s:
            self._refit()
            self._prompt.append(point)
            self._bucket_end_s = device_s + _BUCKET_S
        elif self.lag_s(*point) < self.lag_s(*self._prompt[-1]):
            self._prompt[-1] = point
        if not self.lag_s(*point) >= 0:
            self._origin = point

    def _refit(self) -> None:
        self._buckets_since_refit += 1
        if _BUCKETS_FOR_DRIFT <= len(self._prompt) <= self._buckets_since_refit * _REFITS_PER_WINDOW:
            self._buckets_since_refit = 0
            self._slope = min(max(_supporting_slope(self._prompt), 1 - _LARGEST_DRIFT), 1 + _LARGEST_DRIFT)
            self._origin = min(self._prompt, key=lambda point: self.lag_s(*point))
