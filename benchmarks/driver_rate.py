"""Each sensor node at ten times its usual rate: frames lost, and how far it falls behind."""

import os
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from gait_sensors.devices.lines import format_line
from gait_sensors.devices.registry import DEVICES
from gait_sensors.nodes.messages import message_class
from gait_sensors.samples import STREAMS
from gait_sensors.simulation.devices import VirtualPort

sys.path.insert(0, str(Path(__file__).parents[1] / "test"))
sys.path.insert(0, str(Path(__file__).parents[1] / "test" / "devices"))
from device_kit import RATES_HZ, fields_of
from ros_harness import RosHarness

DURATION_S = 8.0  # several times what the terminal's buffer and the DDS queues hold
BATCH_S = 0.004


def cpu_s(pid: int) -> float:
    user, system = Path(f"/proc/{pid}/stat").read_text().split()[13:15]
    return (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


def lost_at_ten_times(ros: RosHarness, name: str, port: VirtualPort) -> int:
    rate_hz = 10 * RATES_HZ[name]
    count = round(DURATION_S * rate_hz)
    lines = [format_line(round(number * 1e6 / rate_hz), fields_of(name, number)) for number in range(count)]
    topics = [ros.listen(message_class(stream), STREAMS[stream].topic) for stream in DEVICES[name].streams]
    node = ros.start_node(f"{name}_node", port=port.path, rate_hz=rate_hz)
    ros.wait_for_status(f"{name}_node", lambda *_: port.opened)

    start_s, start_cpu_s, sent = time.monotonic(), cpu_s(node.pid), 0
    while sent < count:
        time.sleep(BATCH_S)
        due = min(int((time.monotonic() - start_s) * rate_hz) + 1, count)
        port.write(b"".join(lines[sent:due]))  # as on a real line, what finds no room is lost
        sent = due
    load = (cpu_s(node.pid) - start_cpu_s) / DURATION_S
    while min(map(len, topics)) < count and time.monotonic() < start_s + DURATION_S + 2:
        time.sleep(0.05)
    node.interrupt()

    lost = count - min(map(len, topics))
    arrivals_s = np.array(topics[0].arrivals_s)
    delay_ms = 1e3 * np.median(arrivals_s - start_s - np.arange(len(arrivals_s)) / rate_hz)
    print(f"{name:12}{rate_hz:8.0f}{count:8}{lost:17}{delay_ms:17.1f}{100 * load:15.0f}")
    return lost


def main() -> int:
    print(f"{'device':12}{'Hz':>8}{'frames':>8}{'lost (target 0)':>17}{'median delay ms':>17}{'% of one core':>15}")
    with tempfile.TemporaryDirectory() as folder, RosHarness.open(Path(folder)) as ros:
        lost = 0
        for name in DEVICES:
            with VirtualPort(Path(folder) / name) as port:
                lost += lost_at_ten_times(ros, name, port)
    return int(lost > 0)


if __name__ == "__main__":
    sys.exit(main())
