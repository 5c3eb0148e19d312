"""`fes_trigger_node` and the example subscriber as real processes, behind a real `fusion_node`."""

import signal
import sys
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import pytest
from message_kit import sample_message, state_message
from rclpy.qos import DurabilityPolicy, QoSProfile
from std_msgs.msg import String
from std_srvs.srv import SetBool, Trigger

from gait_sensors import msg
from gait_sensors.detectors.blocks import in_order_of_stamps
from gait_sensors.nodes.messages import message_class
from gait_sensors.recording.bag_writer import write_bag
from gait_sensors.results import State
from gait_sensors.samples import STREAMS
from gait_sensors.simulation.walker import simulate

pytestmark = pytest.mark.ros

ROOT = Path(__file__).parents[2]
DROP_FOOT, FOUR_CHANNEL = (str(ROOT / "config" / f"fes_{name}.yaml") for name in ("drop_foot", "four_channel"))
STEADY = {"treadmill": True, "stand_before_s": 0, "stand_after_s": 0}
# A busy test machine stalls processes for long enough to disarm the gate, rightly.
PATIENT = {"disarm_after_s": 60.0, "max_state_age_s": 5.0}


def arm(ros, armed=True):
    return ros.call(SetBool, "stimulation/arm", data=armed)


def listen(ros):
    heard = ros.listen(msg.StimulationGate, "stimulation")
    ros.wait_until(lambda: heard, "the gate")
    return heard


@contextmanager
def live_walk(ros):
    """A fusion_node that hears a slow walker's foot ranges in real time."""
    fusion = ros.start_node("fusion_node", treadmill=True)
    streams = simulate("slow", 240, **STEADY).recording.streams
    streams = {name: streams[name] for name in ("foot_range_left", "foot_range_right")}
    publishers = {name: ros.publisher(message_class(name), STREAMS[name].topic) for name in streams}
    stop = threading.Event()

    def play():
        start_s = time.time()
        for name, time_s, values in in_order_of_stamps(streams):
            if stop.wait(start_s + time_s - time.time()):
                return
            publishers[name].publish(sample_message(name, start_s + time_s, values))

    player = threading.Thread(target=play)
    player.start()
    try:
        yield fusion
    finally:
        stop.set()
        player.join()


def wait_for_burst(ros, gates):
    """Return early in a new burst of the first channel, once it is at full level."""
    ros.wait_until(lambda: not gates[-1].levels[0], "the first channel to rest")
    ros.wait_until(lambda: gates[-1].levels[0] == 1, "a burst")


def kill_fusion_in_mid_swing(ros, gates, states):
    """The index of the last message with a level above zero."""
    with live_walk(ros) as fusion:
        armed = len(gates)
        assert arm(ros).success
        ros.wait_until(lambda: all(any(gate.levels[n] for gate in gates[armed:]) for n in range(4)), "each channel")
        ros.wait_until(lambda: not gates[-1].levels[0], "a rest")
        ros.wait_until(lambda: gates[-1].levels[0] == 1 and states[-1].left.contact == states[-1].left.SWING, "a swing")
        fusion.kill()
        fusion.wait()
        killed = len(gates)
        ros.wait_until(lambda: len(gates) > killed + 100, "the gate to keep publishing")
    return max(index for index, gate in enumerate(gates) if any(gate.levels))


def test_killing_fusion_in_mid_swing_zeroes_every_channel_within_200_ms(ros):
    ros.start_node("fes_trigger_node", "--params-file", FOUR_CHANNEL, **PATIENT)
    gates, states = listen(ros), ros.listen(msg.GaitState, "state")
    assert not gates[-1].armed
    # On a busy machine the burst can end for another reason just before the kill, which would prove nothing.
    for _ in range(3):
        last_on = kill_fusion_in_mid_swing(ros, gates, states)
        if gates[last_on].levels[0] == 1 and gates[last_on + 1].inhibited_by == "state is stale":
            break
    else:
        pytest.fail("silence never ended a burst")
    delay_s = gates.arrivals_s[last_on + 1] - states.arrivals_s[-1]
    print(f"zero {1000 * delay_s:.0f} ms after the last state")
    # A slow machine shows as gaps in the gate's own beat.
    stalled_s = max(np.diff(gates.arrivals_s[max(last_on - 20, 0) : last_on + 2])) - 0.01
    assert delay_s <= 0.2 + min(stalled_s, 0.3)


def test_disarming_a_reset_and_shutdown_each_end_a_burst(ros):
    trigger = ros.start_node("fes_trigger_node", "--params-file", DROP_FOOT, **PATIENT)
    with live_walk(ros):
        gates = listen(ros)
        for act, reason in (
            (lambda: arm(ros, False), "disarmed"),
            (lambda: ros.call(Trigger, "fusion_node/reset"), "disarmed: fusion was reset"),
            (trigger.terminate, "disarmed: shutting down"),
        ):
            assert arm(ros).message.startswith("armed")
            wait_for_burst(ros, gates)
            act()
            ros.wait_until(lambda: not gates[-1].armed, reason)
            assert (list(gates[-1].levels), gates[-1].inhibited_by) == ([0.0], reason)
    assert trigger.finish() == 0
    assert gates[-1].channels == ["dorsiflexors"]


def test_a_replay_opens_the_gate_on_sim_time_only_and_its_loop_disarms(ros, tmp_path):
    recording = simulate("normal", 5, **STEADY).recording
    recording.streams = {name: recording.streams[name] for name in ("foot_range_left", "foot_range_right")}
    write_bag(recording, tmp_path / "walk", namespace="")
    ros.start_node("fusion_node", use_sim_time=True, treadmill=True)
    trigger = ros.start_node("fes_trigger_node", "--params-file", DROP_FOOT, **PATIENT)
    gates = listen(ros)
    ros.start("gait_sensors", "play", tmp_path / "walk", "--clock", "--loop")
    ros.wait_until(
        lambda: arm(ros).message.endswith("check the clocks and use_sim_time"), "the wrong clock to be named"
    )
    assert not any(gate.levels[0] for gate in gates)
    assert trigger.interrupt() == 0

    ros.start_node("fes_trigger_node", "--params-file", DROP_FOOT, use_sim_time=True, **PATIENT)
    ros.wait_until(lambda: gates[-1].inhibited_by == "disarmed", "the second node")

    def burst_while_kept_armed():
        if not gates[-1].armed:
            arm(ros)
        return any(gate.levels[0] for gate in gates)

    ros.wait_until(burst_while_kept_armed, "a burst")
    ros.wait_until(lambda: not gates[-1].armed, "the loop")
    assert gates[-1].inhibited_by in ("disarmed: time jumped", "disarmed: fusion was reset")
    status, _ = ros.wait_for_status("fes_trigger_node")
    assert status.level == status.ERROR


def test_the_example_follows_the_gate_and_switches_off_when_the_gate_dies(ros):
    example = ros.start(sys.executable, ROOT / "examples" / "stimulation_subscriber.py")
    trigger = ros.start_node("fes_trigger_node", "--params-file", DROP_FOOT, **PATIENT, **{"dorsiflexors.hold_s": 0.5})
    with live_walk(ros):
        gates = listen(ros)
        arm(ros)
        ros.wait_until(lambda: "dorsiflexors=1.00" in example.output, "the example to switch on")
        wait_for_burst(ros, gates)
        trigger.kill()
        ros.wait_until(lambda: example.output.endswith("dorsiflexors=1.00\nall off\n"), "the example's watchdog")
    example.send_signal(signal.SIGINT)
    assert example.finish() == 0
    assert "Traceback" not in example.output


@pytest.mark.parametrize(
    ("parameters", "cause"),
    [
        ({"dorsiflexors.max_on_s": 60.0}, "dorsiflexors.max_on_s must be from"),
        ({"dorsiflexors.max_on": 0.5}, "did you mean dorsiflexors.max_on_s"),
        ({"channels": ["dorsiflexors", "calf"]}, "calf.side must be left or right"),
    ],
)
def test_a_bad_channel_stops_the_node_with_one_line(ros, parameters, cause):
    node = ros.start_node("fes_trigger_node", "--params-file", DROP_FOOT, **parameters)
    assert node.finish() == 1
    assert cause in node.output
    assert len(node.output.splitlines()) == 1


@pytest.mark.parametrize("again", ["      side: right", "/**:\n  ros__parameters:\n    dorsiflexors.side: right"])
def test_a_side_given_twice_stops_the_node(ros, tmp_path, again):
    (tmp_path / "twice.yaml").write_text(f"{Path(DROP_FOOT).read_text()}{again}\n")
    node = ros.start_node("fes_trigger_node", "-r", "__ns:=/gait", "--params-file", tmp_path / "twice.yaml")
    assert node.finish() == 1
    (line,) = node.output.splitlines()
    assert "side is given twice" in line


def test_it_logs_each_channels_leg_and_passes_on_why_the_sides_are_in_doubt(ros):
    latest = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
    ros.node.create_publisher(String, "side_doubt", latest).publish(String(data="set axes.imu"))
    node = ros.start_node("fes_trigger_node", "--params-file", DROP_FOOT, state_timeout_s=1.0, **PATIENT)
    gates, states = listen(ros), ros.publisher(msg.GaitState, "state")
    arm(ros)

    def says_why():
        states.publish(state_message(State(time.time(), True, side_assumed=True)))
        return gates[-1].inhibited_by == "left and right are assumed: set axes.imu"

    ros.wait_until(says_why, "the reason")
    assert "channel dorsiflexors: left leg, from toe off to heel strike" in node.output


def test_without_channels_it_cannot_be_armed_and_limits_cannot_be_changed(ros):
    ros.start_node("fes_trigger_node")
    answer = arm(ros)
    assert not answer.success
    assert "no channels" in answer.message
    assert not ros.set_parameters("/fes_trigger_node", state_timeout_s=1.0).successful
