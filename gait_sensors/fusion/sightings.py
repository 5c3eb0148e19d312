"""What the sensors make of one event at one moment, and, looking ahead, at all the moments around it."""

from collections import deque
from dataclasses import dataclass
from math import inf
from typing import Final

from gait_sensors.detectors.evidence import NEAR_S
from gait_sensors.fusion.views import SUREST_LOG_ODDS, Estimate, View, Views, combined, pooled
from gait_sensors.picklable import Picklable
from gait_sensors.results import SIDES, Kind, Side

_SAME_EVENT_S: Final = 0.2  # sightings further apart are not averaged
_PAST_S: Final = 0.02
_KEPT_VIEWS: Final = 5  # of each sensor: enough for NEAR_S + _SAME_EVENT_S


@dataclass(slots=True)
class Sighting(Picklable):
    time_s: float
    error_s: float
    estimates: list[Estimate]
    log_odds: float
    walking_log_odds: float
    proven: list[str]  # the sensors that see the leg and can vouch for its side


def sighted(views: list[View], kind: Kind) -> Sighting | None:
    log_odds, walking_log_odds, estimates = pooled(views, kind)
    if log_odds <= 0:
        return None
    proven = [view.sensor for view in views if view.doubt is None]
    return Sighting(*combined(estimates), log_odds, walking_log_odds, proven)


class LookAhead(Picklable):
    """Judges an event by all that the sensors said around it, because a network wavers from moment to moment."""

    def __init__(self, views: Views) -> None:
        self.wait_s = NEAR_S  # for as long as the networks see an event
        self._views = views
        self._recent: dict[Side, dict[str, deque[View]]] = {side: {} for side in SIDES}

    def note(self, side: Side, sensor: str) -> None:
        recent = self._recent[side]
        if sensor not in recent:
            recent[sensor] = deque(maxlen=_KEPT_VIEWS)
        recent[sensor].append(self._views.latest[side][sensor])

    def judged(self, side: Side, kind: Kind, now_s: float, first_s: float) -> Sighting | None:
        """The event that is due, or a later one that it has turned into. Views before `first_s` do not count."""
        oldest_s = now_s - NEAR_S - _SAME_EVENT_S
        sensors = self._heard(side, max(first_s, oldest_s))
        estimates = [estimate for views in sensors if (estimate := _settled(views, kind, oldest_s))]
        if not estimates:
            return None
        time_s, error_s, estimates = combined(estimates)
        # A step that was expected need not come: only what a sensor saw afterwards shows that it did.
        sensors = [[view for view in views if view.time_s > time_s] or views[-1:] for views in sensors]
        nearest = [max(views, key=lambda view: view.leg.log_odds(kind)) for views in sensors]
        walking = [max(views, key=lambda view: view.leg.walking_log_odds) for views in sensors]
        proven = [views[-1].sensor for views in sensors if views[-1].doubt is None]
        return Sighting(time_s, error_s, estimates, pooled(nearest, kind)[0], pooled(walking, kind)[1], proven)

    def _heard(self, side: Side, oldest_s: float) -> list[list[View]]:
        """As `Views.heard`, but each sensor's views since then."""
        sound, unsound = [], []
        for sensor, recent in self._recent[side].items():
            if recent[-1].time_s >= oldest_s and sensor not in self._views.muted:
                if views := [view for view in recent if view.time_s >= oldest_s and view.is_sound]:
                    sound.append(views)
                else:
                    unsound.append([view for view in recent if view.time_s >= oldest_s])
        return sound or unsound


def _settled(views: list[View], kind: Kind, oldest_s: float) -> Estimate | None:
    """One sensor's time for an event after `oldest_s`."""
    seen = [(view.time_s + view.leg.in_s(kind), view) for view in views if view.leg.log_odds(kind) > 0]
    seen = [each for each in seen if each[0] > oldest_s]
    if not seen:
        return None
    # A slow foot can hover, and the sensor then moves its event on. A faint sighting is no such correction.
    clear_log_odds = min(max([view.leg.log_odds(kind) for _, view in seen]), SUREST_LOG_ODDS) / 2
    latest_s = [time_s for time_s, view in seen if view.leg.log_odds(kind) >= clear_log_odds][-1]
    seen = [each for each in seen if abs(each[0] - latest_s) < _SAME_EVENT_S]
    # Predictions would only blur what was seen afterwards.
    seen = [each for each in seen if each[0] < each[1].time_s - _PAST_S] or seen
    total = shift_s = 0.0
    least_s = inf
    for time_s, view in seen:
        error_s = view.leg.error_s(kind)
        least_s = min(least_s, error_s)
        total += 1 / (error_s * error_s)
        shift_s += (time_s - latest_s) / (error_s * error_s)
    reliability = views[0].reliability
    factor = reliability.lift_error_factor if kind == "toe_off" else reliability.strike_error_factor
    return latest_s + shift_s / total, least_s * factor, views[0].sensor
