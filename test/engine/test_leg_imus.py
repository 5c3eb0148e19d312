"""One IMU on a leg is a whole set-up for that leg."""

import math
from itertools import pairwise

import numpy as np
import pytest
from engine_kit import (
    LEFT_LEG,
    MOTION,
    analysed,
    assert_finds,
    assert_serves,
    between,
    bursts_of,
    from_standing,
    missed_swings,
    on_the_other_leg,
    seen_by,
    settings_of,
    stimulated,
    stray_bursts,
    streams_of,
    walk_of,
    warned,
    worn,
)
from scipy.interpolate import CubicSpline
from scipy.spatial.transform import Rotation

from gait_sensors import Engine, LegState
from gait_sensors.samples import Samples

FOOT = "imu_left_foot"


@pytest.mark.parametrize("sensor", [*LEFT_LEG, "imu_right_shank"])
def test_one_sensor_gives_its_legs_phase_predictions_and_strides_and_leaves_the_other_unknown(sensor):
    walk = seen_by(sensor, from_standing())
    side, other = ("left", "right") if "left" in sensor else ("right", "left")
    engine, states, strides = Engine(settings_of(walk)), [], []
    for time_s, values in zip(*streams_of(walk, sensor)[sensor], strict=True):
        strides += engine.push(sensor, time_s, values).strides
        states.append(engine.state())
    assert {getattr(state, other) for state in states} == {LegState()}
    assert not {state.supporting_leg for state in states} & {"both", side}
    for true in [stride for stride in walk.strides if 4.5 < stride.start_s < 10]:
        (found,) = [stride for stride in strides if abs(stride.start_s - true.start_s) < 0.08]
        assert (found.side, found.steady) == (side, True)
        assert (found.stride_time_s, found.swing_s) == pytest.approx((true.stride_time_s, true.swing_s), abs=0.06)
        assert all(map(math.isnan, (found.step_time_s, found.double_support_s, found.step_length_m)))
        for share, contact in ((0.2, "stance"), (0.5, "stance"), (0.85, "swing")):
            state = next(s for s in states if s.time_s >= true.start_s + share * true.stride_time_s)
            leg = getattr(state, side)
            assert (state.activity, leg.contact) == ("walking", contact)
            assert leg.phase == pytest.approx(share, abs=0.05)
            assert state.time_s + leg.next_heel_strike_in_s == pytest.approx(true.end_s, abs=0.08)
    assert len(strides) >= 7


@pytest.mark.parametrize("sensor", LEFT_LEG)
@pytest.mark.parametrize("rate_hz", [25, 50, 128, 400])
def test_any_rate(sensor, rate_hz):
    walk = seen_by(sensor, from_standing())
    at_s = np.arange(0, 11.99, 1 / rate_hz)
    analysis = stimulated(walk, {sensor: Samples(at_s, CubicSpline(*walk.recording.streams[sensor])(at_s))})
    assert_finds(analysis.events, walk, 2.5, 11.5)
    assert_serves(analysis, walk, 3)


@pytest.mark.parametrize(("sensor", "limit_deg_s"), [(FOOT, 500), (FOOT, 250), ("imu_left_shank", 250)])
def test_a_saturating_gyroscope_loses_no_step_and_gives_no_wrong_length(sensor, limit_deg_s):
    walk = seen_by(sensor, from_standing("fast"))
    streams = streams_of(walk, sensor)
    rates_rad_s, limit_rad_s = streams[sensor].values[:, :3], math.radians(limit_deg_s)
    assert np.abs(rates_rad_s).max() > 1.05 * limit_rad_s
    np.clip(rates_rad_s, -limit_rad_s, limit_rad_s, out=rates_rad_s)
    analysis = stimulated(walk, streams)
    assert_finds(analysis.events, walk, 2.5, 11.5)
    assert_serves(analysis, walk, 3)
    assert not [s for s in analysis.strides if s.start_s > 4 and abs(s.stride_length_m - 2.0 * 0.93) > 0.15]


@pytest.mark.parametrize("sensor", LEFT_LEG)
@pytest.mark.parametrize("other", ["goniometer", "imu", "foot_ranges"])
def test_on_the_wrong_leg_beside_one_other_sensor_it_is_named_and_no_wrong_leg_is_stimulated(sensor, other):
    walk = from_standing()
    wrong = on_the_other_leg(sensor)
    analysis = stimulated(walk, streams_of(walk, other) | {wrong: walk.recording.streams[sensor]})
    assert warned(analysis, f"{wrong}: ", "swapped")
    assert stray_bursts(analysis, walk) == []
    assert [burst for burst in bursts_of(analysis) if burst[0] > 5 and burst[2] == "right"] == []


@pytest.mark.parametrize("sensor", LEFT_LEG)
def test_a_swapped_pair_is_named_and_outvoted_by_two_other_sensors(sensor):
    walk = from_standing()
    pair = (sensor, on_the_other_leg(sensor))
    swapped = {on_the_other_leg(name): walk.recording.streams[name] for name in pair}
    analysis = stimulated(walk, streams_of(walk, "goniometer+foot_ranges") | swapped)
    assert {w.partition(":")[0] for w in warned(analysis, "swapped") if "disarmed" not in w} == set(pair)
    assert_serves(analysis, walk, 6)


@pytest.mark.parametrize("gait", ["normal", "hemiplegic"])
@pytest.mark.parametrize("sensors", ["goniometer", "imu", MOTION])
def test_adding_leg_imus_loses_no_swing(gait, sensors):
    walk = from_standing(gait)
    before = stimulated(walk, streams_of(walk, sensors))
    after = stimulated(walk, streams_of(walk, "+".join([sensors, *LEFT_LEG, "imu_right_shank"])))
    assert set(missed_swings(after, walk)) <= set(missed_swings(before, walk))
    assert stray_bursts(after, walk) == []
    assert not warned(after, "imu_")


@pytest.mark.parametrize("gait", ["slow", "normal", "fast", "hemiplegic"])
@pytest.mark.parametrize(("treadmill", "turned"), [(False, False), (False, True), (True, False)])
def test_a_foot_gives_stride_length_and_speed_live(gait, treadmill, turned):
    walk = seen_by(FOOT, from_standing(gait, treadmill=treadmill, lane_m=100.0))
    rotation = Rotation.random(random_state=5).as_matrix() if turned else np.eye(3)
    strides = analysed(walk, worn(streams_of(walk, FOOT), rotation), causal=True).strides
    wanted = [stride for stride in walk.strides if stride.start_s > 5 and stride.end_s < 11.5]
    assert len(wanted) >= 3
    for true in wanted:
        (found,) = [stride for stride in strides if abs(stride.end_s - true.end_s) < 0.15]
        assert (found.length_source, found.turn) == (FOOT, False)
        assert found.stride_length_m == pytest.approx(true.stride_length_m, abs=0.06)
        assert found.speed_m_s == pytest.approx(true.speed_m_s, abs=0.08)


@pytest.mark.parametrize("sensor", [*LEFT_LEG, "foot_ranges"])
@pytest.mark.parametrize("gait", ["slow", "normal"])
def test_each_turn_is_flagged_and_loses_no_step(gait, sensor):
    walk = seen_by(sensor, walk_of(gait, 24.0, lane_m=6.0, leg_imus=True, stand_after_s=0.0))
    analysis = analysed(walk, streams_of(walk, sensor), causal=True)
    assert_finds(analysis.events, walk, 2, 23.5, within_s=0.1 if sensor in LEFT_LEG else 0.13)  # across the beam
    true_s, found_s = (np.array([s.end_s for s in strides if s.turn]) for strides in (walk.strides, analysis.strides))
    apart_s = np.abs(true_s[:, None] - found_s)
    assert len(true_s) >= 3 and apart_s.min(axis=0).max() < 1.5 and apart_s[true_s < 21].min(axis=1).max() < 2.8
    if sensor in (FOOT, "foot_ranges"):
        for found in [stride for stride in analysis.strides if stride.steady]:
            true = min(walk.strides, key=lambda stride: abs(stride.end_s - found.end_s))
            assert not abs(found.stride_length_m - true.stride_length_m) > (0.15 if true.turn else 0.06)


@pytest.mark.parametrize("gait", ["slow", "normal", "hemiplegic"])
@pytest.mark.parametrize("declared", [True, False])
def test_foot_ranges_follow_a_belt_that_starts_and_stops(gait, declared):
    walk = from_standing(gait, 20.0, stop_every_s=7.0)
    analysis = stimulated(walk, streams_of(walk, "foot_ranges"), treadmill=declared)
    assert_finds(analysis.events, walk, 2, 19.5, within_s=0.1)
    assert not between(analysis.events, 0, 1.9)
    (stopped_s,) = [a.time_s for a, b in pairwise(walk.events) if b.time_s > a.time_s + 2]
    assert [burst for burst in stray_bursts(analysis, walk) if not 0 < burst[0] - stopped_s < 0.6] == []
