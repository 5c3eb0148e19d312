"""Flags for the strides that lead into a stop or a turn, which the live engine cannot know in time."""

from dataclasses import replace
from math import isfinite

import numpy as np

from gait_sensors.fusion.strides import is_standstill
from gait_sensors.results import SIDES, Event, Stride

# Beside a turn, a stride this much shorter than the side's usual was partly walked across the line of sight.
_CUT_SHORT = 0.92
_NEIGHBOURS = 3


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


def with_turns_widened(strides: list[Stride]) -> list[Stride]:
    usual_m = {}
    for side in SIDES:
        lengths_m = [s.stride_length_m for s in strides if s.side == side and s.steady and s.stride_length_m > 0]
        usual_m[side] = float(np.median(lengths_m)) if lengths_m else 0.0
    return [
        replace(stride, turn=True)
        if stride.stride_length_m < _CUT_SHORT * usual_m[stride.side]
        and any(near.turn for near in strides[max(i - _NEIGHBOURS, 0) : i + _NEIGHBOURS])
        else stride
        for i, stride in enumerate(strides)
    ]
