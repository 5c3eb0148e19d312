"""A simulated walk through the real nodes to the box's pins in simavr, against the gate's dry run."""

import time
from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from board import Cable
from box_kit import DIGITAL_PINS, PWM_PINS, duty, make_box
from rosbags.highlevel import AnyReader
from std_srvs.srv import SetBool

from gait_sensors import msg
from gait_sensors.analysis import analyze_recording
from gait_sensors.recording.reader import read_recording
from gait_sensors.settings import Settings
from gait_sensors.simulation.devices import SimulatedDevices
from gait_sensors.simulation.walker import simulate
from gait_sensors.stimulation.gate_file import read_gate_file
from gait_sensors.trigger_box.relay import DISARMED

pytestmark = pytest.mark.ros

FOUR_CHANNEL = Path(__file__).parents[2] / "config" / "fes_four_channel.yaml"
OUTPUTS = ["hamstrings", "dorsiflexors", "quadriceps", "plantarflexors"]  # not the gate's order
WALK_S = 16.0
EDGE_TOLERANCE_S = 0.15  # the longest stalls that pass for no fault; the median is held to much less


def spans(time_s, levels):
    """(start, end) of each whole burst."""
    edges_s = time_s[np.flatnonzero(np.diff(levels > 0, prepend=False))]
    return list(zip(edges_s[::2], edges_s[1::2], strict=False))


def test_the_pins_match_the_dry_runs_bursts(ros, make_board, tmp_path):
    # No stop and no turn: whether a step is predicted there hangs on milliseconds, which no two runs share.
    recording = simulate("normal", WALK_S, treadmill=True, stand_after_s=0).recording
    recording.streams = {name: recording.streams[name] for name in ("foot_range_left", "foot_range_right")}

    board = make_box(make_board)
    reports = ros.listen(msg.TriggerOutputs, "trigger_box/outputs")
    with SimulatedDevices(recording, tmp_path / "ports") as devices, Cable(board, tmp_path / "box").running() as cable:
        ros.start_node("ultrasonic_node", port=devices.ports["ultrasonic_node"])
        ros.start_node("fusion_node", **recording.walk)
        ros.start_node("fes_trigger_node", "--params-file", FOUR_CHANNEL, disarm_after_s=60.0)
        ros.start_node("trigger_box_node", port=str(cable.port.path), outputs=OUTPUTS, disarm_after_s=60.0)
        recorder = ros.start("gait_sensors", "record", "--out", tmp_path / "bag", "--namespace", "/")
        ros.wait_for_status("fusion_node")
        ros.wait_until(lambda: ros.node.count_subscribers("trigger_box/outputs") == 2, "the recorder")
        ros.wait_until(lambda: devices.opened and reports and reports[-1].inhibited_by == DISARMED, "the nodes")
        assert ros.call(SetBool, "stimulation/arm", data=True).success
        devices.start()
        ros.wait_until(lambda: devices.finished, "the walk's end")
        ros.wait_until(lambda: not any(any(report.high) for report in reports[-100:]), "a second without a burst")
        assert recorder.interrupt() == 0
    heard = read_recording(tmp_path / "bag")  # with the stamps that the driver gave
    assert heard.streams.keys() == recording.streams.keys()
    settings, gate = Settings().updated(recording.walk), read_gate_file(FOUR_CHANNEL)
    dry_run = analyze_recording(heard, settings, fes=gate).series["stimulation"]
    with AnyReader([tmp_path / "bag"]) as bag:
        messages = bag.messages(bag.topics["/trigger_box/outputs"].connections)
        recorded = np.array([bag.deserialize(data, connection.msgtype).high for connection, _, data in messages])

    simulated_s, wall_s = np.transpose(cable.wall_times_s)
    # A stall of the computer is a fault, which cuts bursts that the dry run keeps.
    is_fault = [bool(report.inhibited_by) and not report.inhibited_by.endswith("not walking") for report in reports]
    faults_s = np.compress(is_fault, reports.arrivals_s) + time.time() - time.monotonic()
    faults_s = np.append(faults_s, wall_s[:-1][np.diff(wall_s) > 0.05])  # the board and the sensor stood still
    faults_s = np.append(faults_s, dry_run["time_s"][-1])
    # DDS may match the recorder to the sensor later than fusion_node. The dry run lacks the samples before that.
    sent_s = recording.streams["foot_range_left"].time_s + devices.clock_offset_s
    faults_s = np.append(faults_s, sent_s[sent_s < max(time_s[0] for time_s, _ in heard.streams.values()) - 0.1])
    print(Counter(report.inhibited_by for report in reports), f"the board fell {cable.lost_s:.2f} s behind")

    def undisturbed(start_s, end_s):
        return not ((start_s - 1.0 < faults_s) & (faults_s < end_s + EDGE_TOLERANCE_S)).any()

    errors_s, duty_errors = [], []
    for index, channel in enumerate(OUTPUTS):
        wanted = spans(dry_run["time_s"], dry_run[channel])
        pulses = np.reshape(board.pulses(DIGITAL_PINS[index]), (-1, 2))
        done = np.interp(pulses, simulated_s, wall_s)
        for start_s, end_s in done:
            within = any(a - EDGE_TOLERANCE_S < start_s and end_s < b + EDGE_TOLERANCE_S for a, b in wanted)
            assert within or not undisturbed(start_s, end_s), f"{channel} fired at {start_s:.2f} s; the dry run did not"
        compared = [span for span in wanted if undisturbed(*span)]
        assert compared, f"no burst of {channel} was free of faults"
        for start_s, end_s in compared:
            nearest = np.abs(done[:, 0] - start_s).argmin()
            errors_s.append(done[nearest] - (start_s, end_s))
            assert max(abs(errors_s[-1])) < EDGE_TOLERANCE_S, f"{channel}: {done[nearest]} for {start_s} to {end_s} s"
            level = dry_run[channel][(start_s <= dry_run["time_s"]) & (dry_run["time_s"] < end_s)].mean()
            duty_errors.append(duty(board, PWM_PINS[index], *pulses[nearest]) - level)
        assert len(spans(np.arange(len(recorded)), recorded[:, index])) == len(pulses), "the bag shows every burst"
        print(f"{channel}: {len(wanted)} bursts in the dry run, {len(done)} at the pin, {len(compared)} compared")
    median_s, worst_s = np.median(errors_s), np.abs(errors_s).max()
    print(f"edges: median {1000 * median_s:.1f} ms late, worst {1000 * worst_s:.0f} ms")
    assert np.median(np.abs(errors_s)) < 0.05
    assert np.median(np.abs(duty_errors)) < 0.05
