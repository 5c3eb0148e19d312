"""Events from hip and knee angles, of one leg or two.

A goniometer's zero is often several degrees off, so the network was fitted to rely on the angular rates, and on
the angles only to tell sitting from standing. Its first two checks are 1 if the leg's hip and knee are reversed.
"""

from collections.abc import Mapping, Sequence
from math import hypot, inf, isnan, nan

import numpy as np

from gait_sensors.compiled import beside
from gait_sensors.detectors.base import PROBLEM_LASTS_S, Detector
from gait_sensors.detectors.evidence import LegEvidence, MotionEvidence, legs_in
from gait_sensors.detectors.grid import Bins, Grid, Tick, fill_unknown, runs
from gait_sensors.detectors.network import Network, load_weights
from gait_sensors.detectors.readings import Readings
from gait_sensors.detectors.track import Track
from gait_sensors.results import SIDES, Side, Stride
from gait_sensors.samples import Floats, Samples
from gait_sensors.sensors.declaration import Sensor
from gait_sensors.sensors.goniometer.joint_checks import JointSigns, StuckJoints
from gait_sensors.sensors.goniometer.leg_geometry import stride_and_step_m
from gait_sensors.settings import Settings

WEIGHTS = beside(__name__, "goniometer.npz")
PERIOD_S = 0.02
_BINS = Bins(0.0, PERIOD_S)
_USUAL_RAD_S = 0.7
_MOVING_STEP_RAD = 0.015
_LARGEST_ANGLE_RAD = 3.2
_SURE_LOG_ODDS = 3.0
_EACH_LEG_FIRST = np.array([[0, 1, 2, 3], [2, 3, 0, 1]])


def features(track: Track, times_s: Floats) -> Floats:
    """Shaped (times, 2, features): from the left leg's side, then from the right's."""
    binned = _BINS.read(track, times_s)
    per_joint = np.empty((len(times_s), 4, 3))
    per_joint[..., 0] = 2 * binned[:, 0]
    per_joint[..., 1] = np.arcsinh((binned[:, 0] - binned[:, 1]) / (PERIOD_S * _USUAL_RAD_S))
    per_joint[..., 2] = fill_unknown(per_joint[..., :2])[..., 1]
    return per_joint.take(_EACH_LEG_FIRST, axis=1).reshape(len(times_s), 2, -1)


class GoniometerDetector(Detector):
    length_error_m = 0.06

    def __init__(self, sensor: Sensor, settings: Settings, steps_per_tick: int = 1) -> None:
        super().__init__(sensor, settings)
        weights = load_weights(WEIGHTS)
        self.reliability = weights.reliability
        self.tracks = [Track(4)]
        self._network = Network(weights, len(SIDES), steps_per_tick)
        self._grid = Grid(PERIOD_S, steps_per_tick)
        self._readings = Readings(_MOVING_STEP_RAD, self.report)
        self._stuck = StuckJoints()
        self._signs = JointSigns()
        self._implausible_until_s = -inf

    def accept(self, stream: str, time_s: float, values: Sequence[float]) -> Tick | None:
        angles_rad = self._readings.new(time_s, values)
        if angles_rad is None:
            return None
        if not hypot(*angles_rad) <= _LARGEST_ANGLE_RAD and any(abs(a) > _LARGEST_ANGLE_RAD for a in angles_rad):
            self.report(time_s, "joint angles exceed 3.2 rad: are they degrees given as radians?")
            self._implausible_until_s = time_s + PROBLEM_LASTS_S
        if time_s < self._implausible_until_s:
            return None
        tick = self._tick(time_s, angles_rad, self._readings.changed_s) if time_s >= self._grid.due_s else None
        if self._stuck.joints:
            angles_rad = tuple(nan if i in self._stuck.joints else angle for i, angle in enumerate(angles_rad))
        self.tracks[0].append(time_s, angles_rad)
        return tick

    def _tick(self, time_s: float, angles_rad: Sequence[float], changed_s: float) -> Tick:
        stuck = self._stuck.problem(angles_rad)
        known = [not (isnan(angle) or joint in self._stuck.joints) for joint, angle in enumerate(angles_rad)]
        return self._grid.tick(time_s, changed_s, (known, self._stuck.shown, stuck))

    def accept_blocks(self, blocks: Mapping[str, Samples]) -> dict[int, Tick]:
        ((stamps_s, angles_rad),) = blocks.values()
        times_s = stamps_s.tolist()
        plausible = np.abs(angles_rad).max() <= _LARGEST_ANGLE_RAD and times_s[0] >= self._implausible_until_s
        if not (plausible and self._readings.all_new(times_s, angles_rad)):
            return super().accept_blocks(blocks)
        ticks, used_rad, last = {}, angles_rad.copy(), 0
        for place in self._grid.due_places(times_s):
            if self._stuck.joints:
                used_rad[last:place, list(self._stuck.joints)] = nan
            ticks[place], last = self._tick(times_s[place], angles_rad[place].tolist(), times_s[place]), place
        used_rad[last:, list(self._stuck.joints)] = nan
        self.tracks[0].extend(stamps_s, used_rad)
        return ticks

    def evaluate(self, ticks: list[Tick]) -> list[MotionEvidence | None]:
        found: list[MotionEvidence | None] = []
        for run in runs(ticks):
            if run[0].age == 1:
                self._network.restart()
            times_s, newest = self._grid.times_s(run)
            legs = legs_in(self._network(features(self.tracks[0], times_s), newest))
            found += [self._evidence(tick, legs[2 * step], legs[2 * step + 1]) for step, tick in enumerate(run)]
        return found

    def _evidence(self, tick: Tick, left: LegEvidence, right: LegEvidence) -> MotionEvidence | None:
        known, shown, stuck = tick.detail
        legs: dict[Side, LegEvidence] = {"left": left} if known[0] or known[1] else {}
        if known[2] or known[3]:
            legs["right"] = right
        doubt = self._signs.doubt(legs, known, shown, tick.span_s, self.settings.joint_signs)
        if doubt and doubt.contradicted:
            self.report(tick.time_s, doubt.reason)
        elif stuck and any(leg.walking_log_odds > _SURE_LOG_ODDS for leg in legs.values()):
            self.report(tick.time_s, stuck)
        return MotionEvidence(self.sensor, tick.time_s, legs, tick.changed_s, doubt) if legs else None

    def lengths_m(self, stride: Stride, known_until_s: float) -> tuple[float, float]:
        return stride_and_step_m(self.tracks[0], stride, self.settings)


DETECTOR = GoniometerDetector
