"""Sensors that freeze, read zeros, fill only some rows, or keep another time."""

import math
import re

import numpy as np
import pytest
from engine_kit import (
    IMUS,
    MOTION,
    analysed,
    assert_finds,
    assert_same_steps,
    assert_serves,
    between,
    bursts_of,
    causal_events,
    from_standing,
    missed_swings,
    pushed,
    seen_by,
    settings_of,
    shifted,
    stimulated,
    stray_bursts,
    streams_of,
    walk_of,
    warned,
)

from gait_sensors import Engine
from gait_sensors.detectors.blocks import in_order_of_stamps

MOVING = ["foot_ranges", "goniometer", *IMUS]


def frozen(streams, start_s, end_s=math.inf, zeros=False):
    for time_s, values in streams.values():
        spoilt = (time_s >= start_s) & (time_s < end_s)
        values[spoilt] = 0.0 if zeros else values[spoilt][0]
    return streams


@pytest.mark.parametrize("sensor", [*MOVING, "walkway"])
@pytest.mark.parametrize(
    ("start_s", "zeros"), [(0.0, False), (5.0, False), (5.4, False), (0.0, True), (5.0, True)], ids=str
)
def test_a_frozen_sensor_is_named_and_the_other_carries_on(sensor, start_s, zeros):
    walk = from_standing()
    other = "imu" if sensor == "goniometer" else "goniometer"
    analysis = stimulated(walk, streams_of(walk, other) | frozen(streams_of(walk, sensor), start_s, zeros=zeros))
    assert warned(analysis, f"{sensor}: ", "frozen") or warned(analysis, f"{sensor}: ", "zeros")
    assert not [warning for warning in analysis.warnings if warning.startswith(f"{other}: ")]
    assert_finds(analysis.events, walk, max(start_s + 1.5, 3), 11.5)
    assert_serves(analysis, walk, max(start_s + 1.5, 4))


@pytest.mark.parametrize("sensor", MOVING)
@pytest.mark.parametrize(("start_s", "zeros"), [(5.0, False), (5.3, False), (5.6, False), (5.9, False), (5.0, True)])
def test_alone_a_frozen_sensor_makes_the_state_invalid_until_it_recovers(sensor, start_s, zeros):
    walk = seen_by(sensor, from_standing(duration_s=14.0))
    analysis = stimulated(walk, frozen(streams_of(walk, sensor), start_s, 9.0, zeros))
    states = analysis.series["phase"]
    assert not states["valid"][(states["time_s"] > start_s + 1) & (states["time_s"] < 8.99)].any()
    assert warned(analysis, f"{sensor}: ", "zeros" if zeros else "frozen")
    assert not between(analysis.events, start_s + 0.3, 8.9)
    assert_serves(analysis, walk, 12.3)


@pytest.mark.parametrize("sensors", [*MOVING, "walkway", "all"])
def test_standing_still_after_a_walk_is_no_fault_however_quiet_the_sensor(sensors):
    """Encoders and ranges then repeat one value. An accelerometer still flickers in its last digit."""
    walk, flickering = (
        walk_of("slow", 14.0, stand_after_s=7.0, noise=noise, leg_imus=True, walkway_bits=2) for noise in (0.0, 0.3)
    )
    streams = {
        name: samples
        for source in (walk, flickering)
        for name, samples in streams_of(source, sensors).items()
        if name.startswith("imu") == (source is flickering)
    }
    for _, values in streams.values():
        values[:] = values.round(2)
    analysis = stimulated(walk, streams)
    assert not warned(analysis, "frozen") and not warned(analysis, "ignor")
    assert analysis.series["phase"]["valid"][100:].all()


@pytest.mark.parametrize(
    ("sensor", "even", "odd"),
    [
        ("imu", [], [3, 4, 5]),
        ("imu", [0, 1, 2], [3, 4, 5]),
        ("imu_left_shank", [], [3, 4, 5]),
        ("imu_left_foot", [0, 1, 2], [3, 4, 5]),
        ("goniometer", [0, 1], [2, 3]),
        ("goniometer", [0, 2], [1, 3]),
        ("walkway", [1], [2]),
    ],
    ids=str,
)
def test_columns_on_alternate_rows_give_the_events_of_full_rows(sensor, even, odd):
    walk = from_standing()
    streams = streams_of(walk, sensor)
    wanted = causal_events(walk, streams)
    streams[sensor].values[::2, even] = streams[sensor].values[1::2, odd] = math.nan
    analysis = stimulated(walk, streams)
    assert_same_steps(between(analysis.events, 0, 11.7), between(wanted, 0, 11.7), 0.025)
    assert_serves(analysis, seen_by(sensor, walk), 4)


@pytest.mark.parametrize("sensor", [*MOVING, "walkway", "body_range"])
def test_a_stream_that_yields_nothing_is_named_and_alone_is_unusable(sensor):
    walk = from_standing(duration_s=6.0)
    streams = streams_of(walk, sensor)
    for _, values in streams.values():
        values[:] = math.nan
    alone = analysed(walk, streams)
    beside = analysed(walk, streams_of(walk, "imu" if sensor == "goniometer" else "goniometer") | streams)
    assert warned(alone, f"{sensor}: ") and not alone.usable
    assert warned(beside, f"{sensor}: ") and beside.usable


def suggested_offset_s(analysis, sensor):
    (warning,) = warned(analysis, "clock", f"clock_offsets_s.{sensor}:")
    return float(re.search(rf"clock_offsets_s\.{sensor}: (-?[\d.]+\d)", warning)[1])


@pytest.mark.parametrize(
    ("odd", "other"), [("goniometer", "foot_ranges"), ("imu", "goniometer"), ("imu_left_shank", "goniometer")]
)
@pytest.mark.parametrize("ahead_s", [-0.25, 0.25])
def test_a_small_clock_offset_is_named_with_both_sensors_and_lowers_confidence(odd, other, ahead_s):
    walk = from_standing()
    analysis = stimulated(walk, streams_of(walk, other) | shifted(streams_of(walk, odd), ahead_s))
    assert warned(analysis, "clock", odd, other)
    assert suggested_offset_s(analysis, odd) == pytest.approx(-ahead_s, abs=0.08)
    late = between(analysis.events, 6, 11)
    assert len(late) <= len(between(walk.events, 6, 11)) + 1
    assert max(event.confidence for event in late if event.side == "left") <= 0.5
    assert [burst for burst in bursts_of(analysis) if burst[0] > 6 and burst[2] == "left"] == []


@pytest.mark.parametrize("odd", ["foot_ranges", "goniometer", "imu"])
@pytest.mark.parametrize("ahead_s", [-0.25, 0.25])
def test_two_sensors_on_one_clock_outvote_a_third(odd, ahead_s):
    walk = from_standing()
    analysis = stimulated(walk, streams_of(walk, MOTION) | shifted(streams_of(walk, odd), ahead_s))
    assert [w.partition(":")[0] for w in warned(analysis, "clock") if "disarmed" not in w] == [odd]
    assert_finds(analysis.events, walk, 6, 11.5)
    # An offset shows only as a difference of phase, which takes two strides to measure.
    assert [burst for burst in stray_bursts(analysis, walk) if burst[0] > 4.5] == []
    assert missed_swings(analysis, walk, 6) == []


@pytest.mark.parametrize("ahead_s", [37.0, 5.0, 1.8e9])
@pytest.mark.parametrize("causal", [False, True])
def test_a_walk_on_two_clocks_is_counted_once(ahead_s, causal):
    walk = from_standing()
    analysis = analysed(walk, streams_of(walk, "goniometer") | shifted(streams_of(walk, "imu"), ahead_s), causal)
    assert_same_steps(between(analysis.events, 0, 11.7), between(walk.events, 0, 11.7), 0.08)
    assert not between(analysis.events, 12, math.inf)
    assert warned(analysis, "clock", "imu", "goniometer")
    assert suggested_offset_s(analysis, "imu") == pytest.approx(-ahead_s, abs=0.02)


@pytest.mark.parametrize("odd", ["foot_ranges", "imu"])
@pytest.mark.parametrize("ahead_s", [0.25, -37.0])
def test_a_stated_clock_offset_is_used_at_once_by_push_and_push_blocks(odd, ahead_s):
    walk = from_standing()
    streams, stated = streams_of(walk, MOTION), {f"clock_offsets_s.{odd}": -ahead_s}
    own = streams_of(walk, odd)
    as_they_arrive = [(s, t + ahead_s * (s in own), values) for s, t, values in in_order_of_stamps(streams)]
    analysis = stimulated(walk, streams | shifted(own, ahead_s), **stated)
    for events in (
        analysis.events,
        causal_events(walk, streams | shifted(own, ahead_s), **stated),
        pushed(Engine(settings_of(walk, **stated)), as_they_arrive),
    ):
        assert_same_steps(events, causal_events(walk, streams), 0.01)
        assert np.mean([odd in event.sources for event in events]) > 0.9
    assert not warned(analysis, "clock") and stray_bursts(analysis, walk) == []


def test_a_stated_clock_offset_that_the_walk_contradicts_is_named_with_the_right_one():
    walk = from_standing()
    analysis = stimulated(walk, streams_of(walk, MOTION), **{"clock_offsets_s.goniometer": 0.3})
    assert suggested_offset_s(analysis, "goniometer") == pytest.approx(0.0, abs=0.08)
