"""Simulated walks through the engine. They check logic; benchmarks/accuracy.py measures accuracy."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from gait_sensors import Engine, Settings
from gait_sensors.analysis import analyze_recording
from gait_sensors.detectors.blocks import in_order_of_stamps
from gait_sensors.results import OTHER, SIDES
from gait_sensors.samples import STREAMS, Recording, Samples
from gait_sensors.sensors import REGISTRY
from gait_sensors.simulation.walker import SimulatedWalk, simulate
from gait_sensors.stimulation.gate_file import GateSetup, read_gate_file

MOTION = "foot_ranges+goniometer+imu"
LEFT_LEG = ["imu_left_thigh", "imu_left_shank", "imu_left_foot"]
IMUS = ["imu", *LEFT_LEG]
_OPTIONS, _CHANNELS = read_gate_file(Path(__file__).parents[2] / "config" / "fes_drop_foot.yaml")
DROP_FOOT = GateSetup(
    replace(_OPTIONS, channels=SIDES), {side: replace(_CHANNELS["dorsiflexors"], side=side) for side in SIDES}
)


@cache
def walk_of(gait="normal", duration_s=7.0, seed=0, **trial):
    """In a straight line, unless a shorter lane is asked for."""
    return simulate(gait, duration_s, seed, **{"lane_m": 7.0, **trial})


def endless(gait="normal", duration_s=12.0, **trial):
    return walk_of(gait, duration_s, treadmill=True, stand_before_s=0.0, stand_after_s=0.0, **trial)


def from_standing(gait="normal", duration_s=12.0, **trial):
    """On a treadmill, with every sensor, and still walking at the end."""
    usual = {"treadmill": True, "stand_before_s": 2.0, "stand_after_s": 0.0, "leg_imus": True, "walkway_bits": 2}
    return walk_of(gait, duration_s, **usual | trial)


def without_steps(recording):
    return SimulatedWalk(recording, [], [])


def sides_of(sensors):
    return [side for side in SIDES if any(REGISTRY[name].side in ("", side) for name in sensors.split("+"))]


def seen_by(sensors, walk):
    """With the truth of only those legs that the sensors watch."""
    sides = sides_of(sensors)
    return SimulatedWalk(walk.recording, *([each for each in truth if each.side in sides] for truth in walk[1:]))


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


def stimulated(walk, streams, **settings):
    """As `analyze --fes`, with the shipped drop-foot channel on each leg."""
    return analyze_recording(Recording("walk", streams), settings_of(walk, **settings), fes=DROP_FOOT)


def bursts_of(analysis):
    """(start, end, side), in order of time."""
    levels, bursts = analysis.series["stimulation"], []
    for side in SIDES:
        edges = np.diff(np.concatenate([[0], levels[side] > 0, [0]]))
        starts_s, ends_s = (levels["time_s"][rows].round(3) for rows in (edges[:-1] > 0, edges[1:] < 0))
        bursts += [(start_s, end_s, side) for start_s, end_s in zip(starts_s.tolist(), ends_s.tolist(), strict=True)]
    return sorted(bursts)


def swings_of(walk):
    """(toe off, heel strike, side), in order of time. One that the recording cuts is open at that end."""
    lifted_s, swings = dict.fromkeys(SIDES, -np.inf), []
    for event in walk.events:
        if event.kind == "toe_off":
            lifted_s[event.side] = round(event.time_s, 3)
        else:
            swings.append((lifted_s[event.side], round(event.time_s, 3), event.side))
            lifted_s[event.side] = np.inf
    return sorted(swings + [(time_s, np.inf, side) for side, time_s in lifted_s.items() if np.isfinite(time_s)])


def stray_bursts(analysis, walk, early_s=0.3):
    """Those that begin neither in a swing of their own leg nor just before one."""
    swings, last_s = swings_of(walk), analysis.series["stimulation"]["time_s"][-1]
    return [
        (start_s, end_s, side)
        for start_s, end_s, side in bursts_of(analysis)
        if not any(side == leg and lift_s - early_s < start_s < strike_s for lift_s, strike_s, leg in swings)
        and not (walk.events and start_s > last_s - 0.3)  # its swing lies beyond the recording
    ]


def missed_swings(analysis, walk, start_s=0.0, end_s=np.inf):
    """Those within the limits that have no burst at mid-swing."""
    bursts = bursts_of(analysis)
    swings = [swing for swing in swings_of(walk) if start_s <= swing[0] and swing[1] < end_s]
    assert swings
    return [
        (lift_s, strike_s, leg)
        for lift_s, strike_s, leg in swings
        if not any(side == leg and on_s <= (lift_s + strike_s) / 2 <= off_s for on_s, off_s, side in bursts)
    ]


def assert_serves(analysis, walk, start_s, end_s=np.inf, early_s=0.3):
    """No stray burst at any time, and a burst in every swing between the limits."""
    assert stray_bursts(analysis, walk, early_s) == []
    assert missed_swings(analysis, walk, start_s, end_s) == []


def warned(analysis, *parts):
    return [warning for warning in analysis.warnings if all(part in warning for part in parts)]


def worn(streams, rotation, start_s=-np.inf):
    """IMUs whose axes, from `start_s` on, are turned so that `rotation` gives forward, left and up."""
    turned = {}
    for name, (time_s, values) in streams.items():
        moved = (values.reshape(-1, 3) @ rotation).reshape(-1, 6)
        turned[name] = Samples(time_s, np.where(time_s[:, None] >= start_s, moved, values))
    return turned


def shifted(streams, shift_s):
    return {name: Samples(time_s + shift_s, values) for name, (time_s, values) in streams.items()}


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


def assert_undone_at_once(walk, streams, usual_streams, stated):
    """With their conventions stated, the streams give the usual ones' events and bursts from the first step."""
    wanted = causal_events(walk, usual_streams)
    for events in (
        causal_events(walk, streams, **stated),
        pushed(Engine(settings_of(walk, **stated)), in_order_of_stamps(streams)),
    ):
        assert_same_steps(events, wanted, 1e-5)
        assert not any(event.side_assumed for event in events)
    analysis = stimulated(walk, streams, **stated)
    assert_serves(analysis, walk, 0)
    assert analysis.warnings == warned(analysis, "every step found is of the other")  # the gate has both legs


def assert_finds(found, walk, start_s, end_s, within_s=0.08):
    """The limits are moved to halfway between true events, so that no event straddles one."""
    times_s = np.array([event.time_s for event in walk.events])
    wide = np.diff(times_s) > 2 * within_s
    middles_s = ((times_s[1:] + times_s[:-1]) / 2)[wide]
    start_s, end_s = middles_s[middles_s >= start_s][0], middles_s[middles_s <= end_s][-1]
    assert_same_steps(between(found, start_s, end_s), between(walk.events, start_s, end_s), within_s)


def on_the_other_leg(stream):
    return "_".join(OTHER.get(word, word) for word in stream.split("_"))


def mirrored(streams):
    """Left for right in the names of streams and columns. A mirror also reverses roll, yaw and sideways force."""
    images = {}
    for name, (time_s, values) in streams.items():
        columns = STREAMS[name].columns
        order = [columns.index(on_the_other_leg(column)) for column in columns] if len(columns) > 1 else [0]
        signs = [-1 if column.startswith(("gyro_x", "gyro_z", "accel_y")) else 1 for column in columns]
        images[on_the_other_leg(name)] = Samples(time_s, values[:, order] * signs)
    return images
