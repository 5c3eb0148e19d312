"""What only later samples show: strides that lead into a stop or a turn, and sides that turn out right."""

from dataclasses import replace
from math import isfinite, nan

import numpy as np

from gait_sensors.detectors.registry import DETECTORS
from gait_sensors.fusion.strides import BESIDE_TURN_SHARE, is_standstill
from gait_sensors.results import KINDS, OTHER, SIDES, Event, Stride

_NEIGHBOURS = 3
_LONGEST_STEP_S = 2.5
_MOST_CONFIRMED = 16


def with_sides_confirmed(events: list[Event], strides: list[Stride]) -> tuple[list[Event], list[Stride]]:
    """A bout's first events are assumed until a sensor proves its sides. Those that lead into the proof were right."""
    events, confirmed = list(events), 0
    for i in range(len(events) - 2, -1, -1):
        event, later = events[i], events[i + 1 : i + 5]
        if not event.side_assumed:
            confirmed = 0
            continue
        one_leg = all(other.side == event.side for other in later)
        follows = (
            (event.side if one_leg or event.kind == "toe_off" else OTHER[event.side]),
            KINDS[event.kind == KINDS[0]],
        )
        fits = (later[0].side, later[0].kind) == follows and later[0].time_s < event.time_s + _LONGEST_STEP_S
        if fits and not later[0].side_assumed and confirmed < _MOST_CONFIRMED:
            events[i], confirmed = replace(event, side_assumed=False), confirmed + 1
    assumed_s = {event.time_s for event in events if event.side_assumed}
    return events, [
        replace(s, side_assumed=False) if s.side_assumed and not assumed_s & {s.start_s, s.end_s} else s
        for s in strides
    ]


def with_stops_flagged(strides: list[Stride], events: list[Event], end_s: float) -> list[Stride]:
    times_s = np.array([*(event.time_s for event in events), end_s])
    quiet_s = np.diff(times_s).tolist()
    flagged = []
    for stride in strides:
        # The closing heel strike and the other foot's next step.
        following = int(times_s.searchsorted(stride.end_s))
        pause_s = max(quiet_s[following : following + 3], default=0.0)
        stops = is_standstill(pause_s, stride.stride_time_s, both_feet=isfinite(stride.step_time_s))
        flagged.append(replace(stride, start_or_stop=True) if stops else stride)
    return flagged


def _as_turn(stride: Stride) -> Stride:
    if DETECTORS[stride.length_source].has_beam:
        return replace(stride, turn=True, stride_length_m=nan, speed_m_s=nan, step_length_m=nan, length_source="")
    return replace(stride, turn=True)


def with_turns_widened(strides: list[Stride]) -> list[Stride]:
    usual_m = {}
    for side in SIDES:
        lengths_m = [s.stride_length_m for s in strides if s.side == side and s.steady and s.stride_length_m > 0]
        usual_m[side] = float(np.median(lengths_m)) if lengths_m else 0.0
    return [
        _as_turn(stride)
        if stride.stride_length_m < BESIDE_TURN_SHARE * usual_m[stride.side]
        and any(near.turn for near in strides[max(i - _NEIGHBOURS, 0) : i + _NEIGHBOURS])
        else stride
        for i, stride in enumerate(strides)
    ]
