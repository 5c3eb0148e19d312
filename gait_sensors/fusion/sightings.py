"""What the sensors make of one event at one moment, and, looking ahead, at all the moments that follow it."""

from collections import defaultdict
from dataclasses import dataclass
from math import fsum
from operator import attrgetter

from gait_sensors.detectors.evidence import NEAR_S
from gait_sensors.fusion.views import Estimate, View, combined, pooled
from gait_sensors.picklable import Picklable
from gait_sensors.results import Kind, Side

_SAME_EVENT_S = NEAR_S / 2  # sightings further apart are not averaged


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
    """A network's estimate wanders from moment to moment, so their mean is better than the last of them."""

    def __init__(self) -> None:
        self.wait_s = NEAR_S  # for as long as the networks see an event
        self._sightings: dict[tuple[Side, Kind], list[Sighting]] = defaultdict(list)

    def merged(self, side: Side, kind: Kind, new: Sighting | None, now_s: float) -> Sighting | None:
        """An event that has been seen stands until it is due, even if the sensors lose sight of it."""
        oldest_s = now_s - self.wait_s - _SAME_EVENT_S
        seen = self._sightings[side, kind] = [old for old in self._sightings[side, kind] if old.time_s > oldest_s]
        if new and new not in seen:
            seen.append(new)
        if len(seen) < 2:
            return seen[0] if seen else None
        # A slow foot can hover, and the sensors then move its event on. A faint sighting is no such correction.
        clear_log_odds = max([each.log_odds for each in seen]) / 2
        latest_s = next(each.time_s for each in reversed(seen) if each.log_odds >= clear_log_odds)
        seen = [each for each in seen if abs(each.time_s - latest_s) < _SAME_EVENT_S]
        surest = min(seen, key=attrgetter("error_s"))
        weights = [1 / (each.error_s * each.error_s) for each in seen]
        shifts_s = [weight * (each.time_s - surest.time_s) for weight, each in zip(weights, seen, strict=True)]
        return Sighting(
            surest.time_s + fsum(shifts_s) / fsum(weights),
            surest.error_s,
            surest.estimates,
            max([each.log_odds for each in seen]),
            max([each.walking_log_odds for each in seen]),
            seen[-1].proven,
        )
