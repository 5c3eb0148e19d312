"""What a published method returns, and the steps from its events to strides and figures."""

import math
from bisect import bisect_right
from collections.abc import Iterable
from dataclasses import dataclass, field, replace

import numpy as np

from gait_sensors.fusion.stride_timing import StrideTimer
from gait_sensors.fusion.summary import summarize
from gait_sensors.published.signals import Run
from gait_sensors.results import SIDES, Event, Side, Stride, Table


@dataclass
class Findings:
    events: list[Event] = field(default_factory=list)  # in order of time
    strides: list[Stride] = field(default_factory=list)
    figures: dict[str, float] = field(default_factory=dict)
    series: dict[str, Table] = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)
    comparison_events: list[Event] = field(default_factory=list)  # of a method that the paper compares itself with


def in_order(events: Iterable[Event]) -> list[Event]:
    return sorted(events, key=lambda event: event.time_s)


def mean(values: Iterable[float]) -> float:
    known = [value for value in values if math.isfinite(value)]
    return math.fsum(known) / len(known) if known else math.nan


def timed_strides(events: list[Event], runs: dict[Side, list[Run]]) -> list[Stride]:
    """The strides that lie within one run of their own side's signal, with starts and stops flagged."""
    starts_s = {side: [run.span_s[0] for run in runs[side]] for side in SIDES}
    timer = StrideTimer()
    strides = [
        stride
        for stride in map(timer.add, events)
        if stride
        and bisect_right(starts_s[stride.side], stride.start_s) == bisect_right(starts_s[stride.side], stride.end_s)
    ]
    if not strides:
        return []
    usual_s = float(np.median([stride.stride_time_s for stride in strides]))
    edges_s = [edge_s for side in SIDES for run in runs[side] for edge_s in run.span_s]
    marks_s = np.sort([*(event.time_s for event in events), min(edges_s), max(edges_s)])
    # In steady walking some foot has an event every half stride; a single leg has one every stride.
    longest_quiet_s = usual_s * (0.8 if len({event.side for event in events}) == 2 else 1.5)
    quiet = np.flatnonzero(np.diff(marks_s) > longest_quiet_s)
    from_s, until_s = marks_s[quiet] - 0.2 * usual_s, marks_s[quiet + 1] + 0.45 * usual_s
    return [
        replace(
            stride,
            start_or_stop=bool(np.searchsorted(from_s, stride.end_s) > np.searchsorted(until_s, stride.start_s)),
        )
        for stride in strides
    ]


def with_lengths(stride: Stride, stride_length_m: float, step_length_m: float, sensor: str) -> Stride:
    return replace(
        stride,
        stride_length_m=stride_length_m,
        speed_m_s=stride_length_m / stride.stride_time_s,
        step_length_m=step_length_m,
        length_source=sensor if math.isfinite(stride_length_m) else "",
    )


def side_means(strides: list[Stride], names: tuple[str, ...]) -> dict[str, float]:
    """Means over steady strides, as left_NAME and right_NAME."""
    parameters = summarize(strides).parameters
    return {f"{side}_{name}": getattr(parameters[name], f"{side}_mean") for name in names for side in SIDES}
