"""Events from the speed of each shoe towards or away from a floor station (after Huitema et al. 2002).

A foot rests in stance and moves in swing. Where in the rise and fall of its speed contact ends and begins
depends on the pace, so a network reads the speed curves in place of the paper's fixed thresholds.
"""

from collections.abc import Iterator, Sequence
from functools import partial
from math import inf, isnan, nan

import numpy as np

from gait_sensors.compiled import beside
from gait_sensors.detectors.base import Detector
from gait_sensors.detectors.evidence import MotionEvidence, legs_in
from gait_sensors.detectors.grid import Bins, Grid, Tick, fill_unknown, runs
from gait_sensors.detectors.network import Network, load_weights
from gait_sensors.detectors.ranging import MILLIMETRES, MOVING_STEP_M, EchoFilter, is_implausibly_far
from gait_sensors.detectors.readings import Readings
from gait_sensors.detectors.track import Track
from gait_sensors.results import SIDES, Stride
from gait_sensors.samples import Floats
from gait_sensors.sensors.declaration import Sensor
from gait_sensors.sensors.foot_ranges.belt import BeltSpeed
from gait_sensors.sensors.foot_ranges.footprints import stride_and_step_m
from gait_sensors.settings import Settings

WEIGHTS = beside(__name__, "foot_ranges.npz")
PERIOD_S = 0.025
# The other foot is read one sample back, so that it does not matter which foot's message arrives first.
_OTHER_FOOT_AGE_S = 0.03
_OWN_BINS, _OTHER_BINS = (Bins(age_s, age_s + PERIOD_S) for age_s in (0.0, _OTHER_FOOT_AGE_S))
_USUAL_M_S = 0.3


def features(own: Track, other: Track, times_s: Floats, belt_m_s: Floats, other_is_current: Floats) -> Floats:
    ranges_m = np.concatenate([_OWN_BINS.read(own, times_s), _OTHER_BINS.read(other, times_s)], axis=2)
    speeds_m_s = (ranges_m[:, 0] - ranges_m[:, 1]) / PERIOD_S - belt_m_s[:, None]
    speeds_m_s[other_is_current == 0, 1] = nan
    known = fill_unknown(speeds_m_s)
    sizes = np.arcsinh(speeds_m_s / _USUAL_M_S)
    return np.concatenate([sizes, np.abs(sizes), np.abs(speeds_m_s), known], axis=1)


class FootRangeDetector(Detector):
    length_error_m = 0.01
    has_beam = True

    def __init__(self, sensor: Sensor, settings: Settings, steps_per_tick: int = 1) -> None:
        super().__init__(sensor, settings)
        weights = load_weights(WEIGHTS)
        self.reliability = weights.reliability
        self.tracks = [Track(1), Track(1)]
        self._foot_of = {stream: foot for foot, stream in enumerate(sensor.streams)}
        self._networks = [Network(weights, 1, steps_per_tick) for _ in SIDES]
        self._grids = [Grid(PERIOD_S, steps_per_tick) for _ in SIDES]
        self._readings = [Readings(MOVING_STEP_M, partial(self._report_foot, side)) for side in SIDES]
        self._filters = [EchoFilter(top_acceleration_m_s2=70.0) for _ in SIDES]
        self._belt = BeltSpeed()
        self._previous_s = [-inf, -inf]  # of each foot's last sample but one

    def _report_foot(self, side: str, time_s: float, problem: str) -> None:
        self.report(time_s, f"the {side} foot's range {problem}")

    def accept(self, stream: str, time_s: float, values: Sequence[float]) -> Tick | None:
        foot, range_m = self._foot_of[stream], values[0]
        readings, other = self._readings[foot], self._readings[1 - foot]
        # When both feet freeze at once, the one in stance looks as if it merely rested.
        if not readings.new(time_s, values) or (other.frozen and readings.changed_s <= other.changed_s + PERIOD_S):
            return None
        if not self._filters[foot].passes(time_s, range_m):
            if is_implausibly_far(range_m):
                self.report(time_s, MILLIMETRES)
            return None
        self._previous_s[foot] = self.tracks[foot].newest_s
        self.tracks[foot].append(time_s, values)
        self._belt.add(foot, time_s, range_m)
        if time_s < self._grids[foot].due_s:
            return None
        belt_m_s = self._belt.speed_m_s(self.settings.treadmill)
        other_s = self.tracks[1 - foot].newest_s
        other_s = other_s if other_s < time_s else self._previous_s[1 - foot]
        detail = foot, 0.0 if isnan(belt_m_s) else belt_m_s, other_s >= time_s - _OTHER_FOOT_AGE_S
        return self._grids[foot].tick(time_s, readings.changed_s, detail)

    def evaluate(self, ticks: list[Tick]) -> list[MotionEvidence]:
        feet = [tick.detail[0] for tick in ticks]
        evidence = {foot: self._evidence(foot, [t for t in ticks if t.detail[0] == foot]) for foot in set(feet)}
        return [next(evidence[foot]) for foot in feet]

    def _evidence(self, foot: int, ticks: list[Tick]) -> Iterator[MotionEvidence]:
        for run in runs(ticks):
            if run[0].age == 1:
                self._networks[foot].restart()
            times_s, newest = self._grids[foot].times_s(run)
            details = np.array([tick.detail for tick in run]).repeat([tick.steps for tick in run], axis=0)
            steps = features(self.tracks[foot], self.tracks[1 - foot], times_s, details[:, 1], details[:, 2])
            legs = legs_in(self._networks[foot](steps, newest))
            for step, tick in enumerate(run):
                yield MotionEvidence(self.sensor, tick.time_s, {SIDES[foot]: legs[step]}, tick.changed_s)

    def lengths_m(self, stride: Stride, known_until_s: float) -> tuple[float, float]:
        foot = SIDES.index(stride.side)
        on_belt = self.settings.treadmill or self._belt.noticed_by(stride.end_s)
        return stride_and_step_m(self.tracks[foot], self.tracks[1 - foot], stride, known_until_s, on_belt)


DETECTOR = FootRangeDetector
