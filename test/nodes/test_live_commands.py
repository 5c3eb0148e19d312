"""demo, record, play and monitor as a user runs them."""

import csv
import os
import pty
import re
import select
import signal
import time
from contextlib import suppress
from pathlib import Path

import pytest
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus
from message_kit import sample_message
from replay_kit import Fusion, only, walk
from ros_harness import BIN, is_running
from std_msgs.msg import String

from gait_sensors import msg
from gait_sensors.nodes.messages import message_class, to_seconds
from gait_sensors.nodes.runtime import LATEST_QOS
from gait_sensors.recording.bag import Bag
from gait_sensors.recording.bag_writer import write_bag
from gait_sensors.recording.reader import read_recording

pytestmark = pytest.mark.ros

STRIDE_LINE = re.compile(r"^(?:left|right) +(\d\.\d\d) +(\d\.\d\d) ", re.MULTILINE)


def children_of(process):
    children = []
    for status in Path("/proc").glob("[0-9]*/status"):
        with suppress(OSError):
            if f"\nPPid:\t{process.pid}\n" in status.read_text():
                children.append(status.parent.name)
    return children


@pytest.mark.parametrize("interrupted", [False, True])
def test_the_demo_prints_strides_and_leaves_a_bag_a_report_and_no_process(ros, tmp_path, interrupted):
    demo = ros.start("gait_sensors", "demo", "--duration-s", 60 if interrupted else 7, "--out", tmp_path / "demo")
    ros.wait_until(lambda: STRIDE_LINE.search(demo.output) and "burst of" in demo.output, "a stride and a burst")
    nodes = children_of(demo)
    assert len(nodes) == 7
    assert (demo.interrupt() if interrupted else demo.finish()) == 0

    assert not any(map(is_running, nodes))
    assert "Traceback" not in demo.output
    assert read_recording(tmp_path / "demo" / "bag").streams.keys() == walk().streams.keys()
    assert {"/gait/events", "/gait/strides", "/gait/state"} <= Bag(tmp_path / "demo" / "bag").topics().keys()
    assert "Demo: simulated normal gait</h1>" in (tmp_path / "demo" / "analysis" / "report.html").read_text()
    assert "left_dorsiflexors" in (tmp_path / "demo" / "analysis" / "stimulation.csv").read_text()
    with (tmp_path / "demo" / "analysis" / "strides.csv").open() as table:
        analysed_s = [float(row["stride_time_s"]) for row in csv.DictReader(table)]
    assert float(STRIDE_LINE.search(demo.output)[1]) == pytest.approx(analysed_s[0], abs=0.1)


def test_a_killed_recorder_leaves_a_bag_short_by_at_most_a_second(ros, tmp_path):
    recording = only(walk("normal", 60.0), "imu", "goniometer")
    write_bag(recording, tmp_path / "source")
    heard = ros.listen(message_class("imu"), "/gait/imu/data_raw")
    ros.start_node("fusion_node", "-r", "__ns:=/gait", leg_length_m=0.77, **{"axes.imu": "x,y,z"})
    recorder = ros.start("gait_sensors", "record", "--out", tmp_path / "bag")
    ros.wait_until(lambda: (tmp_path / "bag" / "walk.yaml").exists(), "the recorder to find fusion_node")
    ros.start("gait_sensors", "play", tmp_path / "source")
    ros.wait_until(lambda: len(heard) > 230, "two seconds of walking")
    newest_s = to_seconds(heard[-1].header.stamp)
    recorder.kill()
    assert recorder.finish() == -signal.SIGKILL

    rescued = read_recording(tmp_path / "bag")
    assert rescued.walk == {"leg_length_m": 0.77, "axes.imu": "x,y,z"}
    for name, source in recording.streams.items():
        kept = rescued.streams[name]
        print(f"{name} is short by {newest_s - kept.time_s[-1]:.2f} s")
        assert kept.time_s[-1] >= newest_s - 1.0
        # On a busy machine the recorder may find the player's topics a moment after the test's own listener does.
        first = abs(source.values - kept.values[0]).sum(axis=1).argmin()
        assert kept.values == pytest.approx(source.values[first : first + len(kept.values)])


def test_a_recorder_that_heard_nothing_says_so_and_never_overwrites(ros, tmp_path):
    recorder = ros.start("gait_sensors", "record", "--out", tmp_path / "bag", "--namespace", "/nobody")
    ros.wait_until(lambda: "recording" in recorder.output, "the recorder")
    assert recorder.interrupt() == 1
    assert "no sensor was heard under /nobody" in recorder.output

    before = {path: path.read_bytes() for path in (tmp_path / "bag").iterdir()}
    assert ros.start("gait_sensors", "record", "--out", tmp_path / "bag").finish() == 1
    assert {path: path.read_bytes() for path in (tmp_path / "bag").iterdir()} == before


def test_the_monitor_shows_rates_contacts_and_strides_then_silence_and_quits_on_q(ros, tmp_path):
    write_bag(only(walk("normal", 60.0), "imu", "goniometer"), tmp_path / "bag")
    user_end, program_end = pty.openpty()
    shown = bytearray()

    def page():
        while select.select([user_end], [], [], 0)[0]:
            shown.extend(os.read(user_end, 1 << 16))
        whole_pages = shown.decode(errors="replace").split("\x1b[H")[1:-1]
        return re.sub(r"\x1b\[[\d;]*[A-Za-z]|\r", "", whole_pages[-1]) if whole_pages else ""

    def wait_for(*patterns):
        ros.wait_until(lambda: all(re.search(pattern, page(), re.MULTILINE) for pattern in patterns), patterns)

    # Opening a terminal by its name makes it the new session's own, which keys need.
    script = f'exec "$0" monitor <>{os.ttyname(program_end)} >&0'
    monitor = ros.start("/bin/sh", "-c", script, BIN / "gait_sensors", env=os.environ | {"LC_ALL": "C.UTF-8"})
    fusion = Fusion(ros, **walk().walk)
    player = fusion.start_playing(tmp_path / "bag")
    wait_for(
        "/gait: valid, walking", r"^imu +(9\d|10\d) +ok", r"^walkway +- +not heard", "^left .*█_+█", STRIDE_LINE.pattern
    )
    assert all(sensor in page() for sensor in ("foot_ranges", "body_range"))
    player.interrupt()
    wait_for("NOT VALID", "^imu +- +silent for")

    os.write(user_end, b"q")
    ros.wait_until(lambda: page() and monitor.poll() is not None, "the monitor to quit")
    page()
    assert monitor.returncode == 0
    assert shown.endswith(b"\x1b[?25h\x1b[?1049l")
    os.close(user_end)
    os.close(program_end)


def test_the_monitor_and_the_recorder_tell_why_sides_are_in_doubt_though_they_start_later(ros, tmp_path):
    doubt = ros.node.create_publisher(String, "/gait/side_doubt", LATEST_QOS)
    doubt.publish(String(data="set joint_signs.left_knee"))
    states = ros.node.create_publisher(msg.GaitState, "/gait/state", 10)
    gates = ros.node.create_publisher(msg.StimulationGate, "/gait/stimulation", 10)
    shank = ros.node.create_publisher(message_class("imu_left_shank"), "/gait/imu/left_shank/data_raw", 10)
    diagnostics = ros.node.create_publisher(DiagnosticArray, "/diagnostics", 10)
    box = DiagnosticStatus(name="/gait/trigger_box_node: outputs", message="off: stopped")
    monitor = ros.start("gait_sensors", "monitor")
    recorder = ros.start("gait_sensors", "record", "--out", tmp_path / "bag")

    def shown_and_recorded():
        states.publish(msg.GaitState(valid=True, side_assumed=True))
        gates.publish(msg.StimulationGate(armed=True, inhibited_by="sides assumed"))
        diagnostics.publish(DiagnosticArray(status=[box]))
        shank.publish(sample_message("imu_left_shank", time.time(), [0, 0, 0, 0, 0, 9.8]))
        lines = ["doubt: set joint_signs.left_knee", "gate: armed, held at zero: sides assumed", "imu_left_shank"]
        lines.append("trigger box: off: stopped")
        files = list((tmp_path / "bag").glob("*.mcap"))
        written = b"".join(file.read_bytes() for file in files)
        return all(line in monitor.output for line in lines) and b"side_doubt" in written and b"left_shank" in written

    ros.wait_until(shown_and_recorded, "the doubt, the gate and the shank")
    assert "imu_right_shank" not in monitor.output
    assert recorder.interrupt() == 0
    assert Bag(tmp_path / "bag").topics()["/gait/side_doubt"] == "std_msgs/msg/String"
    assert list(read_recording(tmp_path / "bag").streams) == ["imu_left_shank"]


def test_the_recorder_and_the_monitor_follow_fusion_nodes_joint_topics(ros, tmp_path):
    ros.start_node("fusion_node", "-r", "__ns:=/gait", joint_topics=["/joint_states"])
    joints = ros.node.create_publisher(message_class("goniometer"), "/joint_states", 10)
    recorder, monitor = (
        ros.start("gait_sensors", "record", "--out", tmp_path / "bag"),
        ros.start("gait_sensors", "monitor"),
    )

    def heard():
        joints.publish(sample_message("goniometer", time.time(), [0.1, 0.2, 0.3, 0.4]))
        written = b"".join(file.read_bytes() for file in (tmp_path / "bag").glob("*.mcap"))
        return b"/joint_states" in written and re.search(r"^goniometer +[1-9]", monitor.output, re.MULTILINE)

    ros.wait_until(heard, "the joints in the bag and on the monitor")
    assert recorder.interrupt() == 0
    assert recorder.output.count("  /joint_states\n") == 1
    assert list(read_recording(tmp_path / "bag").streams) == ["goniometer"]
