"""What detectors tell the fusion. What is made for every tick is no dataclass, whose `__init__` is never compiled."""

from struct import Struct
from typing import Final, NamedTuple

import numpy as np

from gait_sensors.picklable import Picklable
from gait_sensors.results import Kind, Side

# An event is "near" from this long before it happens until this long after.
NEAR_S: Final = 0.3


class LegEvidence(Picklable):
    """One sensor's view of one leg. Times count from the evidence's stamp; errors are expected absolute errors."""

    def __init__(self, row: tuple[float, ...]) -> None:
        """From a row of a network's outputs."""
        (
            self.strike_log_odds,  # that a heel strike is near
            self.strike_in_s,  # negative once it has happened
            self.strike_error_s,
            self.lift_log_odds,  # that a toe off is near
            self.lift_in_s,
            self.lift_error_s,
            self.stance_log_odds,
            self.next_strike_in_s,  # however far off
            self.next_strike_error_s,
            self.phase_cos,  # the length of this vector says how sure the phase is
            self.phase_sin,
            self.walking_log_odds,
            # Expected values in -1..1 of how the sensor is worn. Its detector says what they mean.
            self.check_1,
            self.check_2,
        ) = row

    def log_odds(self, kind: Kind) -> float:
        return self.strike_log_odds if kind == "heel_strike" else self.lift_log_odds

    def in_s(self, kind: Kind) -> float:
        return self.strike_in_s if kind == "heel_strike" else self.lift_in_s

    def error_s(self, kind: Kind) -> float:
        return self.strike_error_s if kind == "heel_strike" else self.lift_error_s


LEG_FIELDS: Final = 14
_ROW: Final = Struct(f"{LEG_FIELDS}f")


def legs_in(outputs: np.ndarray) -> list[LegEvidence]:
    """A network's outputs, step after step and leg after leg."""
    return [LegEvidence(row) for row in _ROW.iter_unpack(outputs.tobytes())]


class Doubt(NamedTuple):
    """Why a sensor cannot vouch for left and right, with the setting that mends it."""

    reason: str
    contradicted: bool = False  # else it has merely not seen enough of the walk


class Reliability(NamedTuple):
    """How a sensor's network did on people left out of its fit."""

    trust: float = 1.0  # weight of its log odds: the inverse of its log loss
    strike_error_factor: float = 1.0  # its true error over the error that it claims
    lift_error_factor: float = 1.0


class MotionEvidence(Picklable):
    """From a sensor that infers contact from motion. A leg that it does not see is absent."""

    def __init__(
        self, sensor: str, time_s: float, legs: dict[Side, LegEvidence], changed_s: float, doubt: Doubt | None = None
    ) -> None:
        self.sensor = sensor
        self.time_s = time_s
        self.legs = legs
        self.changed_s = changed_s  # when its reading last changed
        self.doubt = doubt


class Edge(NamedTuple):
    """A debounced change of contact. A one-bit walkway cannot name the side."""

    time_s: float
    side: Side | None
    kind: Kind


class ContactEvidence(Picklable):
    """From a sensor that measures contact itself."""

    def __init__(
        self, sensor: str, time_s: float, touching: dict[Side | None, bool], edges: tuple[Edge, ...], changed_s: float
    ) -> None:
        self.sensor = sensor
        self.time_s = time_s
        self.touching = touching  # None stands for both feet at once
        self.edges = edges
        self.changed_s = changed_s


Evidence = MotionEvidence | ContactEvidence
