"""How an IMU is worn: up from gravity, and forward from the walk."""

from math import acos, atan2, cos, degrees, hypot, radians, sin
from typing import Final

import numpy as np

from gait_sensors.picklable import Picklable
from gait_sensors.samples import GRAVITY_M_S2, Floats

_GRAVITY_MEMORY_S: Final = 2.0
# The networks were fitted to tilts and headings somewhat beyond these.
_TILT_RAD: Final = radians(10)
_HEADING_RAD: Final = radians(25)
# Beyond this the person has changed posture, or the sensor was taken off.
_MOVED_RAD: Final = radians(45)
_MOST_PROOFS: Final = 8  # so that a turn of the sensor soon outweighs the past
_RECENT_S: Final = 0.3
_LONGEST_PAUSE_S: Final = 2.5
_BACKWARD: Final = -0.3


class Mounting(Picklable):
    """`frame` turns the sensor's axes into forward, left and up. It changes in steps, and only when it is clearly off.

    The network says which way is forward in the frame, as a vector whose length is its certainty. The sum of those
    over the time spent walking is the proof, in seconds of certainty.
    """

    def __init__(self, swing_m_s: float, proof_s: float, rest_s: float) -> None:
        """`swing_m_s` is how much the sensor's speed changes in a stride. A rest of `rest_s` voids the proof."""
        self.frame = np.eye(3)
        self.gravity_m_s2 = (0.0, 0.0, 0.0)  # the mean acceleration, in the sensor's axes
        self.averaged_s = 0.0
        self.proven = False
        self._swing_m_s, self._proof_needed_s, self._rest_s = swing_m_s, proof_s, rest_s
        self._up = (0.0, 0.0, 1.0)
        self._walked_frame: Floats | None = None  # the last one proven
        self._proof_s = 0j
        self._recent_forward = 0.0
        self._rested_s = 0.0
        self._pauses_s = 0.0  # between recent steps: FES gait rests after each

    @property
    def contradicted(self) -> bool:
        """The last steps point backwards."""
        return self._recent_forward < _BACKWARD

    @property
    def turn_deg(self) -> float:
        """Between the sensor's axes and the frame."""
        return degrees(acos(min(max((self.frame.trace() - 1) / 2, -1.0), 1.0)))

    def restart(self) -> None:
        """The sensor went unseen, and may have been moved meanwhile."""
        self.averaged_s, self._proof_s, self._recent_forward, self.proven = 0.0, 0j, 0.0, False

    def average(self, acceleration_m_s2: list[float], span_s: float) -> None:
        self.averaged_s += span_s
        share = min(span_s / min(self.averaged_s, _GRAVITY_MEMORY_S), 1.0)
        (x, y, z), (new_x, new_y, new_z) = self.gravity_m_s2, acceleration_m_s2
        self.gravity_m_s2 = x + share * (new_x - x), y + share * (new_y - y), z + share * (new_z - z)

    def level(self) -> bool:
        """Whether the frame changed."""
        (x, y, z), (up_x, up_y, up_z) = self.gravity_m_s2, self._up
        tilt_rad = acos(min(max((x * up_x + y * up_y + z * up_z) / hypot(x, y, z), -1.0), 1.0))
        # Over a short time, the mean acceleration is partly a change of speed.
        doubt_rad = self._swing_m_s / GRAVITY_M_S2 / min(self.averaged_s, _GRAVITY_MEMORY_S)
        resting = self._rested_s > 0 and self._walked_frame is not None and self.frame is self._walked_frame
        if tilt_rad < (_MOVED_RAD if resting else _TILT_RAD + doubt_rad):
            return False
        reference = np.eye(3) if self._walked_frame is None else self._walked_frame
        frame = levelling(reference @ self.gravity_m_s2) @ reference
        if frame[2] @ reference[2] < cos(_MOVED_RAD) or np.trace(frame @ self.frame.T) < 1 + 2 * cos(_MOVED_RAD):
            self._proof_s, self.proven = 0j, False
        self._adopt(frame)
        return True

    def head(self, forward: complex, walking: bool, span_s: float) -> bool:
        """Whether the frame changed."""
        self._recent_forward += min(span_s / _RECENT_S, 1.0) * (forward.real * walking - self._recent_forward)
        if walking:
            lately_s = self._pauses_s * (1 - span_s / _LONGEST_PAUSE_S)
            self._pauses_s = max(lately_s, min(self._rested_s, _LONGEST_PAUSE_S))
        self._rested_s = 0.0 if walking else self._rested_s + span_s
        if self._rested_s > max(self._rest_s, 3 * self._pauses_s):
            self._proof_s = 0j
        if walking:
            self._proof_s += forward * abs(forward) * span_s
            self._proof_s /= max(abs(self._proof_s) / (_MOST_PROOFS * self._proof_needed_s), 1.0)
        self.proven = self._proof_s.real > self._proof_needed_s and not self.contradicted
        if abs(self._proof_s) < self._proof_needed_s:
            return False
        heading_rad = atan2(self._proof_s.imag, self._proof_s.real)
        if abs(heading_rad) < _HEADING_RAD:
            self._walked_frame = self.frame
            return False
        # What was seen from a wrong frame must be seen again from the right one.
        self._proof_s = complex(abs(self._proof_s) * max(cos(heading_rad), 0.0))
        self._recent_forward = 0.0
        self.proven = self._proof_s.real > self._proof_needed_s
        c, s = cos(heading_rad), sin(heading_rad)
        self._adopt(np.array([[c, s, 0], [-s, c, 0], [0, 0, 1]]) @ self.frame)
        self._walked_frame = self.frame
        return True

    def _adopt(self, frame: Floats) -> None:
        self.frame, self._up = frame, tuple(frame[2].tolist())


def levelling(up: Floats) -> Floats:
    """The smallest rotation that turns `up` onto z."""
    x, y, z = up / np.linalg.norm(up)
    if z < -0.9999:
        return np.diag([1.0, -1.0, -1.0])
    k = 1 / (1 + z)
    return np.array([[1 - k * x * x, -k * x * y, -x], [-k * x * y, 1 - k * y * y, -y], [x, y, z]])
