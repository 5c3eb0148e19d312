"""The temporal parameters of strides, from events alone."""

from collections import deque
from math import isnan, nan

from gait_sensors.fusion.one_bit import is_counted
from gait_sensors.picklable import Picklable
from gait_sensors.results import OTHER, Event, Kind, Side, Stride

# Slow FES gait takes several seconds a stride; beyond this the walker has stopped.
LONGEST_STRIDE_S = 12.0
SHORTEST_STRIDE_S = 0.45  # a foot that lands again sooner only tapped the floor


class StrideTimer(Picklable):
    """Takes events, each foot's in order of time, and returns a stride for every closing heel strike."""

    def __init__(self) -> None:
        self._recent: deque[Event] = deque(maxlen=12)

    def add(self, event: Event) -> Stride | None:
        opening = next((e for e in reversed(self._recent) if (e.side, e.kind) == (event.side, "heel_strike")), None)
        self._recent.append(event)
        if event.kind != "heel_strike" or opening is None:
            return None
        start_s, end_s = opening.time_s, event.time_s
        stride_s = end_s - start_s
        if not SHORTEST_STRIDE_S <= stride_s <= LONGEST_STRIDE_S:
            return None

        def only_time_s(side: Side, kind: Kind) -> float:
            times_s = [
                e.time_s for e in self._recent if (e.side, e.kind) == (side, kind) and start_s <= e.time_s < end_s
            ]
            return times_s[0] if len(times_s) == 1 else nan

        other = OTHER[event.side]
        own_off_s = only_time_s(event.side, "toe_off")
        other_off_s = only_time_s(other, "toe_off")
        other_strike_s = only_time_s(other, "heel_strike")
        if isnan(other_strike_s) and is_counted(event):
            return None  # the count was broken, so these may be two feet's heel strikes
        durations_s = {
            "stance": own_off_s - start_s,
            "swing": end_s - own_off_s,
            "single_support": _if_ordered(other_strike_s - other_off_s),
            "leading_double_support": other_off_s - start_s,
            "double_support": other_off_s - start_s + _if_ordered(own_off_s - other_strike_s),
        }
        parts = {f"{name}_s": seconds for name, seconds in durations_s.items()}
        parts |= {f"{name}_pct": 100 * seconds / stride_s for name, seconds in durations_s.items()}
        return Stride(
            event.side,
            start_s,
            end_s,
            stride_time_s=stride_s,
            cadence_steps_min=120 / stride_s,
            step_time_s=end_s - other_strike_s,
            side_assumed=event.side_assumed or opening.side_assumed,
            **parts,  # type: ignore[arg-type]
        )


def _if_ordered(duration_s: float) -> float:
    return duration_s if duration_s >= 0 else nan
