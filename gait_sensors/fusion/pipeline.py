"""One walk's detectors and fusion, and the way of each sample through them."""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import repeat
from math import inf
from operator import itemgetter
from typing import Any, Final

import numpy as np

from gait_sensors.detectors.base import Detector
from gait_sensors.detectors.blocks import Sample, as_sequence, in_order_of_stamps
from gait_sensors.detectors.evidence import ContactEvidence, Evidence, MotionEvidence
from gait_sensors.detectors.registry import DETECTORS
from gait_sensors.fusion.agreement import Agreement
from gait_sensors.fusion.events import EventFusion
from gait_sensors.fusion.state import StateTracker
from gait_sensors.fusion.stride_timing import LONGEST_STRIDE_S
from gait_sensors.fusion.strides import StrideBuilder
from gait_sensors.fusion.summary import RunningSummary
from gait_sensors.fusion.timeline import Timeline
from gait_sensors.fusion.views import Views
from gait_sensors.picklable import Picklable
from gait_sensors.results import SIDES, BodyMotion, Event, State, Stride, Summary
from gait_sensors.samples import STREAMS, Samples
from gait_sensors.sensors import REGISTRY
from gait_sensors.settings import Settings

# Enough ticks for numpy to pay off, few enough to stay in the processor's cache.
_TICKS_PER_BATCH: Final = 1024
_KEPT_S = LONGEST_STRIDE_S + 3.0
# Nobody waits for events while looking ahead, so evidence is fused less often, and lasts longer.
_LIVE_STEPS_AND_FRESH_S, _LOOK_AHEAD_STEPS_AND_FRESH_S = (1, 0.16), (6, 0.28)
# Evidence comes every 25 ms at best, however fast the samples do.
_SHORTEST_TIMEOUT_S: Final = 0.045

Found = list[Event | Stride | BodyMotion]
# A tick waiting to be fused: the batch's samples up to its own, its detector, itself, and its sample's stamp.
Waiting = tuple[int, Detector, Any, float]


class Pipeline(Picklable):
    """The work of `Engine`, which describes these methods. Samples must be Python floats, in our conventions."""

    def __init__(
        self,
        settings: Settings,
        on_event: Callable[[Event], None] | None,
        before_stamp: Callable[[float], None] | None,
        look_ahead: bool,
    ) -> None:
        self._settings = settings
        self._on_event, self._before_stamp = on_event, before_stamp
        self._look_ahead = look_ahead
        self._reset_count = -1
        self.reset()

    def reset(self) -> None:
        self.timeline = Timeline()
        self._start_walk()

    def configure(self, settings: Settings) -> None:
        self._settings = self._fusion.settings = self._agreement.settings = settings
        for detector in self._detectors:
            detector.settings = settings

    def finish(self) -> Found:
        end_s = self.timeline.time_s
        events = self._fusion.flush(end_s)
        for event in events:
            self._strides.add(event)
        return [*events, *self._finish_strides(end_s + 1e-6, everything=True)]

    def state(self, time_s: float) -> State:
        oldest_s = time_s - max(self._settings.sensor_timeout_s, _SHORTEST_TIMEOUT_S)
        for sensor, usable_s in self._usable_s.items():
            if usable_s >= oldest_s and sensor not in self._views.muted and sensor not in self._agreement.still:
                return self._state.at(time_s, self._reset_count)
        return State(time_s, reset_count=self._reset_count)

    def summary(self) -> Summary:
        return self._summary.summary()

    def problems(self, since_s: float) -> dict[str, str]:
        own = {d.sensor: problem for d in self._detectors if (problem := d.problem(since_s))}
        return self._agreement.still | self._agreement.disagreements | own | self.timeline.problems

    def notes(self) -> dict[str, str]:
        return {detector.sensor: detector.note for detector in self._detectors if detector.note}

    def usable_sensors(self) -> set[str]:
        return self._usable_s.keys() | self._ranging

    def _start_walk(self) -> None:
        self._reset_count += 1
        steps_per_tick, fresh_s = _LOOK_AHEAD_STEPS_AND_FRESH_S if self._look_ahead else _LIVE_STEPS_AND_FRESH_S
        by_sensor = {name: kind(REGISTRY[name], self._settings, steps_per_tick) for name, kind in DETECTORS.items()}
        self._detectors = list(by_sensor.values())
        self._detector_of = {name: by_sensor[s.sensor] for name, s in STREAMS.items() if s.sensor in by_sensor}
        self._views = Views({name: detector.reliability for name, detector in by_sensor.items()}, fresh_s)
        self._agreement = Agreement(self._views, self._settings)
        self._fusion = EventFusion(self._views, self._agreement, self._settings, self._look_ahead)
        self._strides = StrideBuilder(self._detectors, self._views, self._look_ahead)
        self._state = StateTracker(self._views, self._agreement)
        self._summary = RunningSummary()
        self._usable_s: dict[str, float] = {}  # of the sensors that time steps
        self._ranging: set[str] = set()
        self._now_s = self._tidied_s = -inf

    def consume(self, samples: Iterable[Sample], found: Found) -> None:
        ticks: list[Waiting] = []
        clock_s: list[float] = []  # the newest stamp so far, at each sample
        now_s = self._now_s
        for sample in self.timeline.admit(samples):
            if sample is None:
                self._fuse(ticks, clock_s, found)
                ticks, clock_s = [], []
                self._start_walk()
                now_s = self._now_s
                continue
            stream, time_s, values = sample
            if time_s > now_s:
                now_s = time_s
            clock_s.append(now_s)
            detector = self._detector_of.get(stream)
            if detector and (tick := detector.accept(stream, time_s, values)) is not None:
                ticks.append((len(clock_s), detector, tick, time_s))
                if len(ticks) >= _TICKS_PER_BATCH:
                    self._fuse(ticks, clock_s, found)
                    ticks, clock_s = [], []
        self._now_s = now_s
        if ticks or now_s >= self._fusion.due_s:
            self._fuse(ticks, clock_s, found)
        if now_s > self._tidied_s + _KEPT_S:
            self._tidy()

    def consume_piece(self, piece: Mapping[str, Samples], found: Found) -> None:
        """As `consume`. Where the stamps are in order, each detector takes its samples at once."""
        stamps_s = np.concatenate([time_s for time_s, _ in piece.values()])
        order = stamps_s.argsort(kind="stable")
        merged_s = stamps_s[order]
        if not self.timeline.admit_whole(piece, merged_s):
            self.consume(in_order_of_stamps(piece), found)
            return
        ticks: list[Waiting] = []
        for detector in self._detectors:
            if own := {stream: block for stream, block in piece.items() if self._detector_of.get(stream) is detector}:
                is_own = np.repeat([stream in own for stream in piece], [len(time_s) for time_s, _ in piece.values()])
                by_place = detector.accept_blocks(own)
                places = np.flatnonzero(is_own[order])[list(by_place)]
                ticks += zip((places + 1).tolist(), repeat(detector), by_place.values(), merged_s[places].tolist())
        ticks.sort(key=itemgetter(0))
        clock_s = as_sequence(np.maximum(merged_s, self._now_s))
        self._now_s = clock_s[-1]
        self._fuse(ticks, clock_s, found)
        if self._now_s > self._tidied_s + _KEPT_S:
            self._tidy()

    def _fuse(self, ticks: list[Waiting], clock_s: Sequence[float], found: Found) -> None:
        """Fuse the ticks in their order of arrival.

        An event that falls due goes out with the first sample past its time, before that sample's own tick.
        """
        evaluated = _evaluated_together(ticks)
        done = 0
        for count, detector, _, stamp_s in ticks:
            now_s = clock_s[count - 1]
            if now_s >= self._fusion.due_s:
                self._publish_due(clock_s, done, count, found)
            done = count
            evidence = evaluated[detector].pop()
            if isinstance(evidence, (MotionEvidence, ContactEvidence)):
                if self._before_stamp:
                    self._before_stamp(now_s)
                self._usable_s[detector.sensor] = stamp_s
                if events := self._events_from(evidence, now_s):
                    self._publish(events, found)
                if evidence.time_s > self._strides.due_s:
                    found += self._finish_strides(evidence.time_s)
            elif evidence is not None:
                self._ranging.add(detector.sensor)
                found.append(evidence)
        self._publish_due(clock_s, done, len(clock_s), found)

    def _publish_due(self, clock_s: Sequence[float], first: int, end: int, found: Found) -> None:
        while (first := bisect_left(clock_s, self._fusion.due_s, first, end)) < end:
            if self._before_stamp:
                self._before_stamp(clock_s[first])
            self._publish(self._fusion.on_due(clock_s[first]), found)
            first += 1

    def _publish(self, events: list[Event], found: Found) -> None:
        if self._on_event:
            for event in events:
                self._on_event(event)
        for event in events:
            self._strides.add(event)
            self._agreement.add(event)
            self._state.add(event)
        found += events

    def _events_from(self, evidence: Evidence, now_s: float) -> list[Event]:
        time_s = evidence.time_s
        self._state.see(time_s)
        if now_s >= self._agreement.due_s:
            self._agreement.compare(now_s)
        if isinstance(evidence, ContactEvidence):
            for side in SIDES:
                if side in evidence.touching or None in evidence.touching:
                    self._strides.see(side, time_s)
            return self._fusion.on_contact(evidence, now_s)
        for side in evidence.legs:
            self._strides.see(side, time_s)
        return self._fusion.on_motion(evidence, now_s)

    def _finish_strides(self, time_s: float, everything: bool = False) -> list[Stride]:
        strides = self._strides.finish(time_s, everything)
        for stride in strides:
            self._summary.add(stride)
        return strides

    def _tidy(self) -> None:
        self._tidied_s = self.timeline.time_s
        for detector in self._detectors:
            for track in detector.tracks:
                track.discard_before(min(self.timeline.time_s, self._strides.due_s) - _KEPT_S)


def _evaluated_together(ticks: list[Waiting]) -> dict[Detector, list[Evidence | BodyMotion | None]]:
    """What each detector makes of its ticks, the last first."""
    batches: dict[Detector, list[Any]] = {}
    for _, detector, tick, _ in ticks:
        batches.setdefault(detector, []).append(tick)
    return {detector: list(reversed(detector.evaluate(batch))) for detector, batch in batches.items()}
