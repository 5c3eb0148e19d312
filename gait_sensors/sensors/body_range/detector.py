"""Motion of the body's centre from its distance to a station (after Karcnik and Kralj 1997).

It times no step, but over a stride the body travels as far as the foot does.
"""

from collections import deque
from collections.abc import Sequence
from math import nan

import numpy as np

from gait_sensors.detectors.base import Detector
from gait_sensors.detectors.ranging import MILLIMETRES, MOVING_STEP_M, EchoFilter, is_implausibly_far
from gait_sensors.detectors.readings import Readings
from gait_sensors.detectors.track import LONGEST_BRIDGE_S, Track
from gait_sensors.results import BodyMotion, Stride
from gait_sensors.sensors.declaration import Sensor
from gait_sensors.settings import Settings

# Differences over shorter spans would mostly amplify the meter's millimetre steps.
_SPACING_S = 0.03
_POINTS = 7


class BodyRangeDetector(Detector):
    length_error_m = 0.02
    has_beam = True

    def __init__(self, sensor: Sensor, settings: Settings, steps_per_tick: int = 1) -> None:
        super().__init__(sensor, settings)
        self._readings = Readings(MOVING_STEP_M, self.report)
        self.tracks = [Track(1)]
        self._filter = EchoFilter(top_acceleration_m_s2=15.0)
        self._points: deque[tuple[float, float]] = deque(maxlen=_POINTS)

    def accept(self, stream: str, time_s: float, values: Sequence[float]) -> BodyMotion | None:
        """Central differences, so the motion returned is that of three samples ago."""
        range_m = values[0]
        if is_implausibly_far(range_m):
            self.report(time_s, MILLIMETRES)
        if not self._readings.new(time_s, values) or not self._filter.passes(time_s, range_m):
            return None
        self.tracks[0].append(time_s, values)
        if self._points and time_s - self._points[-1][0] < _SPACING_S:
            return None
        if self._points and time_s - self._points[-1][0] > LONGEST_BRIDGE_S:
            self._points.clear()
        self._points.append((time_s, range_m))
        if len(self._points) < _POINTS:
            return None
        (t0, r0), (t1, r1), _, (t3, r3), _, (t5, r5), (t6, r6) = self._points
        speed_change_m_s = (r6 - r3) / (t6 - t3) - (r3 - r0) / (t3 - t0)
        return BodyMotion(t3, r3, (r5 - r1) / (t5 - t1), 2 * speed_change_m_s / (t6 - t0))

    def lengths_m(self, stride: Stride, known_until_s: float) -> tuple[float, float]:
        """No step length: the body's advance says little about where one foot lands relative to the other."""
        if self.settings.treadmill:
            return nan, nan
        ranges_m = []
        for strike_s in (stride.start_s, stride.end_s):
            times_s, near_m = self.tracks[0].between(strike_s - 0.15, min(strike_s + 0.15, known_until_s))
            ranges_m.append(np.interp(strike_s, times_s, near_m, nan, nan) if len(times_s) else nan)
        # Not even noise: the meter was frozen from its start.
        return float(ranges_m[1] - ranges_m[0]) or nan, nan


DETECTOR = BodyRangeDetector
