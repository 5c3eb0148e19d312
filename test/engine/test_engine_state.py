"""The state that a controller reads, and the Python API."""

import math
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from engine_kit import endless, pushed, settings_of, streams_of, walk_of

import gait_sensors
from gait_sensors import Engine, GaitSensorsError, Settings
from gait_sensors.detectors.blocks import in_order_of_stamps


def states_of(walk, sensors):
    engine, states = Engine(settings_of(walk)), []
    for sample in in_order_of_stamps(streams_of(walk, sensors)):
        engine.push(*sample)
        if not states or engine.time_s > states[-1].time_s + 0.015:
            states.append(engine.state())
    return states


@pytest.mark.parametrize("sensors", ["all", "foot_ranges", "goniometer", "imu", "walkway"])
def test_phase_contact_and_predictions_follow_the_walk(sensors):
    walk = endless(walkway_bits=2)
    states = states_of(walk, sensors)
    strides = [stride for stride in walk.strides if stride.start_s > 3]
    assert len(strides) > 10
    for stride in strides:
        lift_s = stride.start_s + stride.stance_s
        for share, contact in ((0.3, "stance"), (0.5, "stance"), (0.85, "swing")):
            state = next(s for s in states if s.time_s >= stride.start_s + share * stride.stride_time_s)
            leg = getattr(state, stride.side)
            assert (state.valid, state.activity, leg.contact) == (True, "walking", contact)
            assert leg.phase == pytest.approx((state.time_s - stride.start_s) / stride.stride_time_s, abs=0.04)
            assert leg.phase_rate_hz == pytest.approx(1 / stride.stride_time_s, rel=0.08)
            assert state.time_s + leg.next_heel_strike_in_s == pytest.approx(stride.end_s, abs=0.08)
            if contact == "stance":
                assert state.time_s + leg.next_toe_off_in_s == pytest.approx(lift_s, abs=0.08)
            if share == 0.3:
                assert (state.supporting_leg, state.support_phase) == (stride.side, f"{stride.side}_single")


@pytest.mark.parametrize("sensors", ["all", "goniometer"])
def test_standing_has_no_phase(sensors):
    walk = walk_of("normal", 9.0, stand_before_s=2.0, stand_after_s=3.0)
    states = states_of(walk, sensors)
    for state in (next(state for state in states if state.time_s > 1.5), states[-1]):
        assert (state.valid, state.activity, state.supporting_leg) == (True, "standing", "both")
        assert math.isnan(state.left.phase) and math.isnan(state.right.next_heel_strike_in_s)


def test_the_pauses_of_fes_gait_count_as_walking():
    walk = walk_of("fes", 32.0)
    assert {state.activity for state in states_of(walk, "foot_ranges") if 12 < state.time_s < 24} == {"walking"}


def test_valid_needs_a_sensor_that_times_steps_and_ends_with_its_silence():
    walk = walk_of()
    engine = Engine()
    assert not engine.state().valid
    engine.push_blocks(streams_of(walk, "body_range"))
    assert not engine.state().valid
    engine.reset()
    engine.push_blocks(streams_of(walk, "foot_ranges"))
    assert engine.state(engine.time_s + 2 / 25).valid
    silent = engine.state(engine.time_s + 0.15)
    assert not silent.valid and silent.left.contact == "unknown"


def test_reset_forgets_the_walk():
    walk = endless()
    engine = Engine(settings_of(walk))
    first = engine.push_blocks(streams_of(walk))
    assert engine.summary().left_strides > 5
    engine.reset()
    assert engine.summary().left_strides == 0 and math.isnan(engine.time_s)
    assert engine.push_blocks(streams_of(walk)).events == first.events


def test_subject_dimensions_may_change_mid_walk():
    walk = endless()
    samples = list(in_order_of_stamps(streams_of(walk, "goniometer")))
    engine = Engine()
    pushed(engine, samples[:600])
    assert math.isnan(engine.summary().parameters["stride_length_m"].mean)
    engine.settings = Settings(height_m=1.76)
    pushed(engine, samples[600:])
    assert engine.summary().parameters["stride_length_m"].mean == pytest.approx(1.6, abs=0.1)


def test_a_caller_may_reuse_its_buffer():
    walk = endless()
    streams = streams_of(walk, "imu")
    engine, buffer, events = Engine(), np.empty(6), []
    for time_s, buffer[:] in zip(*streams["imu"], strict=True):
        events += engine.push("imu", time_s, buffer).events
    wanted = Engine().push_blocks(streams).events
    assert wanted and [e.time_s for e in events] == pytest.approx([e.time_s for e in wanted], abs=1e-5)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: Engine().push("gyro", 0.0, [1.0]), "unknown stream 'gyro'; known: foot_range_left"),
        (lambda: Engine().push("imu", 0.0, [1.0]), "gyro_x_rad_s.*got 1 values"),
        (lambda: Engine().push_blocks({"body_range": (np.zeros(3), np.zeros((2, 1)))}), "3 stamps"),
        (lambda: Settings(leg_length_m=90), "leg_length_m must be from 0.2 to 1.4 m"),
    ],
)
def test_misuse_is_named(call, message):
    with pytest.raises(GaitSensorsError, match=message):
        call()


def test_every_public_name_loads():
    assert all(callable(getattr(gait_sensors, name)) for name in gait_sensors.__all__)


def test_the_documented_examples_run_without_ros(tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "python-api.md").read_text(encoding="utf-8")
    command = Path(sys.executable).with_name("gait_sensors")
    (simulate,) = re.findall(r"^gait_sensors (simulate .*)$", page, re.MULTILINE)
    subprocess.run([command, *simulate.split()], cwd=tmp_path, check=True)
    program = "\n".join(re.findall(r"```python\n(.*?)```", page, re.DOTALL))
    program += "\nimport sys\nassert 'rclpy' not in sys.modules"
    run = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stderr
    assert "left heel_strike" in run.stdout and "stride_length_m" in run.stdout
