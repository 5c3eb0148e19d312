"""What detectors tell the fusion. What is made for every tick is no dataclass, whose `__init__` is never compiled."""

from collections.abc import Callable, Iterable
from functools import partial
from typing import NamedTuple

from gait_sensors.picklable import Picklable
from gait_sensors.results import Kind, Side

# An event is "near" from this long before it happens until this long after.
NEAR_S = 0.3


class LegEvidence(NamedTuple):
    """One sensor's view of one leg. Times count from the evidence's stamp; errors are expected absolute errors."""

    strike_log_odds: float  # that a heel strike is near
    strike_in_s: float  # negative once it has happened
    strike_error_s: float
    lift_log_odds: float  # that a toe off is near
    lift_in_s: float
    lift_error_s: float
    stance_log_odds: float
    next_strike_in_s: float  # however far off
    next_strike_error_s: float
    phase_cos: float  # the length of this vector says how sure the phase is
    phase_sin: float
    walking_log_odds: float
    # Expected values in -1..1 of how the sensor is worn. Its detector says what they mean.
    check_1: float
    check_2: float


leg_evidence: Callable[[Iterable[float]], LegEvidence] = partial(tuple.__new__, LegEvidence)  # a quicker `_make`
# Where each kind's (log odds, time, error) starts in a LegEvidence.
FIELD_OF: dict[Kind, int] = {"heel_strike": 0, "toe_off": 3}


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
