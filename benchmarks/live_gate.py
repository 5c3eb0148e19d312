"""From serial byte to stimulation gate, beside three bare relays in a row, on an idle and on a busy machine.

Timed through five sensor nodes, fusion_node and fes_trigger_node, from writing the line that reveals an event to
hearing the gate open on it, with no lead and no ramp. In the baseline, a process for each port publishes its lines
unparsed. A relay on rclpy's stock executor hears them all and passes on the IMU's, as many as fusion_node sends
states, and a second relay passes those on again. On the busy machine, a process for each core computes without pause.
"""

import argparse
import os
import sys
import tempfile
import time
from collections import defaultdict
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from itertools import pairwise, product

import numpy as np
import rclpy
import serial
from live_kit import PATIENCE_S, header_stamp_us, in_process, keep_busy, relay, spin_for
from rclpy.serialization import deserialize_message
from std_msgs.msg import String
from std_srvs.srv import SetBool
from targets import heading, meets, show

from gait_sensors import msg
from gait_sensors.devices.registry import DEVICES
from gait_sensors.nodes.isolation import private_domain
from gait_sensors.nodes.messages import event_from_message, message_class
from gait_sensors.nodes.processes import NodeProcesses
from gait_sensors.nodes.runtime import RELIABLE_QOS, GaitNode, running
from gait_sensors.results import SIDES
from gait_sensors.samples import STREAMS, Recording
from gait_sensors.simulation.devices import SimulatedDevices, VirtualPort
from gait_sensors.simulation.walker import simulate

TARGET = 1.2
# The relays time a hundred lines a second, and the gate three events. A 99th percentile needs hundreds of them.
GATE_TURN_S, RELAY_TURN_S = 40.0, 12.0
LEAST_SHARE_OPENED = 0.9
LATEST_OPENING_S = 0.3
ENDS = {"heel_strike": "other_toe_off", "toe_off": "heel_strike"}
CHANNELS = {f"{side}_{kind}": (side, kind) for side, kind in product(SIDES, ENDS)}


def gate_parameters() -> dict[str, object]:
    parameters: dict[str, object] = {"channels": list(CHANNELS)}
    for name, (side, kind) in CHANNELS.items():
        channel = {"side": side, "start": kind, "end": ENDS[kind], "ramp_up_s": 0.0}
        parameters |= {f"{name}.{key}": value for key, value in channel.items()}
    return parameters


@contextmanager
def timed_writes() -> Iterator[dict[str, list[tuple[float, bytes]]]]:
    """By device, each line that is written to its port meanwhile, and when."""
    written, write = defaultdict(list), VirtualPort.write

    def timed(port: VirtualPort, line: bytes) -> int:
        written[port.path.name].append((time.perf_counter(), line))
        return write(port, line)

    VirtualPort.write = timed
    try:
        yield written
    finally:
        VirtualPort.write = write


def heard_during_walk(devices: SimulatedDevices, topics: dict[str, type], arm: bool) -> dict[str, list]:
    """The arrival and the serialised message of everything on each topic."""
    heard = defaultdict(list)
    with running(partial(GaitNode, "bench")) as node:
        for topic, kind in topics.items():
            keep = partial(lambda into, message: into.append((time.perf_counter(), message)), heard[topic])
            node.create_subscription(kind, topic, keep, RELIABLE_QOS, raw=True)
        client = node.create_client(SetBool, "stimulation/arm")
        if not spin_for(node, PATIENCE_S, lambda: devices.opened and all(map(node.count_publishers, topics))):
            sys.exit("the nodes did not start")
        spin_for(node, 1.0)
        if arm:
            spin_for(node, PATIENCE_S, client.call_async(SetBool.Request(data=True)).done)
        devices.start()
        spin_for(node, GATE_TURN_S + PATIENCE_S, lambda: devices.finished)
        spin_for(node, 0.2)
    return heard


def walk(duration_s: float, seed: int) -> Recording:
    return simulate("normal", duration_s, seed, treadmill=True, stand_before_s=0, stand_after_s=0).recording


def through_gate(recording: Recording, priority: int) -> tuple[list[float], int]:
    """The latency of each opening in ms, and the number of events."""
    common = {"realtime_priority": priority} if priority else {}
    with (
        timed_writes() as written,
        tempfile.TemporaryDirectory() as ports,
        SimulatedDevices(recording, ports) as devices,
        NodeProcesses("/") as nodes,
    ):
        nodes.start("fusion_node", **recording.walk, **common)
        nodes.start("fes_trigger_node", **gate_parameters(), **common)
        for name, port in devices.ports.items():
            nodes.start(name, port=port, **common)
        topics = {STREAMS[name].topic: message_class(name) for name in recording.streams}
        heard = heard_during_walk(devices, topics | {"events": msg.GaitEvent, "stimulation": msg.StimulationGate}, True)

    # Each line gives one message on each of its device's topics. Counted from the end: a first line may be dropped.
    line_written_s = {
        header_stamp_us(message): at_s
        for name, device in DEVICES.items()
        for stream in device().streams
        for (_, message), (at_s, _) in zip(heard[STREAMS[stream].topic][::-1], written[name][::-1], strict=False)
    }
    stamps_us = np.array(list(line_written_s))
    openings_s = defaultdict(list)
    gates = [(arrival_s, deserialize_message(data, msg.StimulationGate)) for arrival_s, data in heard["stimulation"]]
    for (_, before), (arrival_s, gate) in pairwise(gates):
        for name, was, level in zip(gate.channels, before.levels, gate.levels, strict=True):
            if level and not was:
                openings_s[CHANNELS[name]].append(arrival_s)
    latencies_ms = []
    for _, data in heard["events"]:
        event = event_from_message(deserialize_message(data, msg.GaitEvent))
        start_s = line_written_s[stamps_us[np.abs(stamps_us - 1e6 * event.detected_s).argmin()]]
        delays_s = (opened_s - start_s for opened_s in openings_s[event.side, event.kind])
        latencies_ms += [1e3 * delay_s for delay_s in delays_s if 0 < delay_s < LATEST_OPENING_S]
    return latencies_ms, len(heard["events"])


def publish_lines(port: str, topic: str) -> None:
    rclpy.init(args=[])
    publisher = rclpy.create_node(topic).create_publisher(String, topic, RELIABLE_QOS)
    with serial.Serial(port, timeout=0.2) as device, suppress(KeyboardInterrupt, serial.SerialException):
        unfinished = b""
        while rclpy.ok():
            first = device.read()
            *lines, unfinished = (unfinished + first + device.read(device.in_waiting)).split(b"\n")
            for line in lines:
                publisher.publish(String(data=line.decode().strip()))


def through_relays(recording: Recording) -> list[float]:
    """The latency of each of the IMU's lines in ms."""
    with (
        timed_writes() as written,
        tempfile.TemporaryDirectory() as ports,
        SimulatedDevices(recording, ports) as devices,
        ExitStack() as processes,
    ):
        for name, port in devices.ports.items():
            processes.enter_context(in_process(publish_lines, port, name))
        processes.enter_context(in_process(relay, dict.fromkeys(devices.ports, String), ["imu_node"]))
        processes.enter_context(in_process(relay, {"relayed/imu_node": String}, ["relayed/imu_node"]))
        # As many subscriptions as beside the real nodes, for the same load.
        heard = heard_during_walk(devices, dict.fromkeys([*devices.ports, "relayed/relayed/imu_node"], String), False)
    written_s = {line.decode().strip(): at_s for at_s, line in written["imu"]}
    return [
        1e3 * (arrival_s - written_s[deserialize_message(data, String).data])
        for arrival_s, data in heard["relayed/relayed/imu_node"]
    ]


def compare(busy: bool, turns: int, priority: int) -> bool:
    gate_ms, relays_ms, events = [], [], 0
    with ExitStack() as load:
        for _ in os.sched_getaffinity(0) if busy else ():
            load.enter_context(in_process(keep_busy))
        for seed in range(turns):
            latencies_ms, count = through_gate(walk(GATE_TURN_S, seed), priority)
            gate_ms, events = gate_ms + latencies_ms, events + count
            relays_ms += through_relays(walk(RELAY_TURN_S, seed))
    heading(f"{'busy' if busy else 'idle'}: {len(gate_ms)} of {events} events opened the gate", "nodes", "three relays")
    if not gate_ms or len(gate_ms) < LEAST_SHARE_OPENED * events:
        print(f"MISSED: fewer than {LEAST_SHARE_OPENED:.0%} of the events opened the gate")
        return False
    show("byte to gate, median, ms", np.median(gate_ms), np.median(relays_ms))
    return meets("byte to gate, 99th percentile, ms", np.percentile(gate_ms, 99), np.percentile(relays_ms, 99), TARGET)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--turns", type=int, default=4, help="for each of the two, idle and busy")
    parser.add_argument("--realtime-priority", type=int, default=0, help="of the nodes; the relays never have one")
    arguments = parser.parse_args()
    with private_domain():
        met = [compare(busy, arguments.turns, arguments.realtime_priority) for busy in (False, True)]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
