"""The stretch of a recording that the signal figures show."""

from dataclasses import dataclass
from itertools import groupby, pairwise
from operator import itemgetter
from statistics import median

import numpy as np

from gait_sensors.results import Analysis, Event, Table
from gait_sensors.samples import STREAMS, Floats, Recording, Samples
from gait_sensors.spool import in_blocks, release

_STRIDES_SHOWN = 4
_SHORTEST_S, _LONGEST_S = 6.0, 30.0
_FILTER_MARGIN_S = 3.0
_LONGEST_BRIDGED_S = 0.15


@dataclass(frozen=True)
class Excerpt:
    start_s: float
    end_s: float
    is_whole: bool
    origin_s: float  # what the time axes call zero
    whole: Recording
    recording: Recording  # a little more than the stretch, so that filters have settled
    events: list[Event]  # likewise

    def rows(self, table: Table) -> Table:
        """The table's rows within the stretch, timed from the origin."""
        time_s = np.asarray(table["time_s"], float)
        within = np.flatnonzero(np.concatenate([(t >= self.start_s) & (t <= self.end_s) for t in in_blocks(time_s)]))
        columns = {name: np.asarray(column)[within] for name, column in table.items()}
        return columns | {"time_s": time_s[within] - self.origin_s}

    def curve(self, time_s: Floats, values: Floats) -> tuple[Floats, Floats]:
        """Readings within the stretch, timed from the origin. Empty rows between them are bridged, and gaps not."""
        kept = np.isfinite(values) & (time_s >= self.start_s) & (time_s <= self.end_s)
        time_s, values = time_s[kept] - self.origin_s, values[kept]
        gaps = np.flatnonzero(np.diff(time_s) > _LONGEST_BRIDGED_S) + 1
        return np.insert(time_s, gaps, np.nan), np.insert(values, gaps, np.nan)

    def in_stance(self, side: str, time_s: Floats) -> np.ndarray:
        """`time_s` counts from the origin."""
        down = np.zeros(len(time_s), bool)
        for start_s, length_s in self.stances_s(side):
            down |= (time_s >= start_s) & (time_s < start_s + length_s)
        return down

    def times_s(self, side: str, kind: str) -> list[float]:
        return [event.time_s - self.origin_s for event in self.events if (event.side, event.kind) == (side, kind)]

    def stances_s(self, side: str) -> list[tuple[float, float]]:
        """Start and length of each time on the floor, from the origin."""
        own = [event for event in self.events if event.side == side]
        spans = [(a.time_s, b.time_s) for a, b in pairwise(own) if (a.kind, b.kind) == ("heel_strike", "toe_off")]
        # The recording may begin or end with the foot down.
        if own and own[0].kind == "toe_off":
            spans.insert(0, (min(self._open_stance_s(own[0])[0], own[0].time_s), own[0].time_s))
        if own and own[-1].kind == "heel_strike":
            spans.append((own[-1].time_s, max(self._open_stance_s(own[-1])[1], own[-1].time_s)))
        return [(start_s - self.origin_s, end_s - start_s) for start_s, end_s in spans]

    def _open_stance_s(self, event: Event) -> tuple[float, float]:
        """How far a stance reaches from its only event: while its sensors watch, for one step of the other foot."""
        watched = [s.time_s for key, s in self.recording.streams.items() if STREAMS[key].sensor in event.sources]
        first_s = min((time_s[0] for time_s in watched), default=event.time_s)
        last_s = max((time_s[-1] for time_s in watched), default=event.time_s)
        other = [each for each in self.events if each.side != event.side]
        landed_s = [each.time_s for each in other if each.kind == "heel_strike" and each.time_s < event.time_s]
        lifts_s = [each.time_s for each in other if each.kind == "toe_off" and each.time_s > event.time_s]
        return max(self.start_s, first_s, *landed_s[-2:-1]), min(self.end_s, last_s, *lifts_s[1:2])


def choose_excerpt(recording: Recording, analysis: Analysis, first_s: float, last_s: float) -> Excerpt:
    """A few strides from the middle of the longest steady walk, or all of a short recording."""
    stride_s = median(stride.stride_time_s for stride in analysis.strides) if analysis.strides else _LONGEST_S
    length_s = min(max(_STRIDES_SHOWN * stride_s, _SHORTEST_S), _LONGEST_S)
    is_whole = last_s - first_s <= 1.5 * length_s
    if is_whole:
        start_s, end_s = first_s, last_s
    else:
        start_s = min(max(_middle_s(analysis, first_s) - length_s / 2, first_s), last_s - length_s)
        end_s = start_s + length_s
    streams = {}
    for key, (time_s, values) in recording.streams.items():
        rows = slice(*np.searchsorted(time_s, (start_s - _FILTER_MARGIN_S, end_s + _FILTER_MARGIN_S)))
        if rows.stop > rows.start:
            streams[key] = Samples(time_s[rows], values[rows])
        release()
    events = [event for event in analysis.events if start_s - length_s <= event.time_s <= end_s + length_s]
    # Seconds since 1970 make unreadable ticks.
    origin_s = first_s if abs(first_s) > 1e5 else 0.0
    return Excerpt(start_s, end_s, is_whole, origin_s, recording, Recording(recording.name, streams), events)


def _middle_s(analysis: Analysis, first_s: float) -> float:
    if strides := analysis.strides:
        runs = groupby(enumerate(stride.steady for stride in strides), itemgetter(1))
        bouts = ([place for place, _ in run] for steady, run in runs if steady)
        longest = max(bouts, key=len, default=range(len(strides)))
        middle = strides[longest[len(longest) // 2]]
        return (middle.start_s + middle.end_s) / 2
    return analysis.events[len(analysis.events) // 2].time_s if analysis.events else first_s
