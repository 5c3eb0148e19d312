"""Which foot an edge of a one-bit walkway belongs to."""

from gait_sensors.detectors.evidence import Edge
from gait_sensors.fusion.views import Views, pooled
from gait_sensors.picklable import Picklable
from gait_sensors.results import OTHER, SIDES, Event, Side

_CLEAR_LOG_ODDS = 1.0
_WAITS_FOR_OTHERS_S = 0.2
_PAUSE_S = 0.7
# Both feet down for less than this share of the last double support is a tap, after which the same foot swings on.
_TAP_SHARE, _LONGEST_TAP_S = 0.4, 0.1


class OneBitSides(Picklable):
    def __init__(self, views: Views) -> None:
        self.edges: list[Edge] = []  # not yet named
        self._views = views
        self._double_support_s = 0.0

    def next_named(self, latest: Event | None, first_foot: str, now_s: float) -> tuple[Edge, Side, bool] | None:
        """The oldest edge, once its foot is seen or must be assumed; and whether it is assumed."""
        if not self.edges:
            return None
        edge, views = self.edges[0], {side: self._views.heard(side, now_s) for side in SIDES}
        log_odds = {side: pooled(views[side], edge.kind)[0] if views[side] else None for side in SIDES}
        if side := _seen_side(log_odds):
            return self.edges.pop(0), side, all(view.doubt for own in views.values() for view in own)
        if any(views.values()) and now_s <= edge.time_s + _WAITS_FOR_OTHERS_S:
            return None
        if latest is None:
            return self.edges.pop(0), SIDES[first_foot == "right"], True
        # Feet alternate: the foot that lifted lands, and then the other lifts.
        same_foot = latest.kind == "toe_off" and edge.kind == "heel_strike"
        if latest.kind == "heel_strike" and edge.kind == "toe_off":
            together_s = edge.time_s - latest.time_s
            same_foot = together_s < min(_TAP_SHARE * self._double_support_s, _LONGEST_TAP_S)
            if not same_foot and together_s < _PAUSE_S:
                self._double_support_s = together_s
        return self.edges.pop(0), latest.side if same_foot else OTHER[latest.side], True


def _seen_side(log_odds: dict[Side, float | None]) -> Side | None:
    for side in SIDES:
        own, other = log_odds[side], log_odds[OTHER[side]]
        if own is None:
            # With one leg instrumented, an edge that is clearly not that leg's is the other's.
            if other is not None and other < -2 * _CLEAR_LOG_ODDS:
                return side
        elif own > -_CLEAR_LOG_ODDS and own > (0.0 if other is None else other + _CLEAR_LOG_ODDS):
            return side
    return None
