"""What each sensor last said about each leg, and what they say together."""

from math import inf
from typing import NamedTuple

from gait_sensors.detectors.evidence import FIELD_OF, ContactEvidence, LegEvidence, MotionEvidence
from gait_sensors.detectors.registry import DETECTORS
from gait_sensors.results import SIDES, Kind, Side

TRUST = {detector.sensor: detector.trust for detector in DETECTORS}
# Older evidence is not waited for and not used.
FRESH_S = 0.13
# No sensor is surer than this, so that two can outvote a third.
_SUREST_LOG_ODDS = 4.0
# An estimate is an outlier beyond this many expected errors from the weighted median.
_OUTLIER_ERRORS = 4.0


class Estimate(NamedTuple):
    """One sensor's time for an event."""

    time_s: float
    error_s: float
    sensor: str


class Views:
    def __init__(self) -> None:
        self._motion: dict[Side, dict[str, tuple[float, LegEvidence]]] = {side: {} for side in SIDES}
        self.contact = ContactEvidence("", -inf, {}, ())
        self.muted: set[str] = set()

    def note(self, evidence: MotionEvidence) -> None:
        for side, leg in evidence.legs.items():
            self._motion[side][evidence.sensor] = evidence.time_s, leg

    def fresh(self, side: Side, time_s: float, muted_too: bool = False) -> list[tuple[str, float, LegEvidence]]:
        """Each current sensor with its stamp and its evidence."""
        return [
            (sensor, at_s, leg)
            for sensor, (at_s, leg) in self._motion[side].items()
            if at_s > time_s - FRESH_S and (muted_too or sensor not in self.muted)
        ]

    def poll(self, side: Side, kind: Kind, time_s: float) -> tuple[float | None, list[Estimate]]:
        """The joint log odds that such an event is near (None if nobody sees the leg), and its supporters' times."""
        field = FIELD_OF[kind]
        votes = trust = 0.0
        estimates = []
        for sensor, at_s, leg in self.fresh(side, time_s):
            votes += TRUST[sensor] * min(max(leg[field], -_SUREST_LOG_ODDS), _SUREST_LOG_ODDS)
            trust += TRUST[sensor]
            if leg[field] > 0:
                estimates.append(Estimate(at_s + leg[field + 1], leg[field + 2], sensor))
        return votes / trust if trust else None, estimates


def without_outliers(estimates: list[Estimate]) -> list[Estimate]:
    if len(estimates) < 2:
        return estimates
    centre = min(estimates, key=lambda a: sum(abs(a.time_s - b.time_s) / b.error_s**2 for b in estimates))
    return [e for e in estimates if abs(e.time_s - centre.time_s) <= _OUTLIER_ERRORS * (e.error_s + centre.error_s)]


def combined(estimates: list[Estimate]) -> tuple[float, float]:
    """The inverse-variance mean of the times, and its expected error, which grows where they disagree."""
    origin_s = estimates[0].time_s
    total = mean_s = square_s2 = 0.0
    for time_s, error_s, _ in estimates:
        weight = 1 / (error_s * error_s)
        total += weight
        mean_s += weight * (time_s - origin_s)
        square_s2 += weight * (time_s - origin_s) ** 2
    mean_s /= total
    return origin_s + mean_s, (1 / total + max(square_s2 / total - mean_s * mean_s, 0.0) / 2) ** 0.5
