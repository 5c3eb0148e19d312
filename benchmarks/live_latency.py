"""fusion_node beside a bare relay, with five and with eleven simulated sensors at their real rates: latency and CPU.

The relay hears the same topics with rclpy's stock executor, and publishes each message again unchanged. The two take
turns on the same walk, so that neither slows the other, and are timed on the same samples: those that reveal events.
"""

import argparse
import os
import sys
import time
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np
from live_kit import PATIENCE_S, header_stamp_us, in_process, relay, spin_for
from rclpy.serialization import deserialize_message
from targets import heading, meets

from gait_sensors import msg
from gait_sensors.nodes.isolation import private_domain
from gait_sensors.nodes.messages import message_class, to_seconds
from gait_sensors.nodes.processes import NodeProcesses
from gait_sensors.nodes.runtime import RELIABLE_QOS, GaitNode, running
from gait_sensors.nodes.serialised import write_sample
from gait_sensors.samples import SENSORS, STREAMS, Recording
from gait_sensors.simulation.walker import simulate

FIGURES = ("sample to event, median, ms", "sample to event, 99th percentile, ms", "CPU, % of one core")
# By the number of sensors: the largest ratio of each figure to the relay's.
TARGETS = {5: (1.05, 2.0, 0.7), 11: (1.3, 2.0, 0.7)}
TURN_S = 10.0
# What else a lab listens to. A topic with no subscriber would cost fusion_node less.
RESULTS = {"state": msg.GaitState, "strides": msg.Stride, "summary": msg.GaitSummary, "body_motion": msg.BodyMotion}


class Turn(NamedTuple):
    latencies_s: dict[int, float]  # by the sample's stamp in microseconds
    cpu_s: float


def detected_stamp_us(serialised_event: bytes) -> int:
    return round(1e6 * to_seconds(deserialize_message(serialised_event, msg.GaitEvent).detected))


def cpu_used_s(pid: int) -> float:
    return sum(map(int, Path(f"/proc/{pid}/stat").read_text().split()[13:15])) / os.sysconf("SC_CLK_TCK")


def schedule(recording: Recording) -> list[tuple[float, str, bytes]]:
    """Real devices share no clock, so each starts at its own moment and drifts against the others."""
    rows = []
    for name, samples in recording.streams.items():
        device = SENSORS.index(STREAMS[name].sensor)
        times_s = 1.0 + samples.time_s * (1 + 1e-4 * device) + 0.0013 * device
        for time_s, values in zip(np.round(times_s, 6).tolist(), samples.values.tolist(), strict=True):
            rows.append((time_s, name, write_sample(name, time_s, values)))
    return sorted(rows)


def take_turn(pid: int, rows: list, timed: dict[str, type], untimed: dict[str, type], stamp_us) -> Turn:
    """Publish `rows` in real time. `stamp_us` tells which sample a message on a `timed` topic answers."""
    arrivals: list[tuple[float, bytes]] = []
    with running(partial(GaitNode, "bench")) as node:
        outputs = {
            name: node.create_publisher(message_class(name), STREAMS[name].topic, RELIABLE_QOS)
            for name in {name for _, name, _ in rows}
        }
        for topic, kind in timed.items():
            node.create_subscription(
                kind, topic, lambda data: arrivals.append((time.perf_counter(), data)), RELIABLE_QOS, raw=True
            )
        for topic, kind in untimed.items():
            node.create_subscription(kind, topic, lambda _: None, RELIABLE_QOS, raw=True)
        if not spin_for(node, PATIENCE_S, lambda: all(out.get_subscription_count() for out in outputs.values())):
            sys.exit("the node under test did not start")
        spin_for(node, 1.0)

        published_s = {}
        start_s, start_cpu_s = time.monotonic() - rows[0][0], cpu_used_s(pid)
        for time_s, name, serialised in rows:
            spin_for(node, start_s + time_s - time.monotonic())
            published_s.setdefault(round(time_s * 1e6), time.perf_counter())
            outputs[name].publish(serialised)
        cpu_s = cpu_used_s(pid) - start_cpu_s
        spin_for(node, 0.5)
    first_arrivals_s = {stamp_us(data): arrival_s for arrival_s, data in reversed(arrivals)}
    return Turn({stamp: arrival_s - published_s[stamp] for stamp, arrival_s in first_arrivals_s.items()}, cpu_s)


def figures(turns: list[Turn], stamps: list[list[int]]) -> list[float]:
    latencies_ms = [1e3 * turn.latencies_s[stamp] for turn, own in zip(turns, stamps, strict=True) for stamp in own]
    return [*np.percentile(latencies_ms, [50, 99]), 100 * np.mean([turn.cpu_s for turn in turns]) / TURN_S]


def compare(sensors: int, turns: int) -> bool:
    fusion_turns, relay_turns = [], []
    for seed in range(turns):
        trial = {"treadmill": True, "stand_before_s": 0, "stand_after_s": 0, "leg_imus": sensors > 5}
        recording = simulate("normal", TURN_S, seed, **trial).recording
        rows = schedule(recording)
        with NodeProcesses("/") as nodes:
            nodes.start("fusion_node", **recording.walk)
            pid = nodes.by_name["fusion_node"].pid
            fusion_turns.append(take_turn(pid, rows, {"events": msg.GaitEvent}, RESULTS, detected_stamp_us))
        kinds = {STREAMS[name].topic: message_class(name) for name in recording.streams}
        with in_process(relay, kinds, list(kinds)) as pid:
            relayed = {f"relayed/{topic}": kind for topic, kind in kinds.items()}
            relay_turns.append(take_turn(pid, rows, relayed, {}, header_stamp_us))

    stamps = [list(turn.latencies_s) for turn in fusion_turns]
    title = f"{sensors} sensors, {len(rows) / TURN_S:.0f} messages/s, {sum(map(len, stamps))} events"
    heading(title, "fusion_node", "relay")
    met = list(map(meets, FIGURES, figures(fusion_turns, stamps), figures(relay_turns, stamps), TARGETS[sensors]))
    return all(met)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--turns", type=int, default=6, help=f"of {TURN_S:g} s for each of the two")
    parser.add_argument("--sensors", type=int, choices=TARGETS, help="only this set-up")
    arguments = parser.parse_args()
    with private_domain():
        met = [compare(sensors, arguments.turns) for sensors in TARGETS if arguments.sensors in (None, sensors)]
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
