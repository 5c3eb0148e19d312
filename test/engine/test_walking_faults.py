"""The ways in which people, and the sensors on them, differ from a textbook walk."""

import math

import numpy as np
import pytest
from engine_kit import (
    MOTION,
    analysed,
    assert_finds,
    assert_same_steps,
    between,
    causal_events,
    endless,
    mirrored,
    streams_of,
    walk_of,
    without,
)

from gait_sensors.results import STRIDE_PARAMETERS

EACH = ["foot_ranges", "goniometer", "imu", "all"]


@pytest.mark.parametrize("sensors", EACH)
def test_a_minute_of_standing_and_swaying_gives_no_event(sensors):
    walk = walk_of("standing", 60.0)
    analysis = analysed(walk, streams_of(walk, sensors))
    assert (analysis.events, analysis.strides, analysis.warnings) == ([], [], [])
    assert math.isnan(analysis.summary.parameters["speed_m_s"].mean)
    assert causal_events(walk, streams_of(walk, sensors)) == ()


@pytest.mark.parametrize("sensors", EACH)
@pytest.mark.parametrize(("gait", "duration_s"), [("fes", 32.0), ("hemiplegic", 14.0), ("dragging", 12.0)])
def test_slow_and_lopsided_gaits_lose_no_step(gait, duration_s, sensors):
    walk = walk_of(gait, duration_s, walkway_bits=2)
    # The trunk does not show so gentle a start to be a walk until the first foot lands.
    wanted = walk.events[1:] if (gait, sensors) == ("fes", "imu") else walk.events
    assert_same_steps(causal_events(walk, streams_of(walk, sensors)), wanted, 0.15)


def test_two_steps_are_found_as_two_steps():
    walk = walk_of("normal", 3.5)
    assert len(walk.events) < 10
    assert_same_steps(analysed(walk, streams_of(walk, MOTION)).events, walk.events, 0.06)


def test_every_parameter_matches_the_truth():
    walk = walk_of("slow", 11.0, walkway_bits=2)
    strides = analysed(walk, streams_of(walk)).strides
    assert len(strides) == len(walk.strides) > 8
    for found, true in zip(strides, walk.strides, strict=True):
        for name in STRIDE_PARAMETERS:
            tolerance = 1.0 if name.endswith(("_pct", "_min")) else 0.012
            assert getattr(found, name) == pytest.approx(getattr(true, name), abs=tolerance), name


def test_a_foot_that_lands_beside_the_other_shows_as_asymmetry():
    walk = walk_of("hemiplegic", 14.0)
    step = analysed(walk, streams_of(walk, "foot_ranges")).summary.parameters["step_length_m"]
    assert (step.left_mean, step.right_mean) == pytest.approx((0.44, 0.02), abs=0.03)
    assert step.symmetry_pct > 150


def test_body_velocity_is_signed():
    walk = walk_of("fes", 32.0)
    velocity_m_s = analysed(walk, streams_of(walk, "body_range")).series["body_motion"]["velocity_m_s"]
    assert velocity_m_s.min() < -0.02 and velocity_m_s.max() > 0.2


@pytest.mark.parametrize(
    ("sensors", "source", "within_m"),
    [("all", "foot_ranges", 0.01), ("imu+body_range", "body_range", 0.04), ("goniometer", "goniometer", 0.07)],
)
@pytest.mark.parametrize("direction", ["away", "towards"])
def test_stride_length_comes_from_the_best_sensor_present(sensors, source, within_m, direction):
    walk = walk_of("slow", 10.0, direction=direction)
    analysis = analysed(walk, streams_of(walk, sensors))
    assert {stride.length_source for stride in analysis.strides if stride.steady} == {source}
    assert analysis.summary.parameters["stride_length_m"].mean == pytest.approx(0.8 * 1.32, abs=within_m + 0.01)


def test_what_the_sensors_cannot_give_is_nan():
    walk = walk_of()
    strides = analysed(walk, streams_of(walk, "imu")).strides
    assert strides and all(math.isnan(s.stride_length_m) and math.isnan(s.speed_m_s) for s in strides)


def test_goniometers_on_one_leg_give_that_legs_strides():
    walk = endless()
    streams = streams_of(walk, "goniometer")
    streams["goniometer"].values[:, :2] = math.nan
    analysis = analysed(walk, streams)
    right = [event for event in walk.events if event.side == "right"]
    assert_same_steps(between(analysis.events, 1, 11), between(right, 1, 11), 0.05)
    assert analysis.summary.right_strides >= 8
    assert analysis.summary.parameters["stride_length_m"].mean == pytest.approx(1.4 * 1.14, abs=0.1)
    assert math.isnan(analysis.summary.parameters["double_support_s"].mean)


@pytest.mark.parametrize("tilt_deg", [-40.0, 85.0])
def test_the_imu_may_be_tilted(tilt_deg):
    walk = endless(imu_tilt_deg=tilt_deg)
    assert_finds(causal_events(walk, streams_of(walk, "imu")), walk, 1, 11)


def test_a_gyroscope_alone_names_the_leg():
    walk = endless()
    streams = streams_of(walk, "imu")
    streams["imu"].values[:, 3:] = math.nan
    assert_finds(causal_events(walk, streams), walk, 1, 11)


@pytest.mark.parametrize("declared", [True, False])
def test_a_treadmills_speed_comes_from_the_stance_foot(declared):
    walk = endless(duration_s=14.0)
    analysis = analysed(walk, streams_of(walk, "foot_ranges"), treadmill=declared)
    assert_finds(analysis.events, walk, 1 if declared else 5, 13)
    speeds_m_s = [stride.speed_m_s for stride in analysis.strides if 5 < stride.start_s < 12]
    assert len(speeds_m_s) > 8 and np.mean(speeds_m_s) == pytest.approx(1.4, abs=0.03)


@pytest.mark.parametrize("sensors", [*EACH, "walkway"])
@pytest.mark.parametrize("as_nan", [False, True])
def test_no_stride_crosses_a_dropout_and_the_rest_is_kept(sensors, as_nan):
    walk = endless(duration_s=16.0, walkway_bits=2)
    streams = streams_of(walk, sensors)
    for time_s, values in streams.values():
        values[(time_s >= 5) & (time_s < 10)] = math.nan
    analysis = analysed(walk, streams if as_nan else without(streams, 5, 10))
    assert not [stride for stride in analysis.strides if stride.start_s < 9.7 and stride.end_s > 5.1]
    assert not between(analysis.events, 5.1, 9.7)
    assert_finds(analysis.events, walk, 1, 4.8)
    assert_finds(analysis.events, walk, 10.5, 15.5)


@pytest.mark.parametrize("no_echo_m", [0.0, math.inf, -math.inf, 8.6])
def test_missing_echoes_are_no_steps(no_echo_m):
    walk = walk_of("standing", 20.0)
    streams = streams_of(walk, "foot_ranges")
    rng = np.random.default_rng(0)
    for _, values in streams.values():
        for first in rng.integers(0, len(values), 25):
            values[first : first + rng.integers(1, 12)] = no_echo_m
    assert causal_events(walk, streams) == ()


@pytest.mark.parametrize("sensors", ["all", "foot_ranges", "imu+body_range"])
def test_turns_keep_lengths_positive_and_stay_out_of_the_means(sensors):
    walk = walk_of("slow", 30.0, lane_m=6.0)
    analysis = analysed(walk, streams_of(walk, sensors))
    assert not [stride for stride in analysis.strides if stride.stride_length_m < 0]
    assert sum(stride.turn for stride in analysis.strides) >= 4
    assert analysis.summary.left_strides + analysis.summary.right_strides >= 15
    assert analysis.summary.parameters["speed_m_s"].mean == pytest.approx(0.8, abs=0.03)


@pytest.mark.parametrize(("causal", "within_m"), [(True, 0.25), (False, 0.1)])
@pytest.mark.parametrize("gait", ["slow", "normal", "fast"])
@pytest.mark.parametrize("lane_m", [3.3, 4.0, 4.8])
def test_a_stride_across_the_beam_has_no_length_from_ranges(lane_m, gait, causal, within_m):
    walk = walk_of(gait, 20.0, lane_m=lane_m, stand_after_s=0.0)
    strides = analysed(walk, streams_of(walk, "foot_ranges"), causal).strides
    assert sum(stride.turn for stride in strides) >= 4
    for found in strides:
        true = min(walk.strides, key=lambda stride: abs(stride.end_s - found.end_s))
        if found.turn:
            assert true.turn and not found.length_source
            assert np.isnan([found.stride_length_m, found.step_length_m, found.speed_m_s]).all()
        else:
            assert not abs(found.stride_length_m - true.stride_length_m) > (within_m if true.turn else 0.03)


def test_a_worn_sensor_gives_the_lengths_that_ranges_miss_in_a_turn():
    walk = walk_of("normal", 20.0, lane_m=4.0, leg_imus=True, stand_after_s=0.0)
    strides = analysed(walk, streams_of(walk, "foot_ranges+body_range+imu_left_foot"), causal=True).strides
    sources = {(stride.turn, stride.length_source) for stride in strides if stride.side == "left"}
    assert sources == {(False, "foot_ranges"), (True, "imu_left_foot")}


def test_a_foot_that_crosses_the_line_of_sight_has_not_landed():
    walk = walk_of("fes", 60.0, 3, lane_m=6.0)
    assert any(stride.turn for stride in walk.strides)
    assert_same_steps(causal_events(walk, streams_of(walk)), walk.events, 0.1)


def test_starts_and_stops_are_flagged():
    walk = walk_of("slow", 20.0, treadmill=True, stop_every_s=6.0, walkway_bits=2)
    strides = analysed(walk, streams_of(walk, "goniometer+walkway")).strides
    assert len(strides) == len(walk.strides)
    assert [stride.start_or_stop for stride in strides if stride.stride_time_s > 2.5] == [True, True]
    assert strides[0].start_or_stop and strides[-1].start_or_stop
    steady_s = [stride.stride_time_s for stride in strides if stride.steady]
    assert len(steady_s) >= 8 and steady_s == pytest.approx([1.32] * len(steady_s), abs=0.06)


@pytest.mark.parametrize(
    ("sensor", "factors", "suspicion"),
    [
        ("goniometer", 180 / math.pi, "degrees"),
        ("foot_ranges", 1000, "millimetres"),
        ("imu", [1, 1, 1, *[1 / 9.81] * 3], "in g"),
        ("imu", [*[180 / math.pi] * 3, 1, 1, 1], "deg/s"),
    ],
)
def test_wrong_units_and_mountings_are_named_and_not_used(sensor, factors, suspicion):
    walk = endless()
    spoilt = streams_of(walk, sensor)
    for _, values in spoilt.values():
        values *= factors
    alone = analysed(walk, spoilt)
    assert alone.events == []
    assert [warning for warning in alone.warnings if warning.startswith(sensor) and suspicion in warning]
    assert_finds(analysed(walk, streams_of(walk, MOTION) | spoilt).events, walk, 1, 11)


@pytest.mark.parametrize("sensor", ["foot_ranges", "goniometer", "imu", "walkway"])
def test_a_sensor_with_swapped_sides_is_named_and_outvoted(sensor):
    walk = endless(walkway_bits=2)
    analysis = analysed(walk, streams_of(walk) | mirrored(streams_of(walk, sensor)))
    assert [warning for warning in analysis.warnings if warning.startswith(sensor) and "swapped" in warning]
    assert_finds(analysis.events, walk, 3, 11)
    assert not any(event.side_assumed for event in between(analysis.events, 3, 11))


@pytest.mark.parametrize("other", ["goniometer", "imu"])
def test_two_sensors_that_disagree_on_sides_leave_them_assumed(other):
    walk = endless()
    analysis = analysed(walk, streams_of(walk, other) | mirrored(streams_of(walk, "foot_ranges")))
    assert sum("swapped" in warning for warning in analysis.warnings) == 2
    assert {event.side_assumed for event in between(analysis.events, 3, 11)} == {True}


def test_a_one_bit_walkway_alone_assumes_its_sides():
    walk = walk_of(first_foot="right")
    events = analysed(walk, streams_of(walk, "walkway")).events
    assert_same_steps(events, walk.events, 0.006)
    assert all(event.side_assumed and event.confidence <= 0.5 for event in events)


@pytest.mark.parametrize("sided", ["foot_ranges", "goniometer", "imu"])
def test_a_sided_sensor_corrects_a_one_bit_walkway(sided):
    walk = walk_of(first_foot="right")
    events = causal_events(walk, streams_of(walk, f"walkway+{sided}"), first_foot="left")
    assert_finds(events, walk, 1.2, 7, within_s=0.006)
    # Signs and mountings are proven during the first step.
    assert not any(event.side_assumed for event in events[2:])


@pytest.mark.parametrize("bits", [1, 2])
def test_a_bouncing_contact_gives_one_event_at_its_first_edge(bits):
    walk = walk_of(walkway_bits=bits)
    streams = streams_of(walk, "walkway")
    values = streams["walkway"].values
    rng = np.random.default_rng(bits)
    for row, column in np.argwhere(np.abs(np.diff(values, axis=0)) == 1):
        values[row + 2 : row + 7, column] = rng.integers(0, 2, 5)
    assert_same_steps(causal_events(walk, streams), walk.events, 0.006)


def test_confidence_is_lower_for_events_that_fell_in_a_dropout():
    walk = endless()
    hidden = between(walk.events, 2, 10)[::3]
    streams = streams_of(walk, "foot_ranges")
    for event in hidden:
        streams = without(streams, event.time_s - 0.1, event.time_s + 0.06)
    seen, guessed = [], []
    for event in between(causal_events(walk, streams), 2, 10):
        (guessed if any(abs(event.time_s - h.time_s) < 0.06 for h in hidden) else seen).append(event.confidence)
    assert len(guessed) >= 5 and np.mean(guessed) < np.mean(seen) - 0.03
