"""Which foot an edge of a one-bit walkway belongs to."""

from bisect import bisect_left
from dataclasses import replace
from math import inf

import numpy as np

from gait_sensors.detectors.evidence import Edge
from gait_sensors.fusion.rhythm import PAUSE_LOG_ODDS, PAUSE_S, Rhythm, swapped_in_hindsight
from gait_sensors.fusion.views import Views, pooled
from gait_sensors.picklable import Picklable
from gait_sensors.results import OTHER, SIDES, Event, Side, Stride
from gait_sensors.samples import STREAMS, Samples
from gait_sensors.sensors.declaration import CONTACT
from gait_sensors.spool import in_blocks

_CLEAR_LOG_ODDS = 1.0
_WAITS_FOR_OTHERS_S = 0.2
# Both feet down for less than this share of the last double support is a tap, after which the same foot swings on.
_TAP_SHARE, _LONGEST_TAP_S = 0.4, 0.1
_CONTACT_SENSORS = frozenset(stream.sensor for stream in STREAMS.values() if stream.message_type == CONTACT)


class OneBitSides(Picklable):
    def __init__(self, views: Views, look_ahead: bool) -> None:
        self.edges: list[Edge] = []  # not yet named
        self._views = views
        self._look_ahead = look_ahead  # `recounted` then mends a slip, from its very step
        self._double_support_s = 0.0
        self._rhythm = Rhythm()

    def next_named(self, latest: Event | None, first_foot: str, now_s: float) -> tuple[Edge, Side, bool] | None:
        """The oldest edge, once its foot is seen or must be assumed; and whether it is assumed."""
        if not self.edges:
            return None
        edge, views = self.edges[0], {side: self._views.heard(side, now_s) for side in SIDES}
        log_odds = {side: pooled(views[side], edge.kind)[0] if views[side] else None for side in SIDES}
        seen = _seen_side(log_odds)
        if not seen and any(views.values()) and now_s <= edge.time_s + _WAITS_FOR_OTHERS_S:
            return None
        side = seen or (self._counted_side(edge, latest) if latest else SIDES[first_foot == "right"])
        self._rhythm.add(edge.time_s, side, edge.kind, named=seen is not None)
        return self.edges.pop(0), side, not seen or all(view.doubt for own in views.values() for view in own)

    def _counted_side(self, edge: Edge, latest: Event) -> Side:
        """Feet alternate: the foot that lifted lands, and then the other lifts."""
        if latest.kind == edge.kind:
            return OTHER[latest.side]
        if edge.kind == "heel_strike":
            return latest.side
        together_s = edge.time_s - latest.time_s
        if together_s < min(_TAP_SHARE * self._double_support_s, _LONGEST_TAP_S):
            return latest.side
        if together_s < PAUSE_S:
            self._double_support_s = together_s
        if not self._look_ahead and self._rhythm.swapped_log_odds() > _CLEAR_LOG_ODDS:
            self._rhythm.reverse()
            return latest.side
        return OTHER[latest.side]


def is_counted(event: Event) -> bool:
    return event.side_assumed and _CONTACT_SENSORS.issuperset(event.sources)


def is_one_bit(streams: dict[str, Samples]) -> bool:
    """No contact is that of a named foot."""
    contacts = [samples.values for name, samples in streams.items() if STREAMS[name].message_type == CONTACT]
    return not any(np.isin(block[:, 1:], (0, 1)).any() for values in contacts for block in in_blocks(values))


def recounted(
    events: list[Event], strides: list[Stride], causal: bool
) -> tuple[list[Event], list[Stride], list[float]]:
    """A one-bit walk with its slips undone, unless `causal`; and the times at which one may remain."""
    rhythm = Rhythm()
    runs = [run for e in events if (run := rhythm.add(e.time_s, e.side, e.kind, named=not is_counted(e)))]
    runs.append(rhythm.run())
    swapped = [False] * len(runs) if causal else swapped_in_hindsight(runs)
    slips_s = [runs[i].after_s for i in range(1, len(runs)) if swapped[i] != swapped[i - 1]]
    # Every pause stays in doubt, because a slight asymmetry can itself reverse.
    pauses_s = [run.after_s for run in runs if run.alternates_log_odds == PAUSE_LOG_ODDS and run.own_log_odds > -inf]
    events = [replace(e, side=OTHER[e.side]) if bisect_left(slips_s, e.time_s) % 2 else e for e in events]
    # A stride across a slip ran from one foot's heel strike to the other's.
    strides = [s for s in strides if bisect_left(slips_s, s.start_s) == bisect_left(slips_s, s.end_s)]
    strides = [replace(s, side=OTHER[s.side]) if bisect_left(slips_s, s.end_s) % 2 else s for s in strides]
    return events, strides, sorted({*slips_s, *pauses_s})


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
