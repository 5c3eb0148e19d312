"""Simulated walks through the engine. They check logic; benchmarks/accuracy.py measures accuracy."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from gait_sensors import Engine, Settings
from gait_sensors.analysis import analyze_recording
from gait_sensors.fusion.engine import in_order_of_stamps
from gait_sensors.samples import STREAMS, Samples
from gait_sensors.simulation.walker import simulate

MOTION = "foot_ranges+goniometer+imu"


@cache
def walk_of(gait="normal", duration_s=7.0, seed=0, **trial):
    """In a straight line, unless a shorter lane is asked for."""
    return simulate(gait, duration_s, seed, **{"lane_m": 7.0, **trial})


def endless(gait="normal", duration_s=12.0, **trial):
    return walk_of(gait, duration_s, treadmill=True, stand_before_s=0.0, stand_after_s=0.0, **trial)


def streams_of(walk, sensors="all"):
    """Copies, free to spoil."""
    return {
        name: Samples(time_s.copy(), values.copy())
        for name, (time_s, values) in walk.recording.streams.items()
        if sensors == "all" or STREAMS[name].sensor in sensors.split("+")
    }


def settings_of(walk, **changes):
    return Settings().updated(walk.recording.walk | changes)


def analysed(walk, streams, causal=False, **settings):
    return analyze_recording(replace(walk.recording, streams=streams), settings_of(walk, **settings), causal=causal)


def without(streams, start_s, end_s):
    kept = {name: (samples.time_s < start_s) | (samples.time_s >= end_s) for name, samples in streams.items()}
    return {name: Samples(time_s[kept[name]], values[kept[name]]) for name, (time_s, values) in streams.items()}


def pushed(engine, samples):
    return [event for sample in samples for event in engine.push(*sample).events]


def live_events(walk, streams):
    return pushed(Engine(settings_of(walk)), in_order_of_stamps(streams))


def causal_events(walk, streams, **settings):
    """The same as `live_events`, faster."""
    return Engine(settings_of(walk, **settings)).push_blocks(streams).events


def between(events, start_s, end_s):
    return [event for event in events if start_s <= event.time_s < end_s]


def assert_same_steps(found, wanted, within_s, shift_s=0.0):
    """Foot by foot, because two feet's events need not be published in order of time."""
    for side in ("left", "right"):
        ours, theirs = ([event for event in events if event.side == side] for events in (found, wanted))
        assert [event.kind for event in ours] == [event.kind for event in theirs]
        assert [e.time_s - shift_s for e in ours] == pytest.approx([e.time_s for e in theirs], abs=within_s)
    assert wanted


def assert_finds(found, walk, start_s, end_s, within_s=0.08):
    """The limits are moved to halfway between true events, so that no event straddles one."""
    times_s = np.array([event.time_s for event in walk.events])
    wide = np.diff(times_s) > 2 * within_s
    middles_s = ((times_s[1:] + times_s[:-1]) / 2)[wide]
    start_s, end_s = middles_s[middles_s >= start_s][0], middles_s[middles_s <= end_s][-1]
    assert_same_steps(between(found, start_s, end_s), between(walk.events, start_s, end_s), within_s)


def mirrored(streams):
    other_foot = {"foot_range_left": "foot_range_right", "foot_range_right": "foot_range_left"}
    mirrors = {
        "imu": lambda values: values * [-1, 1, -1, 1, -1, 1],
        "goniometer": lambda values: values[:, [2, 3, 0, 1]],
        "walkway": lambda values: values[:, [0, 2, 1]],
    }
    return {
        other_foot.get(name, name): Samples(time_s, mirrors.get(name, np.copy)(values))
        for name, (time_s, values) in streams.items()
    }
