"""A dry run's bursts against the swings that the sensors found: which were served, and why not."""

from bisect import bisect_left, bisect_right
from collections.abc import Mapping, Sequence
from itertools import pairwise
from math import isnan, nan
from statistics import median
from typing import Any, NamedTuple

import numpy as np

from gait_sensors.results import Event, Table
from gait_sensors.spool import in_blocks
from gait_sensors.stimulation.gate import SIDES_ASSUMED
from gait_sensors.stimulation.gate_file import GateSetup

SERVED, MISSED, SERVED_TWICE = OUTCOMES = ("served", "missed", "served_twice")
# A burst serves a swing if it starts at most this long after its target, and lasts through this share of the swing.
LATEST_START_S, SWING_SHARE = 0.1, 0.9
_LONGEST_SWING_S = 3.0
_USUAL_SWING_S = 0.4
# Two like events in a row are a stride apart, with the event between them lost, only if this close.
_LONGEST_STRIDE_IN_SWINGS = 5


class Span(NamedTuple):
    start_s: float
    end_s: float
    reason: str = ""


class Swing(NamedTuple):
    """An edge whose event was not found is placed by the leg's usual swing time."""

    start_s: float
    end_s: float
    toe_off: Event | None
    heel_strike: Event | None


class SwingRow(NamedTuple):
    channel: str
    side: str
    toe_off_s: float
    heel_strike_s: float
    outcome: str
    reason: str  # of a miss
    start_error_s: float  # of the first burst, from its target; positive is late


class BurstRow(NamedTuple):
    channel: str
    side: str
    start_s: float
    end_s: float
    touches_swing: bool


def table_of(rows: Sequence[tuple[Any, ...]], columns: Sequence[str]) -> Table:
    return {name: [row[index] for row in rows] for index, name in enumerate(columns)}


def bursts_of(levels: Table, channel: str) -> list[Span]:
    """From each message that leaves zero to the next at zero, or to the last message."""
    edges_s: list[float] = []
    for times_s, own in zip(in_blocks(levels["time_s"]), in_blocks(levels[channel]), strict=True):
        edges_s += times_s[np.diff(own > 0, prepend=len(edges_s) % 2 == 1)].tolist()
    if len(edges_s) % 2:
        edges_s.append(float(levels["time_s"][-1]))
    return list(map(Span, edges_s[::2], edges_s[1::2]))


def swings_of(events: Sequence[Event], side: str) -> list[Swing]:
    own = sorted((event for event in events if event.side == side), key=lambda event: event.time_s)
    whole = [
        Swing(first.time_s, second.time_s, first, second)
        for first, second in pairwise(own)
        if (first.kind, second.kind) == ("toe_off", "heel_strike") and second.time_s - first.time_s <= _LONGEST_SWING_S
    ]
    usual_s = median(swing.end_s - swing.start_s for swing in whole) if whole else _USUAL_SWING_S
    partial = [
        Swing(first.time_s, min(first.time_s + usual_s, second.time_s), first, None)
        if first.kind == "toe_off"
        else Swing(max(second.time_s - usual_s, first.time_s), second.time_s, None, second)
        for first, second in pairwise(own)
        if first.kind == second.kind and second.time_s - first.time_s <= _LONGEST_STRIDE_IN_SWINGS * usual_s
    ]
    return sorted(whole + partial, key=lambda swing: swing.start_s)


class _Spans:
    """Spans in order of time that do not overlap each other."""

    def __init__(self, spans: Sequence[Span]) -> None:
        self._spans = spans
        self._starts_s, self._ends_s = [span.start_s for span in spans], [span.end_s for span in spans]

    def touching(self, start_s: float, end_s: float) -> Sequence[Span]:
        return self._spans[bisect_right(self._ends_s, start_s) : bisect_left(self._starts_s, end_s)]

    def reason_at(self, time_s: float) -> str:
        index = bisect_right(self._starts_s, time_s) - 1
        return self._spans[index].reason if index >= 0 and time_s < self._ends_s[index] else ""


class _Judge:
    """Finds the outcome of each swing of one channel."""

    def __init__(
        self, setup: GateSetup, name: str, bursts: list[Span], inhibited: Sequence[Span], unknown: Sequence[Span]
    ) -> None:
        self._name, self._gate, self._channel = name, setup.options, setup.channels[name]
        self._bursts, self._inhibited, self._unknown = _Spans(bursts), _Spans(inhibited), _Spans(unknown)
        self._period_s = 1 / setup.options.rate_hz

    def row(self, swing: Swing) -> SwingRow:
        channel = self._channel
        bursts = self._bursts.touching(swing.start_s, swing.end_s)
        target_s = swing.start_s - (channel.lead_s if channel.start == "toe_off" else 0.0)
        late_s = bursts[0].start_s - target_s if bursts and swing.toe_off else nan
        reason = self._fault(swing, bursts[0], late_s) if len(bursts) == 1 else "" if bursts else self._absence(swing)
        outcome = SERVED_TWICE if len(bursts) > 1 else MISSED if reason else SERVED
        off_s, strike_s = (event.time_s if event else nan for event in (swing.toe_off, swing.heel_strike))
        error_s = late_s if channel.start == "toe_off" else nan
        return SwingRow(self._name, channel.side, off_s, strike_s, outcome, reason, error_s)

    def _held_by(self, time_s: float) -> str:
        # A reason is noted with the first message that carries it, up to a period after it arose.
        return self._inhibited.reason_at(time_s + self._period_s) or self._unknown.reason_at(time_s)

    def _fault(self, swing: Swing, burst: Span, late_s: float) -> str:
        """What kept a burst from serving the swing, if anything."""
        if burst.end_s < swing.start_s + SWING_SHARE * (swing.end_s - swing.start_s):
            if held_by := self._inhibited.reason_at(burst.end_s) or self._held_by(burst.end_s):
                return f"the burst was cut: {held_by}"
            if burst.end_s - burst.start_s >= self._channel.max_on_s - 2 * self._period_s:
                return "the burst reached max_on_s"
            return "the burst began and ended early" if late_s < -LATEST_START_S else "the burst ended early"
        if late_s > LATEST_START_S:
            held_by = self._held_by(burst.start_s - late_s)
            return f"the burst was held back: {held_by}" if held_by else "the burst began late"
        return ""

    def _absence(self, swing: Swing) -> str:
        """Why there was no burst. The last chance to start one is when the toe off becomes known."""
        gate, off = self._gate, swing.toe_off
        known_s = off.detected_s if off and not isnan(off.detected_s) else swing.start_s
        if held_by := self._held_by(known_s):
            return held_by
        if self._bursts.touching(swing.start_s - self._channel.min_rest_s, swing.start_s):
            return "the channel was resting for min_rest_s"
        if off is None:
            return "no toe off was found"
        if off.side_assumed and not gate.allow_assumed_sides:
            return SIDES_ASSUMED
        if self._channel.start == "toe_off" and known_s - off.time_s > gate.max_event_age_s:
            return "the toe off was known later than max_event_age_s"
        if self._channel.start == "toe_off" and off.confidence < gate.min_confidence:
            return "the toe off's confidence was below min_confidence"
        return "the channel's start was not seen in time"


def judge(
    setup: GateSetup,
    levels: Table,
    events: Sequence[Event],
    inhibited: Sequence[Span],
    unknown: Mapping[str, Sequence[Span]],
) -> dict[str, Table]:
    """The tables "swings" and "bursts". `unknown` holds each side's spans of unknown contact."""
    swing_rows: list[SwingRow] = []
    burst_rows: list[BurstRow] = []
    for name, channel in setup.channels.items():
        bursts, swings = bursts_of(levels, name), swings_of(events, channel.side)
        # A swing that the end of the data cut off cannot be judged, but a burst on its toe off is no stray.
        lifts_s = {e.time_s for e in events if (e.side, e.kind) == (channel.side, "toe_off")}
        ends_s = {lift_s: lift_s + _USUAL_SWING_S for lift_s in lifts_s} | {s.start_s: s.end_s for s in swings}
        aloft = _Spans([Span(*edges) for edges in sorted(ends_s.items())])
        burst_rows += [BurstRow(name, channel.side, a, b, bool(aloft.touching(a, b))) for a, b, _ in bursts]
        if channel.spans_swing:
            swing_rows += map(_Judge(setup, name, bursts, inhibited, unknown[channel.side]).row, swings)
    return {"swings": table_of(swing_rows, SwingRow._fields), "bursts": table_of(burst_rows, BurstRow._fields)}
