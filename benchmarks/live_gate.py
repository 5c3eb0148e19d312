"""From serial byte to stimulation gate, through five sensor nodes, fusion_node and fes_trigger_node.

Timed from writing the line that reveals an event to hearing the gate open on it, with no lead and no ramp. A real
line's time on the wire and in USB comes on top, as does the time that the event takes to show in the signal.
"""

import sys
import tempfile
import time
from collections import defaultdict
from functools import partial
from itertools import pairwise, product

import numpy as np
from live_latency import PATIENCE_S, header_stamp_us, spin_for
from std_srvs.srv import SetBool

from gait_sensors import msg
from gait_sensors.devices.registry import DEVICES
from gait_sensors.nodes.isolation import private_domain
from gait_sensors.nodes.messages import event_from_message, message_class
from gait_sensors.nodes.processes import NodeProcesses
from gait_sensors.nodes.runtime import RELIABLE_QOS, GaitNode, running
from gait_sensors.results import SIDES
from gait_sensors.samples import STREAMS
from gait_sensors.simulation.devices import SimulatedDevices, VirtualPort
from gait_sensors.simulation.walker import simulate

DURATION_S = 60.0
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


def timed_writes() -> dict[str, list[float]]:
    """From now on, when each line was written to each device's port."""
    written_s, write = defaultdict(list), VirtualPort.write

    def timed(port: VirtualPort, line: bytes) -> int:
        written_s[port.path.name].append(time.perf_counter())
        return write(port, line)

    VirtualPort.write = timed
    return written_s


def walk() -> dict[str, list]:
    """The arrival and message of everything heard on each topic."""
    recording = simulate("normal", DURATION_S, treadmill=True, stand_before_s=0, stand_after_s=0).recording
    heard = defaultdict(list)
    with (
        private_domain(),
        tempfile.TemporaryDirectory() as ports,
        SimulatedDevices(recording, ports) as devices,
        NodeProcesses("/") as nodes,
        running(partial(GaitNode, "bench")) as node,
    ):
        nodes.start("fusion_node", **recording.walk)
        nodes.start("fes_trigger_node", **gate_parameters())
        for name, port in devices.ports.items():
            nodes.start(name, port=port)
        results = {"events": msg.GaitEvent, "stimulation": msg.StimulationGate}
        topics = {stream.topic: message_class(name) for name, stream in STREAMS.items()} | results
        for topic, kind in topics.items():
            keep = partial(lambda into, message: into.append((time.perf_counter(), message)), heard[topic])
            node.create_subscription(kind, topic, keep, RELIABLE_QOS, raw=topic not in results)
        arm = node.create_client(SetBool, "stimulation/arm")
        if not spin_for(node, PATIENCE_S, lambda: devices.opened and all(map(node.count_publishers, topics))):
            sys.exit("the nodes did not start")
        spin_for(node, 1.0)
        spin_for(node, PATIENCE_S, arm.call_async(SetBool.Request(data=True)).done)
        devices.start()
        spin_for(node, DURATION_S + PATIENCE_S, lambda: devices.finished)
        spin_for(node, 0.5)
        nodes.stop()
    return heard


def main() -> int:
    written_s = timed_writes()
    heard = walk()
    # Each line gives one message on each of its device's topics. Counted from the end: a first line may be dropped.
    line_written_s = {
        header_stamp_us(message): at_s
        for name, device in DEVICES.items()
        for stream in device.streams
        for (_, message), at_s in zip(heard[STREAMS[stream].topic][::-1], written_s[name][::-1], strict=False)
    }
    stamps_us = np.array(list(line_written_s))
    openings_s = defaultdict(list)
    for (_, before), (arrival_s, gate) in pairwise(heard["stimulation"]):
        for name, was, level in zip(gate.channels, before.levels, gate.levels, strict=True):
            if level and not was:
                openings_s[CHANNELS[name]].append(arrival_s)

    to_event_ms, to_gate_ms = [], []
    for arrival_s, message in heard["events"]:
        event = event_from_message(message)
        start_s = line_written_s[stamps_us[np.abs(stamps_us - 1e6 * event.detected_s).argmin()]]
        to_event_ms.append(1e3 * (arrival_s - start_s))
        delays_s = (opened_s - start_s for opened_s in openings_s[event.side, event.kind])
        to_gate_ms += [1e3 * delay_s for delay_s in delays_s if 0 < delay_s < LATEST_OPENING_S]

    print(f"{len(to_gate_ms)} of {len(to_event_ms)} events opened the gate (target {LEAST_SHARE_OPENED:.0%})")
    if not to_gate_ms:
        return 1
    print(f"{'from serial byte, ms':22}{'median':>8}{'99th percentile':>17}")
    for title, delays_ms in (("to event", to_event_ms), ("to gate", to_gate_ms)):
        print(f"{title:22}{np.median(delays_ms):8.2f}{np.percentile(delays_ms, 99):17.2f}")
    return int(len(to_gate_ms) < LEAST_SHARE_OPENED * len(to_event_ms))


if __name__ == "__main__":
    sys.exit(main())
