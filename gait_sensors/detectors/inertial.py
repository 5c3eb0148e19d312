"""What the IMUs share: checks of units, the mounting, and a network that reads the signal in the body's axes.

The network's first two checks are the cosine and sine of the angle from the frame's x to the walker's forward.
"""

from collections.abc import Mapping, Sequence
from math import hypot, inf, isnan, nan
from operator import mul
from pathlib import Path
from typing import Final, NamedTuple

import numpy as np

from gait_sensors.axes import nearest_axes, rotation_of
from gait_sensors.detectors.base import PROBLEM_LASTS_S, Detector
from gait_sensors.detectors.evidence import Doubt, LegEvidence, MotionEvidence, legs_in
from gait_sensors.detectors.grid import Bins, Grid, Tick, fill_unknown, runs
from gait_sensors.detectors.mounting import Mounting
from gait_sensors.detectors.network import MEMORY_STEPS, Network, load_weights
from gait_sensors.detectors.readings import Readings
from gait_sensors.detectors.track import Track
from gait_sensors.results import SIDES, Side, Stride
from gait_sensors.samples import GRAVITY_M_S2, Floats, Samples
from gait_sensors.sensors.declaration import Sensor
from gait_sensors.settings import Settings

PERIOD_S: Final = 0.02
BINS = Bins(0.0, 0.01)
# The right leg's view is the left leg's in a mirror: roll, yaw and sideways acceleration change sign.
MIRROR = np.array([-1, 1, -1, 1, -1, 1])
_VIEW_OF = {"left": np.ones(14), "right": np.concatenate([MIRROR, MIRROR, [1, 1]])}
_AT_REST = np.array([0, 0, 0, 0, 0, GRAVITY_M_S2])
_MOVING_STEP: Final = 0.15  # rad/s or m/s^2
# A real IMU at rest has noise, and a simulated one reads no rate. Neither repeats a rate for this long.
_NO_RATE_RAD_S: Final = 1e-6
_FROZEN_AFTER_S: Final = 0.7
_GRAVITY_JUDGED_S: Final = 0.5
_LEAST_GRAVITY_M_S2: Final = 4.0
_MOST_GRAVITY_M_S2: Final = 40.0
# A stated mounting may be this far off; beyond it, other axes describe it better.
_STATED_WITHIN_DEG: Final = 55.0


class Placement(NamedTuple):
    """What differs between the places where an IMU is worn."""

    weights: Path
    usual_rad_s: float  # sizes up to which the network sees the signal linearly
    usual_m_s2: float
    fastest_mean_rad_s: float
    swing_m_s: float  # these three are Mounting's
    proof_s: float
    rest_s: float


def features(binned: Floats, placement: Placement) -> Floats:
    """From the left leg's side. `binned` is in the body's axes, shaped (steps, 2, 6)."""
    scaled = (binned - _AT_REST) / np.array([placement.usual_rad_s] * 3 + [placement.usual_m_s2] * 3)
    known = fill_unknown(scaled)
    return np.concatenate([np.arcsinh(scaled).reshape(len(binned), -1), known[:, 0, ::3]], axis=1)


class InertialDetector(Detector):
    def __init__(self, sensor: Sensor, settings: Settings, steps_per_tick: int, placement: Placement) -> None:
        super().__init__(sensor, settings)
        weights = load_weights(placement.weights)
        self.reliability = weights.reliability
        self.tracks = [Track(6)]
        self._placement = placement
        self._sides = tuple(side for side in SIDES if sensor.side in ("", side))
        self._views = np.array([_VIEW_OF[side] for side in self._sides])
        self._network = Network(weights, len(self._sides), steps_per_tick)
        self._grid = Grid(PERIOD_S, steps_per_tick)
        self._readings = Readings(_MOVING_STEP, self.report)
        self._stated = settings.axes[self.sensor]
        self._mounting = Mounting(*placement[-3:])
        self._uses_gravity = self._seems_in_g = True
        self._turned = False  # the frame is far from the sensor's axes
        self._mounting_note = ""  # lasts through small changes of a turned frame
        self._is_described = False  # that note is of the present frame
        self._mean_rad_s = self._mean_m_s2 = 0.0
        self._unusable_until_s = -inf
        self._setting = f"axes.{self.sensor}"
        self._unproven = Doubt(f"how it is worn shows only after a few steps; {self._setting} states it at once")

    def accept(self, stream: str, time_s: float, values: Sequence[float]) -> Tick | None:
        reading = self._readings.new(time_s, values)
        if reading is None:
            return None
        if not hypot(*reading) < 1e6 or not (reading[3] or reading[4] or reading[5]):
            if not hypot(*reading[:3]) < 1e6:
                return None
            reading = (*reading[:3], nan, nan, nan)
        self.tracks[0].append(time_s, reading)
        return self._grid.tick(time_s, self._readings.changed_s) if time_s >= self._grid.due_s else None

    def accept_blocks(self, blocks: Mapping[str, Samples]) -> dict[int, Tick]:
        ((stamps_s, values),) = blocks.values()
        times_s = stamps_s.tolist()
        if not (values[:, 3:].any(axis=1).all() and self._readings.all_new(times_s, values)):
            return super().accept_blocks(blocks)
        self.tracks[0].extend(stamps_s, values)
        return {place: self._grid.tick(times_s[place], times_s[place]) for place in self._grid.due_places(times_s)}

    def evaluate(self, ticks: list[Tick]) -> list[MotionEvidence | None]:
        found: list[MotionEvidence | None] = []
        for run in runs(ticks):
            if run[0].age == 1:
                self._network.restart()
                self._mounting.restart()
            while run:
                evidence = self._until_frame_changes(run)
                found += evidence
                run = run[len(evidence) :]
        return found

    def _until_frame_changes(self, ticks: list[Tick]) -> list[MotionEvidence | None]:
        times_s, newest = self._grid.times_s(ticks)
        binned = BINS.read(self.tracks[0], times_s)
        outputs = self._run(binned, newest)
        readings = _means_up_to(binned[:, 0], newest).tolist()
        found: list[MotionEvidence | None] = []
        for place, tick in enumerate(ticks):
            legs, span_s = self._legs_of(outputs, place), tick.span_s
            changed = self._follow_gravity(tick, readings[place], span_s)
            if not changed and (self._uses_gravity or len(legs) == 1):
                forward, walking = _forward_and_walking(legs)
                changed = self._mounting.head(forward, walking, span_s)
            if changed:
                self._turned = self._mounting.turn_deg > _STATED_WITHIN_DEG
                self.note = self._mounting_note = self._mounting_note if self._turned else ""
                self._is_described = False
                # The network must remember its past as seen from the new frame.
                self._network.restart()
                past_s = tick.time_s + PERIOD_S * np.arange(1 - min(tick.age, MEMORY_STEPS + 1), 1)
                legs = self._legs_of(self._run(BINS.read(self.tracks[0], past_s), [-1]), 0)
            usable = tick.time_s >= self._unusable_until_s
            found.append(
                MotionEvidence(self.sensor, tick.time_s, legs, tick.changed_s, self._doubt(tick, legs))
                if usable
                else None
            )
            if changed:
                break
        return found

    def _legs_of(self, outputs: list[LegEvidence], step: int) -> dict[Side, LegEvidence]:
        return {side: outputs[step * len(self._sides) + leg] for leg, side in enumerate(self._sides)}

    def _run(self, binned: Floats, wanted: list[int]) -> list[LegEvidence]:
        turned = (binned.reshape(-1, 3) @ self._mounting.frame.T).reshape(binned.shape)
        if not self._uses_gravity:
            turned[..., 3:] = nan
        return legs_in(self._network(features(turned, self._placement)[:, None] * self._views, wanted))

    def _follow_gravity(self, tick: Tick, reading: list[float], span_s: float) -> bool:
        """Check the units and level the frame. Whether the network's input changed."""
        if self.settings.axes[self.sensor] != self._stated:
            self._stated, self._mounting = self.settings.axes[self.sensor], Mounting(*self._placement[-3:])
            return True
        rate_rad_s, size_m_s2, mounting = hypot(*reading[:3]), hypot(*reading[3:]), self._mounting
        if isnan(rate_rad_s):
            return False
        self._mean_rad_s += max(span_s, tick.steps / (tick.age + 4)) * (rate_rad_s - self._mean_rad_s)
        if (
            self._mean_rad_s > self._placement.fastest_mean_rad_s
            or rate_rad_s > 10 * self._placement.fastest_mean_rad_s
        ):
            self._refuse(tick, "it seems to spin: are angular rates in deg/s given as rad/s?")
        elif rate_rad_s > _NO_RATE_RAD_S and tick.time_s > tick.changed_s + _FROZEN_AFTER_S:
            self._refuse(tick, "is frozen: it repeats its last value, so it is ignored; check its cable and driver")
        used_gravity, self._uses_gravity = self._uses_gravity, False
        if not isnan(size_m_s2):
            mounting.average(reading[3:], span_s)
            self._mean_m_s2 += span_s / min(mounting.averaged_s, 2.0) * (size_m_s2 - self._mean_m_s2)
            gravity_m_s2 = hypot(*mounting.gravity_m_s2)
            if _LEAST_GRAVITY_M_S2 < gravity_m_s2 < _MOST_GRAVITY_M_S2:
                self._uses_gravity = True
                return mounting.level() or not used_gravity
            if mounting.averaged_s < _GRAVITY_JUDGED_S:
                self._unusable_until_s = max(self._unusable_until_s, tick.time_s + PERIOD_S / 2)
            elif gravity_m_s2 >= _MOST_GRAVITY_M_S2:
                self._refuse(tick, "gravity reads far above 9.8: are accelerations not in m/s^2?")
            elif self._stays_in_g(gravity_m_s2):
                self._refuse(tick, "gravity reads far below 9.8: are accelerations in g given as m/s^2?")
            elif tick.time_s >= self._unusable_until_s:
                removed = "gravity has been removed from its accelerations, so only its gyroscope is used"
                self.report(tick.time_s, "; ".join(filter(None, (removed, self.note))))
        return used_gravity

    def _stays_in_g(self, gravity_m_s2: float) -> bool:
        """What is left after removing gravity can pass through 1 m/s^2 too, but does not stay there."""
        self._seems_in_g = self._seems_in_g and 0.88 < gravity_m_s2 < 1.4 and self._mean_m_s2 < 1.6 * gravity_m_s2
        return self._seems_in_g

    def _refuse(self, tick: Tick, problem: str) -> None:
        self.report(tick.time_s, problem)
        self._unusable_until_s = tick.time_s + PROBLEM_LASTS_S

    def _doubt(self, tick: Tick, legs: dict[Side, LegEvidence]) -> Doubt | None:
        mounting = self._mounting
        if not self._uses_gravity and len(legs) > 1:
            if self._stated:
                return None
            self.note = (
                "without gravity, left and right rest on the mounting: upside down, the feet are swapped; "
                f"run `gait_sensors check-sides`, then state the mounting in {self._setting}"
            )
            return Doubt(self.note)
        if mounting.proven and self._turned:
            if not self._is_described:
                self._is_described = True
                found = nearest_axes(mounting.frame @ rotation_of(self._stated or "x,y,z"))
                self.note = self._mounting_note = (
                    f"{self._setting} is {self._stated}, but the walk shows {found}: set that, or leave it empty"
                    if self._stated
                    else f"is worn turned; the walk shows its mounting, and `{self._setting}: {found}` would state it"
                )
            if self._stated:
                self.report(tick.time_s, self.note)
                return Doubt(self.note, contradicted=True)
        if mounting.proven or (self._stated and not self._turned and not mounting.contradicted):
            return None
        return Doubt(f"its signal does not fit {self._setting}") if self._stated else self._unproven

    def turned_rad(self, stride: Stride, known_until_s: float) -> float:
        """About the mean acceleration, which over a stride points up."""
        samples = self.tracks[0].between(stride.start_s, stride.end_s)
        if samples.shape[1] < 2:
            return nan
        means = (np.add.reduce(samples[1:], axis=1) / samples.shape[1]).tolist()
        up = means[3:] if hypot(*means[3:]) > _LEAST_GRAVITY_M_S2 else [0.0, 0.0, 1.0]
        return sum(map(mul, means, up)) / hypot(*up) * stride.stride_time_s


def _means_up_to(rows: Floats, places: list[int]) -> Floats:
    """Of the rows up to each place, from the one before."""
    if len(rows) == len(places):
        return rows
    ends = np.array([-1, *places]) + 1
    return np.add.reduceat(rows, ends[:-1]) / np.diff(ends)[:, None]


def _forward_and_walking(legs: dict[Side, LegEvidence]) -> tuple[complex, bool]:
    """A network goes on saying "walking" through a pause, so a step must be near too."""
    ahead, leftward, walking, near = 0.0, 0.0, 0.0, False
    for side, leg in legs.items():
        ahead += leg.check_1
        leftward += leg.check_2 if side == "left" else -leg.check_2
        walking += leg.walking_log_odds
        near = near or leg.strike_log_odds > 0 or leg.lift_log_odds > 0
    return complex(ahead / len(legs), leftward / len(legs)), walking > 0 and near
