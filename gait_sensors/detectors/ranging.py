"""What the range sensors share: telling readings from artefacts."""

from math import inf, nan
from typing import Final

from gait_sensors.detectors.track import LONGEST_BRIDGE_S
from gait_sensors.picklable import Picklable

MILLIMETRES = "ranges exceed 50 m: are they millimetres or centimetres given as metres?"
MOVING_STEP_M: Final = 0.015
_NEAREST_M: Final = 0.02
_FARTHEST_M: Final = 50.0
_NOISE_M: Final = 0.025
_TOP_SPEED_M_S: Final = 7.0


def is_implausibly_far(range_m: float) -> bool:
    return _FARTHEST_M < range_m < inf


class EchoFilter(Picklable):
    """Rejects missing echoes, and jumps that no body part could make (an occlusion, or a change of station)."""

    def __init__(self, top_acceleration_m_s2: float) -> None:
        self._top_acceleration_m_s2 = top_acceleration_m_s2
        self._time_s = -inf
        self._range_m = nan
        self._speed_m_s = nan

    def passes(self, time_s: float, range_m: float) -> bool:
        if not _NEAREST_M < range_m <= _FARTHEST_M:
            return False
        elapsed_s = time_s - self._time_s
        squared_s2 = elapsed_s * elapsed_s
        moved_m = range_m - self._range_m
        if elapsed_s > LONGEST_BRIDGE_S:
            self._speed_m_s = nan
        elif (
            abs(moved_m) > _NOISE_M + _TOP_SPEED_M_S * elapsed_s
            or abs(moved_m - self._speed_m_s * elapsed_s) > _NOISE_M + self._top_acceleration_m_s2 * squared_s2
        ):
            return False
        else:
            self._speed_m_s = moved_m / elapsed_s
        self._time_s, self._range_m = time_s, range_m
        return True
