"""The verdicts of `check-sides`, on simulated starts from standing."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from gait_sensors.detectors.blocks import in_order_of_stamps
from gait_sensors.results import OTHER
from gait_sensors.samples import STREAMS, Samples
from gait_sensors.side_check.check import SideCheck, lift_verdict
from gait_sensors.side_check.movement import movement_of
from gait_sensors.side_check.steps import counted_steps
from gait_sensors.simulation.walker import simulate

STANDS_S = 2.0


@cache
def walk(foot="left", gait="normal", duration_s=9.0, walkway_bits=2):
    trial = {"stand_before_s": STANDS_S, "stand_after_s": 0.0, "lane_m": 7.0, "walkway_bits": walkway_bits}
    return simulate(gait, duration_s, first_foot=foot, leg_imus=True, **trial)


def streams_of(simulated, *sensors):
    return {name: samples for name, samples in simulated.recording.streams.items() if STREAMS[name].sensor in sensors}


def checked(streams, asked="left"):
    check, begun = SideCheck(asked), False
    for stream, time_s, values in in_order_of_stamps(streams):
        if time_s > STANDS_S / 2 and not begun:
            assert not check.restless(0.6)
            check.begin()
            begun = True
        check.add(stream, time_s, values)
    return check


def outcomes(streams, asked="left"):
    return {sensor: verdict.outcome for sensor, verdict in checked(streams, asked).walk_verdicts().items()}


@pytest.mark.parametrize("foot", ["left", "right"])
@pytest.mark.parametrize("sensor", ["foot_ranges", "imu", "goniometer", "walkway"])
def test_a_sensor_of_both_legs_is_judged_by_itself(sensor, foot):
    assert outcomes(streams_of(walk(foot), sensor), foot) == {sensor: "agrees"}
    assert outcomes(streams_of(walk(foot), sensor), OTHER[foot]) == {sensor: "disagrees"}


@pytest.mark.parametrize(("gait", "duration_s"), [("hemiplegic", 11.0), ("fes", 22.0)])
def test_a_patients_start_is_judged(gait, duration_s):
    assert outcomes(streams_of(walk("left", gait, duration_s), "goniometer")) == {"goniometer": "agrees"}


def test_the_swapped_sensor_among_several_is_named_with_its_remedy_and_some_name_no_foot():
    streams = streams_of(walk(walkway_bits=1), "foot_ranges", "body_range", "imu", "walkway")
    streams["foot_range_left"], streams["foot_range_right"] = streams["foot_range_right"], streams["foot_range_left"]
    verdicts = checked(streams).walk_verdicts()
    assert [verdict.outcome for verdict in verdicts.values()] == [
        "disagrees",
        "names no foot",
        "agrees",
        "names no foot",
    ]
    assert "ultrasonic_node's columns" in verdicts["foot_ranges"].reason


@pytest.mark.parametrize(("signs", "outcome"), [((1, 1, 1), "agrees"), ((-1, 1, -1), "disagrees")])
def test_a_gyroscope_alone_is_caught_upside_down(signs, outcome):
    time_s, values = walk().recording.streams["imu"]
    assert outcomes({"imu": Samples(time_s, values * [*signs, np.nan, np.nan, np.nan])}) == {"imu": outcome}


@pytest.mark.parametrize("signs", [(-1, -1, -1, -1), (-1, -1, 1, 1), (1, -1, 1, -1)])
def test_reversed_joints_never_pass(signs):
    time_s, values = walk().recording.streams["goniometer"]
    assert outcomes({"goniometer": Samples(time_s, values * signs)})["goniometer"] in ("disagrees", "cannot tell")


@pytest.mark.parametrize("segment", ["thigh", "shank", "foot"])
def test_leg_imus_are_checked_for_the_leg_that_they_claim(segment):
    left, right = (f"imu_{side}_{segment}" for side in ("left", "right"))
    signals = walk().recording.streams
    assert outcomes({left: signals[left], right: signals[right]}) == {left: "agrees", right: "agrees"}
    assert outcomes({left: signals[right], right: signals[left]}) == {left: "disagrees", right: "disagrees"}
    assert outcomes({left: signals[right], "walkway": signals["walkway"]}) == {"walkway": "agrees", left: "disagrees"}
    # One leg cannot show whether the other stepped first.
    assert outcomes({left: signals[right]}) == {left: "cannot tell"}
    assert set(outcomes({left: signals[right], right: signals[right]}).values()) == {"cannot tell"}


def test_a_missed_or_invented_first_step_gives_no_count_and_a_later_gap_ends_it():
    events = walk().events
    movement = movement_of(streams_of(walk(), "goniometer").items())
    strikes = [(event.time_s, event.side) for event in events if event.kind == "heel_strike"]
    assert counted_steps(events, movement, "left") == strikes
    assert counted_steps(events[2:], movement, "left") == []
    assert counted_steps([replace(events[1], side="right", time_s=STANDS_S), *events], movement, "left") == []
    assert counted_steps(events[:14] + events[16:], movement, "left") == strikes[:7]
    # Early events whose sides are assumed show a gap or an extra step only by their timing.
    invented = [replace(event, side="right", time_s=STANDS_S + n / 4) for n, event in enumerate(events[:2])]
    missed = [replace(event, side_assumed=True) for event in events[:2]] + events[4:]
    assert counted_steps(invented + events, movement, "left") == counted_steps(missed, movement, "left") == []


def test_foot_lifts_show_the_leg_of_a_lone_sensor():
    name = "imu_left_shank"
    sensor = checked(streams_of(walk(), name)).sensors[name]
    moving, still = (movement_of(streams_of(each, name).items()) for each in (walk(), walk(gait="standing")))

    def outcome(left, right):
        return lift_verdict(sensor, "left", {"left": left, "right": right}).outcome

    assert [outcome(moving, still), outcome(still, moving)] == ["agrees", "disagrees"]
    assert {outcome(moving, moving), outcome(still, still), outcome(moving, still.since(99))} == {"cannot tell"}
