"""One leg's events from an IMU on its thigh, shank or foot."""

from math import inf, nan

from gait_sensors.compiled import beside
from gait_sensors.detectors.inertial import InertialDetector, Placement
from gait_sensors.results import Stride
from gait_sensors.sensors.declaration import Sensor
from gait_sensors.sensors.leg_imu.foot_path import FootPath, stride_path
from gait_sensors.settings import Settings

# However it is turned it stays on its leg, so a rest does not void the proof of its mounting.
PLACEMENTS = {
    segment: Placement(beside(__name__, f"{segment}.npz"), *sizes, proof_s=0.1, rest_s=inf)
    for segment, sizes in {
        "thigh": (0.7, 2.5, 8.0, 1.5),
        "shank": (1.0, 3.0, 10.0, 3.0),
        "foot": (1.0, 3.0, 12.0, 5.0),
    }.items()
}


class LegImuDetector(InertialDetector):
    length_error_m = 0.04

    def __init__(self, sensor: Sensor, settings: Settings, steps_per_tick: int = 1) -> None:
        self._segment = sensor.placement.split("_")[1]
        super().__init__(sensor, settings, steps_per_tick, PLACEMENTS[self._segment])
        self._last_path: tuple[Stride | None, FootPath] = None, FootPath()

    def lengths_m(self, stride: Stride, known_until_s: float) -> tuple[float, float]:
        if self._segment != "foot" or stride.side not in self._sides:
            return nan, nan
        return self._path(stride, known_until_s).length_m, nan

    def turned_rad(self, stride: Stride, known_until_s: float) -> float:
        if stride.side not in self._sides:
            return nan
        if self._segment == "foot":
            return self._path(stride, known_until_s).turned_rad
        return super().turned_rad(stride, known_until_s)

    def _path(self, stride: Stride, known_until_s: float) -> FootPath:
        """One integration gives both the length and the turn."""
        if self._last_path[0] is not stride:
            self._last_path = stride, stride_path(self.tracks[0], stride, known_until_s)
        return self._last_path[1]


DETECTOR = LegImuDetector
