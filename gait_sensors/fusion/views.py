"""What each sensor last said about each leg, and what they say together."""

from collections.abc import Mapping
from math import inf, sqrt
from typing import Final

from gait_sensors.detectors.evidence import ContactEvidence, LegEvidence, MotionEvidence, Reliability
from gait_sensors.picklable import Picklable
from gait_sensors.results import SIDES, Kind, Side

# A reading that has not changed for this long may be frozen; after the second limit, it is no step.
_UNCHANGED_S: Final = 0.16
_STILL_S: Final = 0.25
# No sensor is surer than this, so that several can outweigh one.
SUREST_LOG_ODDS: Final = 5.0
# After a longer flight the foot has left the walkway.
_LONGEST_FLIGHT_S: Final = 1.5
# An estimate is an outlier beyond this many expected errors from the weighted median.
_OUTLIER_ERRORS: Final = 4.0


class View(Picklable):
    def __init__(self, evidence: MotionEvidence, leg: LegEvidence, reliability: Reliability) -> None:
        self.sensor = evidence.sensor
        self.time_s = evidence.time_s
        self.leg = leg
        self.reliability = reliability
        self.doubt = evidence.doubt
        self.changed_s = evidence.changed_s
        self.is_changing = evidence.changed_s > evidence.time_s - _UNCHANGED_S
        self.is_sound = self.is_changing and not (self.doubt and self.doubt.contradicted)


# One sensor's time for an event, the expected error of that, and the sensor.
Estimate = tuple[float, float, str]


class Views(Picklable):
    def __init__(self, reliabilities: Mapping[str, Reliability], fresh_s: float) -> None:
        self._reliabilities = reliabilities
        self.fresh_s = fresh_s  # older evidence is not used
        self.latest: dict[Side, dict[str, View]] = {side: {} for side in SIDES}
        self.contact = ContactEvidence("", -inf, {}, (), -inf)
        self.lifted_s = dict.fromkeys(SIDES, -inf)  # each foot's last measured toe off
        self.muted: set[str] = set()

    def note(self, evidence: MotionEvidence) -> None:
        reliability = self._reliabilities[evidence.sensor]
        for side, leg in evidence.legs.items():
            self.latest[side][evidence.sensor] = View(evidence, leg, reliability)

    def heard(self, side: Side, time_s: float) -> list[View]:
        """The current views. One that may be frozen, or is known to be reversed, counts only for want of others."""
        oldest_s = time_s - self.fresh_s
        sound: list[View] = []
        unsound: list[View] = []
        for view in self.latest[side].values():
            if view.time_s > oldest_s and view.sensor not in self.muted:
                if view.is_sound:
                    sound.append(view)
                else:
                    unsound.append(view)
        return sound or unsound

    def touching(self, time_s: float) -> dict[Side | None, bool]:
        contact = self.contact
        return contact.touching if contact.time_s > time_s - self.fresh_s and contact.sensor not in self.muted else {}

    def is_in_the_air(self, side: Side, time_s: float) -> bool:
        """By a walkway that saw it lift. Contact proves less: a foot that drags keeps it."""
        if time_s > self.lifted_s[side] + _LONGEST_FLIGHT_S:
            return False
        touching = self.touching(time_s)
        return not touching.get(side, touching.get(None, True))


def any_sees(views: list[View], kind: Kind) -> bool:
    """Whether pooling could find the event near. Mostly it cannot, and this is far quicker."""
    return any(view.leg.log_odds(kind) > 0.0 for view in views)


def pooled(views: list[View], kind: Kind) -> tuple[float, float, list[Estimate]]:
    """The log odds that the event is near, and that the person walks; and the times of those who see it near.

    Log odds are averaged by trust, not added: the sensors watch one body, so their mistakes are not independent.
    """
    surest = SUREST_LOG_ODDS
    near = walking = total = 0.0
    estimates = []
    for view in views:
        leg, reliability = view.leg, view.reliability
        trust = reliability.trust
        log_odds = leg.log_odds(kind) if view.changed_s > view.time_s - _STILL_S else -surest
        near += trust * (surest if log_odds > surest else -surest if log_odds < -surest else log_odds)
        walking += trust * leg.walking_log_odds
        total += trust
        if log_odds > 0.0:
            factor = reliability.lift_error_factor if kind == "toe_off" else reliability.strike_error_factor
            estimates.append((view.time_s + leg.in_s(kind), leg.error_s(kind) * factor, view.sensor))
    return (near / total, walking / total, estimates) if total else (0.0, 0.0, [])


def combined(estimates: list[Estimate]) -> tuple[float, float, list[Estimate]]:
    """The inverse-variance mean of the times; its expected error, which grows where they disagree; and those used."""
    if len(estimates) == 1:
        return estimates[0][0], estimates[0][1], estimates
    # Plain loops: this runs for nearly every state, on a few estimates.
    in_order, remaining, centre_s, centre_error_s = sorted(estimates), 0.0, 0.0, 0.0
    for _, error_s, _ in in_order:
        remaining += 0.5 / (error_s * error_s)
    for centre_s, centre_error_s, _ in in_order:  # noqa: B007 (it stops at the weighted median)
        if (remaining := remaining - 1 / (centre_error_s * centre_error_s)) <= 0:
            break
    used = [each for each in estimates if abs(each[0] - centre_s) <= _OUTLIER_ERRORS * (each[1] + centre_error_s)]
    total = offset_s = scatter_s = 0.0
    for time_s, error_s, _ in used:
        weight = 1 / (error_s * error_s)
        total += weight
        offset_s += weight * (time_s - centre_s)
    mean_s = centre_s + offset_s / total
    for time_s, error_s, _ in in_order:
        scatter_s += abs(time_s - mean_s) * (1 / (error_s * error_s)) / total
    return mean_s, sqrt(1 / total + scatter_s * scatter_s), used
