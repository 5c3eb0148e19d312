"""A whole recording through the engine: as it would have run live, or looking ahead."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from math import inf, nan

from gait_sensors.detectors.base import PROBLEM_LASTS_S
from gait_sensors.fusion.engine import Engine
from gait_sensors.fusion.look_ahead import with_sides_confirmed, with_stops_flagged, with_turns_widened
from gait_sensors.fusion.one_bit import is_counted, is_one_bit, recounted
from gait_sensors.fusion.ticker import Listener, StateTicker
from gait_sensors.results import BodyMotion, Event, Stride, Table, Update
from gait_sensors.samples import STREAMS, Samples
from gait_sensors.settings import Settings
from gait_sensors.spool import RowSpool, release

# Python objects are made for one chunk at a time, which bounds the memory.
_CHUNK_S = 14.0


@dataclass
class Findings:
    events: list[Event] = field(default_factory=list)
    strides: list[Stride] = field(default_factory=list)
    series: dict[str, Table] = field(default_factory=dict)
    problems: dict[str, str] = field(default_factory=dict)
    doubts_s: list[float] = field(default_factory=list)  # where a one-bit walkway may have lost count
    usable: bool = False  # some sensor gave a sample that could be used


def run(
    streams: dict[str, Samples],
    settings: Settings,
    causal: bool,
    progress: Callable[[float], None],
    listeners: Sequence[Listener] = (),
) -> Findings:
    """Only a causal run has anything to tell `listeners`."""
    findings, motion = Findings(), RowSpool(len(BodyMotion._fields))
    problems: dict[str, str] = {}
    notes: dict[str, str] = {}
    usable: set[str] = set()
    sources: dict[tuple[str, ...], tuple[str, ...]] = {}
    looked_s = -inf

    def look_for_problems(time_s: float) -> None:
        nonlocal looked_s
        problems.update(engine.problems(min(looked_s + PROBLEM_LASTS_S, time_s)))
        notes.update(engine.notes())
        looked_s = time_s

    def before_stamp(time_s: float) -> None:
        if ticker:
            ticker.before_stamp(time_s)
        if time_s > looked_s + PROBLEM_LASTS_S:
            look_for_problems(time_s)

    def as_kept(event: Event) -> Event:
        shared = sources.setdefault(event.sources, event.sources)  # a day has 300,000 events, and few sets of sources
        return replace(event, detected_s=event.detected_s if causal else nan, sources=shared)

    def keep(update: Update) -> None:
        findings.events += map(as_kept, update.events)
        findings.strides += update.strides
        for row in update.body_motion:
            motion.append(row)

    ticker = StateTicker(lambda time_s: engine.state(time_s), listeners) if causal else None
    engine = Engine(
        settings,
        on_event=ticker.on_event if ticker else None,
        before_stamp=before_stamp,
        look_ahead=not causal,
    )
    for blocks, done in _chunks(streams, settings):
        keep(engine.push_blocks(blocks))
        look_for_problems(engine.time_s)
        usable |= engine.usable_sensors()
        release()
        progress(done)

    heard = dict.fromkeys(STREAMS[name].sensor for name in streams)
    unused = {sensor: "too few of its samples can be used" for sensor in heard if sensor not in usable}
    findings.problems, findings.usable = unused | notes | problems, bool(usable)
    if ticker:
        findings.series["phase"] = ticker.finish(engine.time_s)
    else:
        keep(engine.finish())
        findings.events.sort(key=lambda event: event.time_s)
    if any(map(is_counted, findings.events)) and is_one_bit(streams):
        findings.events, findings.strides, findings.doubts_s = recounted(findings.events, findings.strides, causal)
    if not causal:
        findings.events, strides = with_sides_confirmed(findings.events, findings.strides)
        findings.strides = with_turns_widened(with_stops_flagged(strides, findings.events, engine.time_s))
    if len(rows := motion.finish()):
        findings.series["body_motion"] = dict(zip(BodyMotion._fields, rows.T, strict=True))
    return findings


def _chunks(streams: dict[str, Samples], settings: Settings) -> Iterator[tuple[dict[str, Samples], float]]:
    """Blocks that follow each other in time, each with the share of all samples done after it."""
    total = sum(len(samples.time_s) for samples in streams.values())
    done = dict.fromkeys(streams, 0)
    offsets_s = {name: settings.clock_offsets_s[STREAMS[name].sensor] for name in streams}
    while pending_s := [s.time_s[done[n]] + offsets_s[n] for n, s in streams.items() if done[n] < len(s.time_s)]:
        end_s = min(pending_s) + _CHUNK_S
        blocks = {}
        for name, (time_s, values) in streams.items():
            first, done[name] = done[name], int(time_s.searchsorted(end_s - offsets_s[name], side="right"))
            blocks[name] = Samples(time_s[first : done[name]], values[first : done[name]])
        yield blocks, sum(done.values()) / total
