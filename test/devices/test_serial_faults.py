"""What goes wrong on serial lines, against all five node processes through pseudo-terminals."""

import math
import os
import random
import shutil
import signal
import time
from pathlib import Path

import numpy as np
import pytest
import serial
from device_kit import RATES_HZ, expected_value, fields_of, numbered_line, telling_value

from gait_sensors.devices.lines import format_line
from gait_sensors.devices.registry import DEVICES
from gait_sensors.samples import STREAMS

pytestmark = pytest.mark.ros
PATIENCE_S = 30.0


class Rig:
    """One node, its port, and what it publishes on its first topic."""

    def __init__(self, ros, name, port):
        from gait_sensors.nodes.messages import message_class

        self.ros, self.name, self.port = ros, name, port
        self.stream = DEVICES[name].streams[0]
        self.heard = ros.listen(message_class(self.stream), STREAMS[self.stream].topic)
        self.process = ros.start_node(f"{name}_node", port=port.path)

    def send(self, data):
        assert self.port.write(data, PATIENCE_S) == len(data)

    def wait_until_open(self):
        self.ros.wait_until(lambda: self.port.opened, f"{self.name} to open its port")

    def samples(self, count):
        from gait_sensors.nodes.messages import sample_from_message

        self.ros.wait_until(lambda: len(self.heard) >= count, f"{count} samples of {self.name}")
        return [sample_from_message(self.stream, message) for message in self.heard]

    def stamps_s(self, count):
        return np.array([time_s for time_s, _ in self.samples(count)])

    def assert_heard_exactly(self, count):
        found = [telling_value(self.name, values) for _, values in self.samples(count)]
        assert found == pytest.approx([expected_value(self.name, number) for number in range(count)], abs=1e-5)
        assert np.diff(self.stamps_s(count)).min() > 0

    def proc(self, entry):
        return Path(f"/proc/{self.process.pid}/{entry}")

    def resident_kb(self):
        return int(self.proc("statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") // 1024


class Rigs(list):
    def __init__(self, ros, make_port):
        from diagnostic_msgs.msg import DiagnosticArray

        self._ros = ros
        self._diagnostics = ros.listen(DiagnosticArray, "/diagnostics")
        super().__init__(Rig(ros, name, make_port(name)) for name in DEVICES)

    def connect(self):
        # A node that the probe can hear on /diagnostics has also matched its other topics.
        self.statuses(lambda status, values: True)
        for rig in self:
            rig.port.plug()
        for rig in self:
            rig.wait_until_open()
        return self

    def statuses(self, condition):
        """Each node's newest status that meets `condition`, with its values."""

        def newest():
            entries = (
                (status, {pair.key: pair.value for pair in status.values})
                for array in self._diagnostics[:]
                for status in array.status
            )
            found = {status.name: (status, values) for status, values in entries if condition(status, values)}
            return len(found) == len(self) and [found[f"/{rig.name}_node: device"] for rig in self]

        return self._ros.wait_until(newest, "every node's diagnostics")

    def play(self, duration_s, line_of, speed=1.0, batch_s=0.016):
        """Send frames in batches, `speed` times as often as usual. Returns when the first was measured."""
        start_s, wall_start_s = time.monotonic(), time.time()
        sent = dict.fromkeys(DEVICES, 0)
        for batch in range(1, math.ceil(duration_s / batch_s) + 1):
            time.sleep(max(start_s + batch * batch_s - time.monotonic(), 0))
            for rig in self:
                due = math.ceil(round(min(batch * batch_s, duration_s) * RATES_HZ[rig.name] * speed, 6))
                rig.send(b"".join(line_of(rig.name, number) for number in range(sent[rig.name], due)))
                sent[rig.name] = due
        return wall_start_s, sent


@pytest.fixture
def rigs(ros, make_port):
    return Rigs(ros, make_port)


def test_absent_ports_and_twenty_replugs_lose_no_frame_and_leak_nothing(rigs):
    for rig, (status, _) in zip(rigs, rigs.statuses(lambda status, _: "absent" in status.message), strict=True):
        assert status.level == status.ERROR
        assert str(rig.port.path) in status.message

    waits_s, resources = [], []
    for cycle in range(21):
        plugged_s = time.monotonic()
        rigs.connect()
        waits_s.append(time.monotonic() - plugged_s)
        for rig in rigs:
            rig.send(b"".join(numbered_line(rig.name, 10 * cycle + number, checksum=False) for number in range(10)))
            rig.send(numbered_line(rig.name, 0)[:-5])  # the cable is pulled mid-line
        for rig in rigs:
            rig.samples(10 * (cycle + 1))
        resources.append([[len(list(rig.proc(kind).iterdir())) for kind in ("fd", "task")] for rig in rigs])
        for rig in rigs:
            rig.port.unplug()

    assert np.median(waits_s) < 1.0
    assert (np.array(resources[-1]) <= resources[1]).all()
    rigs.statuses(lambda status, values: values["reconnections"] == "20" and status.level == status.ERROR)
    for rig in rigs:
        rig.assert_heard_exactly(210)
        assert rig.process.interrupt() == 0


def test_a_busy_port_is_named_and_taken_when_free(rigs):
    holders = []
    for rig in rigs:
        rig.process.send_signal(signal.SIGSTOP)  # so that the other program gets the port first
        rig.port.plug()
        holders.append(serial.Serial(str(rig.port.path), exclusive=True))
        rig.process.send_signal(signal.SIGCONT)
    for rig, (status, _) in zip(rigs, rigs.statuses(lambda status, _: "is busy" in status.message), strict=True):
        assert f"{rig.port.path} is busy: close the program" in status.message
        assert status.message in rig.process.output
    for holder in holders:
        holder.close()
    rigs.statuses(lambda status, _: "is open;" in status.message or "silent" in status.message)


def test_a_forbidden_port_is_named_with_its_fix(ros, make_port):
    from ros_harness import BIN

    # Root may open anything, so its nodes give up that right.
    prefix = [shutil.which("setpriv"), "--bounding-set=-dac_override", "--inh-caps=-all"] if os.geteuid() == 0 else []
    port = make_port("forbidden")
    port.plug()
    port.path.chmod(0)
    nodes = [ros.start(*prefix, BIN / f"{name}_node", "--ros-args", "-p", f"port:={port.path}") for name in DEVICES]
    message = f"{port.path} is not permitted: run `sudo usermod -aG dialout"
    ros.wait_until(lambda: all(message in node.output for node in nodes), "each node's message")
    assert all(node.poll() is None for node in nodes)


def test_noise_split_frames_and_any_line_end_lose_no_good_frame(rigs):
    pieces = random.Random(0)
    for rig in rigs.connect():
        name = rig.name
        start_up = numbered_line(name, 50, checksum=False)[3:] + b"booting v1.2\r\n\xff\xfe\x00\x80"
        rig.send(start_up + numbered_line(name, 0, checksum=False) + numbered_line(name, 1))
        data = b""
        for number in range(2, 30):
            data += numbered_line(name, number, (b"\n", b"\r", b"\r\n")[number % 3], checksum=number % 2)
            data += {10: b"\xc3\x28\x00\n", 20: numbered_line(name, 60).replace(b",", b",1", 1)}.get(number, b"")
        while data:
            size = pieces.randint(1, 25)
            rig.send(data[:size])
            data = data[size:]
            time.sleep(0.001)  # lets the node read the piece alone
    for rig in rigs:
        rig.assert_heard_exactly(30)
    assert {values["bad_frames"] for _, values in rigs.statuses(lambda _, values: values["frames"] == "30")} == {"5"}


def test_a_wrong_baud_rate_is_suggested_and_endless_bytes_are_not_kept(rigs):
    garbage = bytes(random.Random(0).choices(b"\x00\x80\xf8\xfe\x78\x1e", k=1 << 16))
    for rig in rigs.connect():
        rig.send(garbage * 8)
    rigs.statuses(lambda status, _: "is the baud rate 115200" in status.message and "no line end" in status.message)
    for rig in rigs:
        before_kb = rig.resident_kb()
        for _ in range(96):
            rig.send(garbage)
        rig.send(b"".join(numbered_line(rig.name, number) for number in range(5)))
        rig.assert_heard_exactly(5)
        assert rig.resident_kb() - before_kb < 3000
        assert "baud rate" in rig.process.output


def test_batches_a_fast_clock_a_wrap_and_a_restart_leave_even_stamps_on_the_host_clock(rigs):
    def line_of(name, number, first_us=2**32 - 3_500_000):
        return format_line(first_us + round(number * 1e6 / RATES_HZ[name]), fields_of(name, 0))

    start_s, sent = rigs.connect().play(5.0, line_of, speed=1.01)
    for _, values in rigs.statuses(lambda _, values: values["clock_drift_ppm"] != "nan"):
        assert float(values["clock_drift_ppm"]) == pytest.approx(10_000, abs=5000)
        assert values["dropped_frames"] == "0"
    restart_s, sent_again = rigs.play(1.0, lambda name, number: line_of(name, number, 0), speed=1.01)
    for rig in rigs:
        period_s, count = 1 / (1.01 * RATES_HZ[rig.name]), sent[rig.name]
        stamps_s = rig.stamps_s(count + sent_again[rig.name])
        assert np.diff(stamps_s).min() > 0
        assert np.percentile(np.abs(np.diff(stamps_s[count // 2 : count]) - period_s), 90) < 0.001
        assert stamps_s[count - 1] == pytest.approx(start_s + (count - 1) * period_s, abs=0.04)
        assert stamps_s[-1] == pytest.approx(restart_s + (sent_again[rig.name] - 1) * period_s, abs=0.04)


def test_ten_times_the_usual_rate_loses_nothing(rigs):
    def line_of(name, number):
        return format_line(round(number * 1e5 / RATES_HZ[name]), fields_of(name, number))

    # Short enough for the queues, since the probe hears five nodes at once. benchmarks/driver_rate.py keeps it up.
    _, sent = rigs.connect().play(0.5, line_of, speed=10)
    for rig in rigs:
        rig.assert_heard_exactly(sent[rig.name])
