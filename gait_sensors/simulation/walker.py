"""A walker with known truth, as the five devices would record it. It checks logic, not accuracy."""

import math
from typing import Any, NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation

from gait_sensors.errors import GaitSensorsError
from gait_sensors.results import SIDES, Event, Stride
from gait_sensors.samples import Floats, Recording, Samples
from gait_sensors.simulation.footsteps import TURN_RADIUS_M, Step, plan_steps, true_events_and_strides
from gait_sensors.simulation.gaits import GAITS, Gait, LegGait, Trial
from gait_sensors.simulation.motion import RATE_HZ, move

__all__ = ["GAITS", "Gait", "LegGait", "SimulatedWalk", "Trial", "simulate"]

LONGEST_S = 12 * 3600.0
_MARGIN_S = 5  # simulated beyond both ends, so that no filter's edge shows
_STATION_M = 1.0 + TURN_RADIUS_M  # from the end of the straight
_FOOT_OFFSET_M = 0.06  # sideways from the line to the station


class _RangeFinder(NamedTuple):
    rate_hz: int
    reach_m: float
    resolution_m: float


_ULTRASONIC = _RangeFinder(40, 8.6, 8.6 / 4096)
_US_IR = _RangeFinder(25, 10.0, 0.001)
_WALKWAY_RATE_HZ = 200


class SimulatedWalk(NamedTuple):
    recording: Recording  # all six streams, from 0 s
    events: list[Event]  # the true ones, in order of time
    strides: list[Stride]


def simulate(gait: str | Gait = "normal", duration_s: float = 20.0, seed: int = 0, **options: Any) -> SimulatedWalk:
    """Walk with a `Gait`, or with one named in GAITS. `options` are the fields of `Trial`."""
    trial = Trial().updated(options)
    name = gait if isinstance(gait, str) else "walk"
    if isinstance(gait, str):
        if gait not in GAITS:
            raise GaitSensorsError(f"unknown gait {gait!r}; known: {', '.join(GAITS)}")
        gait = GAITS[gait]
    if not 0.1 <= duration_s <= LONGEST_S:
        raise GaitSensorsError(f"a simulated walk lasts from 0.1 to {LONGEST_S:g} s, not {duration_s:g}")

    rng = np.random.default_rng(seed)
    steps = plan_steps(gait, trial, duration_s, rng)
    time_s = _sample_times_s(duration_s, RATE_HZ)
    margin = _MARGIN_S * RATE_HZ
    padded_s = np.arange(-margin, len(time_s) + margin) / RATE_HZ
    motion = move(steps, gait, trial, padded_s, rng)

    def noisy(values: Floats, sd: Any) -> Floats:
        return values + trial.noise * np.asarray(sd) * rng.standard_normal(values.shape)

    def ranged(device: _RangeFinder, true_m: Floats) -> Samples:
        at_s = _sample_times_s(duration_s, device.rate_hz)
        range_m = np.round(noisy(CubicSpline(padded_s, true_m)(at_s), 0.001) / device.resolution_m)
        range_m *= device.resolution_m
        return Samples(at_s, np.where(range_m < device.reach_m, range_m, np.inf)[:, None])

    far_end_m = (0.0 if trial.treadmill else trial.lane_m) + _STATION_M
    station_m = -_STATION_M if trial.direction == "away" else far_end_m
    streams = {
        f"foot_range_{side}": ranged(_ULTRASONIC, np.hypot(motion.feet_m[side] - station_m, _FOOT_OFFSET_M))
        for side in SIDES
    }
    streams["body_range"] = ranged(_US_IR, motion.pelvis_m + _STATION_M)
    mounting = Rotation.from_euler("y", trial.imu_tilt_deg, degrees=True).as_matrix()
    imu = (motion.imu[margin:-margin].reshape(-1, 3) @ mounting).reshape(-1, 6)
    imu[:, :3] += noisy(np.zeros(3), 0.005)
    streams["imu"] = Samples(time_s, noisy(imu, [0.005] * 3 + [0.03] * 3))
    streams["goniometer"] = Samples(time_s.copy(), noisy(motion.joints_rad[margin:-margin], math.radians(0.15)))
    streams["walkway"] = _walkway(steps, gait, trial, duration_s)

    walk: dict[str, float | bool | str] = {
        "shank_length_m": gait.shank_length_m,
        "leg_length_m": gait.leg_length_m,
        "height_m": gait.height_m,
        "treadmill": trial.treadmill,
        "first_foot": trial.first_foot,
    }
    walked_m = sum(step.length_m for step in steps if 0 <= step.heel_strike_s < duration_s)
    if 1 <= walked_m <= 1000:
        walk["walkway_length_m"] = round(walked_m, 3)
    return SimulatedWalk(Recording(name, streams, walk), *true_events_and_strides(steps, duration_s))


def _sample_times_s(duration_s: float, rate_hz: int) -> Floats:
    return np.arange(math.ceil(duration_s * rate_hz - 1e-6)) / rate_hz


def _walkway(steps: list[Step], gait: Gait, trial: Trial, duration_s: float) -> Samples:
    time_s = _sample_times_s(duration_s, _WALKWAY_RATE_HZ)
    values = np.full((len(time_s), 3), np.nan)
    contacts = []
    for side in SIDES:
        lifted = [] if gait.leg(side).drags else [step for step in steps if step.side == side]
        edges_s = [at_s for step in lifted for at_s in (step.toe_off_s, step.heel_strike_s)]
        contacts.append(np.searchsorted(edges_s, time_s, side="right") % 2 == 0)
    if trial.walkway_bits == 1:
        values[:, 0] = contacts[0] & contacts[1]
    else:
        values[:, 1], values[:, 2] = contacts
    return Samples(time_s, values)
