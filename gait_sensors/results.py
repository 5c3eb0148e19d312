"""What the engine and the published methods produce. An unknown number is NaN."""

from collections.abc import Callable
from dataclasses import dataclass, field, fields
from math import nan
from typing import Any, Literal, NamedTuple

from gait_sensors.settings import Settings

Side = Literal["left", "right"]
Kind = Literal["heel_strike", "toe_off"]
SIDES: tuple[Side, Side] = ("left", "right")
OTHER: dict[Side, Side] = {"left": "right", "right": "left"}
KINDS: tuple[Kind, Kind] = ("heel_strike", "toe_off")

# Column name to a list or array: what `pandas.DataFrame` accepts.
Table = dict[str, Any]

# A named tuple from a tuple of all its fields, three times as fast as its constructor.
as_named: Callable[[type, tuple[Any, ...]], Any] = tuple.__new__


@dataclass(frozen=True, slots=True)
class Event:
    """A foot's first contact with the floor (heel strike) or the end of its contact (toe off)."""

    time_s: float
    side: Side
    kind: Kind
    detected_s: float = nan  # stamp of the sample that revealed it; NaN after looking ahead
    confidence: float = nan  # 0..1
    sources: tuple[str, ...] = ()  # the sensors that agreed
    source_times_s: tuple[float, ...] = ()  # each source's own estimate of time_s
    side_assumed: bool = False


@dataclass(frozen=True, slots=True)
class Stride:
    """From a heel strike to the same foot's next. msg/Stride.msg defines the fields."""

    side: Side
    start_s: float
    end_s: float
    stride_time_s: float = nan
    stride_length_m: float = nan
    speed_m_s: float = nan
    cadence_steps_min: float = nan
    step_time_s: float = nan
    step_length_m: float = nan
    stance_s: float = nan
    stance_pct: float = nan
    swing_s: float = nan
    swing_pct: float = nan
    single_support_s: float = nan
    single_support_pct: float = nan
    double_support_s: float = nan
    double_support_pct: float = nan
    leading_double_support_s: float = nan
    leading_double_support_pct: float = nan
    turn: bool = False
    start_or_stop: bool = False
    side_assumed: bool = False
    length_source: str = ""

    @property
    def steady(self) -> bool:
        return not (self.turn or self.start_or_stop)


STRIDE_PARAMETERS = tuple(f.name for f in fields(Stride) if f.default is nan)


class LegState(NamedTuple):
    """Where one leg is in its cycle."""

    contact: Literal["stance", "swing", "unknown"] = "unknown"
    phase: float = nan  # from 0 at heel strike to 1
    phase_rate_hz: float = nan
    next_heel_strike_in_s: float = nan
    next_toe_off_in_s: float = nan


class State(NamedTuple):
    """The walker at `time_s`. msg/GaitState.msg defines the fields."""

    time_s: float
    valid: bool = False
    activity: Literal["standing", "walking", "unknown"] = "unknown"
    supporting_leg: Literal["left", "right", "both", "unknown"] = "unknown"
    support_phase: Literal["left_single", "left_double", "right_single", "right_double", "unknown"] = "unknown"
    left: LegState = LegState()
    right: LegState = LegState()
    side_assumed: bool = False
    reset_count: int = 0
    side_doubt: str = ""  # why `side_assumed`, and the setting that mends it; the topic `side_doubt` carries it


class BodyMotion(NamedTuple):
    """The body's centre along the line to its range station; positive is away from the station."""

    time_s: float
    distance_m: float
    velocity_m_s: float
    acceleration_m_s2: float


class Update(NamedTuple):
    """What new samples revealed."""

    events: tuple[Event, ...] = ()
    strides: tuple[Stride, ...] = ()
    body_motion: tuple[BodyMotion, ...] = ()


@dataclass(frozen=True, slots=True)
class ParameterSummary:
    """Statistics of one stride parameter. msg/ParameterSummary.msg defines the fields."""

    name: str
    mean: float
    sd: float
    cv_pct: float
    left_mean: float
    left_sd: float
    left_cv_pct: float
    right_mean: float
    right_sd: float
    right_cv_pct: float
    symmetry_pct: float


@dataclass(frozen=True, slots=True)
class Summary:
    """Statistics over steady strides; turns, starts and stops are only counted."""

    left_strides: int
    right_strides: int
    excluded_strides: int
    parameters: dict[str, ParameterSummary]  # keyed by STRIDE_PARAMETERS


@dataclass
class Analysis:
    """Everything found in one recording."""

    name: str
    method: Literal["fusion", "published"]
    causal: bool
    settings: Settings
    events: list[Event]
    strides: list[Stride]
    summary: Summary
    # Series by name: "body_motion" (BodyMotion's fields), "phase" if causal, and the published methods' own.
    series: dict[str, Table] = field(default_factory=dict)
    published: dict[str, dict[str, float]] = field(default_factory=dict)  # each paper's own figures, by sensor
    warnings: list[str] = field(default_factory=list)
    usable: bool = True  # false if no sensor gave a sample that could be used

    def tables(self) -> dict[str, Table]:
        """Events, strides and every series, each as `pandas.DataFrame` accepts it."""
        events = {f.name: [getattr(event, f.name) for event in self.events] for f in fields(Event)}
        strides = {f.name: [getattr(stride, f.name) for stride in self.strides] for f in fields(Stride)}
        return {"events": events, "strides": strides, **self.series}
