"""What a controller can rely on from a fusion_node process."""

import signal
import statistics
import time
from itertools import pairwise

import pytest
from message_kit import sample_message
from rcl_interfaces.srv import DescribeParameters
from replay_kit import Fusion, deliveries, only, walk, write_deliveries
from std_srvs.srv import Trigger

from gait_sensors import msg
from gait_sensors.nodes.fusion_node import FusionOptions
from gait_sensors.nodes.messages import message_class, to_seconds
from gait_sensors.nodes.runtime import WARN
from gait_sensors.samples import STREAMS
from gait_sensors.settings import Settings

pytestmark = pytest.mark.ros


def median_period_s(ros, states, count):
    start = len(states)
    ros.wait_until(lambda: len(states) > start + count, "states")
    return statistics.median(later - earlier for earlier, later in pairwise(states.arrivals_s[start:]))


def test_with_no_sensor_the_state_is_steady_invalid_and_its_rate_can_change(ros):
    fusion = Fusion(ros)
    assert median_period_s(ros, fusion.states, 50) == pytest.approx(0.01, rel=0.2)
    assert ros.set_parameters(Fusion.NAME, state_rate_hz=25).successful
    assert median_period_s(ros, fusion.states, 15) == pytest.approx(0.04, rel=0.2)
    assert not any(state.valid for state in fusion.states)
    status, _ = ros.wait_for_status("fusion_node: state")
    assert (status.level, status.message) == (WARN, "no sensor heard yet under /gait")


def test_each_event_brings_a_state_at_once_and_reset_forgets_the_walk(ros, tmp_path):
    fusion = Fusion(ros, state_rate_hz=1, **walk().walk)
    fusion.play(write_deliveries(deliveries(walk()), tmp_path / "bag"), "--rate", "5")

    assert len(fusion.states) >= len({event.detected_s for event in fusion.events}) > 10
    shown = []
    for event in fusion.events:
        contact = msg.LegState.STANCE if event.kind == "heel_strike" else msg.LegState.SWING
        soon = [state for state in fusion.states if 0 <= to_seconds(state.header.stamp) - event.detected_s < 0.2]
        shown.append(contact in [getattr(state, event.side).contact for state in soon])
    # A node that is held up on a busy machine rightly says that it does not know. The beat alone would show two.
    assert sum(shown) > len(shown) / 2

    assert fusion.summaries[-1].left_strides + fusion.summaries[-1].right_strides > 0
    assert ros.call(Trigger, f"{Fusion.NAME}/reset").success
    ros.wait_until(lambda: fusion.states[-1].reset_count > 0, "the reset in the state")
    ros.wait_until(lambda: fusion.summaries[-1].left_strides == fusion.summaries[-1].right_strides == 0, "no strides")


def test_a_25_hz_sensor_is_valid_and_its_silence_shows_within_150_ms_though_the_clock_stands(ros):
    fusion = Fusion(ros, use_sim_time=True, state_rate_hz=1)
    publisher = ros.publisher(message_class("goniometer"), f"/gait/{STREAMS['goniometer'].topic}")
    values = walk().streams["goniometer"].values[0]

    def silence_shown_after_s():
        """None if this process was held up while it published, which a loaded machine may do."""
        ros.wait_until(lambda: not fusion.states[-1].valid, "silence")
        start, sent_s = len(fusion.states), []
        for _ in range(30):
            time.sleep(0.04)
            sent_s.append(time.monotonic())
            publisher.publish(sample_message("goniometer", sent_s[-1], values))
        fusion.wait_for_silence()
        validity = [state.valid for state in fusion.states[start:]]
        if True not in validity:
            return None
        invalid = start + validity.index(False, validity.index(True))
        return fusion.states.arrivals_s[invalid] - sent_s[-1]

    # The best of a few: the node may be held up too.
    delays_s = []
    while len(delays_s) < 8 and not any(delay_s and 0.11 < delay_s < 0.15 for delay_s in delays_s):
        delays_s.append(silence_shown_after_s())
    assert 0.11 < delays_s[-1] < 0.15, delays_s
    status, _ = ros.wait_for_status("fusion_node: goniometer")
    assert status.level == WARN and "silent for" in status.message


def test_subject_dimensions_change_at_run_time_and_are_described_and_checked(ros, tmp_path):
    recording = only(walk(), "goniometer")
    bag = write_deliveries(deliveries(recording), tmp_path / "bag")
    legs = {name: recording.walk[name] for name in ("shank_length_m", "leg_length_m")}
    fusion = Fusion(ros, **legs)
    fusion.play(bag, "--rate", "10")
    tall_m = [stride.stride_length_m for stride in fusion.strides]

    refused = ros.set_parameters(Fusion.NAME, shank_length_m=0.3, leg_length_m=90.0)
    assert not refused.successful and "leg_length_m must be from 0.2 to 1.4 m" in refused.reason
    assert not ros.set_parameters(Fusion.NAME, treadmill="yes").successful
    assert not ros.set_parameters(Fusion.NAME, sensor_timeout_s=1.0).successful
    assert ros.set_parameters(Fusion.NAME, **{name: length_m / 2 for name, length_m in legs.items()}).successful
    fusion.play(bag, "--rate", "10")
    short_m = [stride.stride_length_m for stride in fusion.strides[len(tall_m) :]]
    assert statistics.median(short_m) == pytest.approx(statistics.median(tall_m) / 2, rel=0.2)

    specs = Settings.specs() | FusionOptions.specs()
    described = ros.call(DescribeParameters, f"{Fusion.NAME}/describe_parameters", names=list(specs)).descriptors
    for spec, descriptor in zip(specs.values(), described, strict=True):
        assert descriptor.description.startswith(spec.description)
        assert descriptor.additional_constraints or isinstance(spec.default, bool | str | tuple)


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_the_last_state_before_a_clean_stop_is_invalid(ros, tmp_path, stop):
    fusion = Fusion(ros)
    fusion.start_playing(write_deliveries(deliveries(only(walk(), "goniometer")), tmp_path / "bag"), "--loop")
    ros.wait_until(lambda: fusion.states[-1].valid, "a valid state")
    fusion.process.send_signal(stop)
    assert fusion.process.finish() == 0
    ros.wait_until(lambda: not fusion.states[-1].valid, "the last state")
    assert "Traceback" not in fusion.process.output
