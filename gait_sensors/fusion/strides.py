"""Events to finished strides: their lengths, and whether they were steady walking."""

from collections import deque
from collections.abc import Sequence
from dataclasses import replace
from math import inf, isfinite, nan, radians
from statistics import median

from gait_sensors.detectors.base import Detector
from gait_sensors.fusion.stride_timing import StrideTimer
from gait_sensors.fusion.views import Views
from gait_sensors.picklable import Picklable
from gait_sensors.results import SIDES, Event, Side, Stride

# A foot's resting place is known once it is flat on the floor, this long after the heel strike.
_FOOT_FLAT_S = 0.25
# A foot that nobody saw for this long may have made an event unseen.
BLIND_S = 0.3
_TURN_RAD = radians(40)
_SHORTEST_ADVANCE_M = 0.05
# A stride that goes back, or advances less than this share of the last one, was walked across the beam.
_ACROSS_SHARE = 0.35
# Beside a turn, a stride this much shorter than the side's usual was partly so.
BESIDE_TURN_SHARE = 0.92
# Live, nobody knows yet whether a short stride leads into a turn. Unknown is better than a length that is too short.
_SUSPECT_SHARE = 0.7
_PAUSE_STRIDES = 1.6
_SHORTEST_STANDSTILL_S = 0.9


def is_standstill(quiet_s: float, stride_s: float, both_feet: bool) -> bool:
    """A pause is judged against the walker's own rhythm, because FES gait pauses after every step.

    With events from one foot only, its whole stance is quiet.
    """
    return quiet_s > _SHORTEST_STANDSTILL_S and not quiet_s <= (0.7 if both_feet else 1.05) * stride_s


class StrideBuilder(Picklable):
    def __init__(self, detectors: Sequence[Detector], views: Views, look_ahead: bool) -> None:
        self.due_s = inf
        self._detectors = sorted(detectors, key=lambda detector: detector.length_error_m)
        self._views = views
        self._timer = StrideTimer()
        self._waiting: deque[Stride] = deque()
        self._seen_s = dict.fromkeys(SIDES, -inf)
        self._seen_since_s = dict.fromkeys(SIDES, -inf)
        self._stride_times_s: deque[float] = deque(maxlen=6)
        self._last_event_s = -inf
        self._pauses_s: deque[float] = deque(maxlen=6)  # the quiet before each of the last events
        self._look_ahead = look_ahead
        self._advances_m: dict[tuple[str, Side], list[float]] = {}  # the last three
        self._turned_s = -inf  # the end of the last stride that surely crossed a beam

    def see(self, side: Side, time_s: float) -> None:
        """Some sensor is watching this foot."""
        if time_s > self._seen_s[side]:
            if time_s > self._seen_s[side] + BLIND_S:
                self._seen_since_s[side] = time_s
            self._seen_s[side] = time_s

    def add(self, event: Event) -> None:
        stride = self._timer.add(event)
        quiet_s = event.time_s - max(self._last_event_s, self._seen_since_s[event.side])
        self._pauses_s.append(quiet_s)
        self._last_event_s = max(self._last_event_s, event.time_s)
        if event.kind != "heel_strike":
            return
        if stride is None or stride.start_s < self._seen_since_s[event.side] - BLIND_S / 3:
            return
        self._waiting.append(replace(stride, start_or_stop=self._unsteady(stride)))
        self.due_s = self._waiting[0].end_s + _FOOT_FLAT_S

    def finish(self, time_s: float, everything: bool = False) -> list[Stride]:
        """The strides that are due by `time_s`, measured on the samples before it."""
        strides = []
        while self._waiting and (everything or self._waiting[0].end_s + _FOOT_FLAT_S < time_s):
            stride = self._waiting.popleft()
            strides.append(self._measured(stride, min(time_s, stride.end_s + _FOOT_FLAT_S)))
        self.due_s = self._waiting[0].end_s + _FOOT_FLAT_S if self._waiting else inf
        return strides

    def _unsteady(self, stride: Stride) -> bool:
        usual_s = median(self._stride_times_s) if self._stride_times_s else stride.stride_time_s
        self._stride_times_s.append(stride.stride_time_s)
        rhythm_s = min(usual_s, stride.stride_time_s)
        return stride.stride_time_s > _PAUSE_STRIDES * usual_s or any(
            is_standstill(quiet_s, rhythm_s, isfinite(stride.step_time_s)) for quiet_s in self._pauses_s
        )

    def _is_sound(self, detector: Detector, stride: Stride) -> bool:
        view = self._views.latest[stride.side].get(detector.sensor)
        if view and (view.changed_s < stride.end_s - BLIND_S or (view.doubt and view.doubt.contradicted)):
            return False
        return detector.sensor not in self._views.muted and any(t.newest_s > stride.start_s for t in detector.tracks)

    def _crosses_beam(self, detector: Detector, stride: Stride, advance_m: float) -> bool:
        if not isfinite(advance_m):
            return False
        recent_m = self._advances_m.get((detector.sensor, stride.side), [])
        self._advances_m[detector.sensor, stride.side] = [*recent_m[-2:], advance_m]
        if not (earlier_m := [each_m for each_m in recent_m if abs(each_m) > _SHORTEST_ADVANCE_M]):
            return False
        share = advance_m / earlier_m[-1]
        if share < _ACROSS_SHARE:
            self._turned_s = stride.end_s
            return True
        if self._look_ahead or detector.settings.treadmill:
            return False
        if stride.start_s <= self._turned_s:
            return abs(advance_m) < BESIDE_TURN_SHARE * max([abs(each_m) for each_m in earlier_m])
        return share < _SUSPECT_SHARE

    def _measured(self, stride: Stride, known_until_s: float) -> Stride:
        length_m = step_m = nan
        detectors = [detector for detector in self._detectors if self._is_sound(detector, stride)]
        turns_rad = (detector.turned_rad(stride, known_until_s) for detector in detectors)
        source, turn = "", next((abs(rad) for rad in turns_rad if isfinite(rad)), 0.0) > _TURN_RAD
        for detector in detectors:
            advance_m, own_step_m = detector.lengths_m(stride, known_until_s)
            if detector.has_beam and not source:
                turn |= self._crosses_beam(detector, stride, advance_m)
                if turn:
                    continue
            if isfinite(advance_m) and not source:
                length_m, source = abs(advance_m), detector.sensor
            if not isfinite(step_m):
                step_m = own_step_m
            if source and isfinite(step_m):
                break
        return replace(
            stride,
            stride_length_m=length_m,
            speed_m_s=length_m / stride.stride_time_s,
            step_length_m=step_m,
            length_source=source,
            turn=turn,
        )
