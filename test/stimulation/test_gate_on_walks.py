"""The shipped configurations behind the real engine, against a simulated walker's truth."""

from pathlib import Path

import numpy as np
import pytest
import yaml

from gait_sensors.detectors.blocks import in_order_of_stamps
from gait_sensors.fusion.engine import Engine
from gait_sensors.settings import Settings
from gait_sensors.simulation.walker import simulate
from gait_sensors.stimulation.gate import Gate
from gait_sensors.stimulation.options import ChannelOptions, GateOptions

CONFIG = Path(__file__).parents[2] / "config"
STEADY = {"treadmill": True, "stand_before_s": 0, "stand_after_s": 0}


def stimulate(walk, configuration, streams=("foot_range_left", "foot_range_right", "goniometer")):
    """Times, and each channel's levels."""
    parameters = yaml.safe_load((CONFIG / configuration).read_text())["/**/fes_trigger_node"]["ros__parameters"]
    names = parameters["channels"]
    gate = Gate(GateOptions(), {name: ChannelOptions(**parameters[name]) for name in names})
    engine = Engine(Settings().updated(walk.recording.walk))
    gate.arm(0.0)
    rows = []
    for stream, time_s, values in in_order_of_stamps({name: walk.recording.streams[name] for name in streams}):
        for event in engine.push(stream, time_s, values).events:
            gate.on_event(event, time_s)
        if stream == streams[-1]:
            gate.on_state(engine.state(), time_s)
            rows.append((time_s, *gate.update(time_s).levels))
    time_s, *levels = np.array(rows).T
    return time_s, dict(zip(names, levels, strict=True))


def steady_left_strides(walk):
    strides = [stride for stride in walk.strides if stride.side == "left" and stride.start_s > 2]
    assert len(strides) >= 3
    return strides


@pytest.mark.parametrize("gait", ["normal", "hemiplegic"])
def test_drop_foot_holds_the_foot_up_through_each_swing_and_rests_in_mid_stance(gait):
    walk = simulate(gait, 12, **STEADY)
    time_s, levels = stimulate(walk, "fes_drop_foot.yaml")
    for stride in steady_left_strides(walk):
        swing = (time_s > stride.end_s - stride.swing_s + 0.12) & (time_s < stride.end_s)
        mid_stance = np.abs(time_s - stride.start_s - stride.stance_s / 2) < 0.05
        assert (levels["dorsiflexors"][swing] == 1).all()
        assert (levels["dorsiflexors"][mid_stance] == 0).all()


def test_four_channels_each_peak_in_their_own_part_of_the_cycle():
    walk = simulate("normal", 10, **STEADY)
    time_s, levels = stimulate(walk, "fes_four_channel.yaml")
    expected = {0.17: {"quadriceps"}, 0.44: {"plantarflexors"}, 0.73: {"dorsiflexors", "hamstrings"}}
    for stride in steady_left_strides(walk):
        for phase, muscles in expected.items():
            row = np.searchsorted(time_s, stride.start_s + phase * stride.stride_time_s)
            assert {name for name, level in levels.items() if level[row] > 0.5} == muscles


@pytest.mark.parametrize(("gait", "streams"), [("standing", ("foot_range_left", "imu")), ("normal", ("walkway",))])
def test_standing_or_a_one_bit_walkway_alone_stimulates_nothing(gait, streams):
    _, levels = stimulate(simulate(gait, 8), "fes_four_channel.yaml", streams)
    assert not np.any(list(levels.values()))
