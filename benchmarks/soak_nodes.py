"""A soak's episodes in real time, over DDS on loopback, through `fusion_node` and `fes_trigger_node`."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import asdict
from functools import partial
from math import isnan
from pathlib import Path
from resource import getpagesize
from typing import Any

from soak_episodes import Episode
from soak_verdict import CHANNELS, Verdict
from std_srvs.srv import SetBool

from gait_sensors import GaitSensorsError, msg
from gait_sensors.detectors.blocks import in_order_of_stamps
from gait_sensors.nodes.isolation import private_domain
from gait_sensors.nodes.messages import message_class, to_seconds
from gait_sensors.nodes.processes import NodeProcesses
from gait_sensors.nodes.runtime import RELIABLE_QOS, GaitNode, running
from gait_sensors.nodes.serialised import write_sample
from gait_sensors.samples import STREAMS

_PATIENCE_S = 60.0
_ARM_PERIOD_S = 0.25
_SEND_PERIOD_S = 0.005


class NodeRig:
    """Publishes the sensors' topics, and arms the gate again whenever it has disarmed itself."""

    slack_s = 0.1  # a busy computer delays the gate's own beat

    def __init__(self, verdict: Verdict, sensors: Sequence[str], node: GaitNode, nodes: NodeProcesses) -> None:
        self._verdict, self._node, self._nodes = verdict, node, nodes
        self._armed = False
        self._publishers = {
            name: node.create_publisher(message_class(name), stream.topic, RELIABLE_QOS)
            for name, stream in STREAMS.items()
            if stream.sensor in sensors
        }
        self._arm_client = node.create_client(SetBool, "stimulation/arm")
        node.create_subscription(msg.StimulationGate, "stimulation", self._on_gate, RELIABLE_QOS)
        node.every(_ARM_PERIOD_S, self._arm)
        node.every(_SEND_PERIOD_S, nodes.require_alive)  # which also ends each spin in time for the next samples
        deadline_s = time.time() + _PATIENCE_S
        self._spin_until(lambda: self._is_ready() or time.time() > deadline_s)
        if not self._is_ready():
            raise GaitSensorsError(f"the nodes did not find each other within {_PATIENCE_S:g} s")

    def _is_ready(self) -> bool:
        return self._armed and all(publisher.get_subscription_count() for publisher in self._publishers.values())

    def _on_gate(self, gate: Any) -> None:
        self._armed = gate.armed
        self._verdict.note(to_seconds(gate.header.stamp), gate.levels)

    def _arm(self) -> None:
        if not self._armed and self._arm_client.service_is_ready():
            self._arm_client.call_async(SetBool.Request(data=True))

    def _spin_until(self, condition: Callable[[], bool]) -> None:
        while not condition():
            if self._node.stopping:
                raise KeyboardInterrupt
            self._node.spin_once()

    def play(self, episode: Episode) -> None:
        began_s = time.time()
        for name, at_s, values in in_order_of_stamps(episode.streams):
            self._spin_until(lambda at_s=at_s: time.time() >= began_s + at_s)
            self._publishers[name].publish(write_sample(name, began_s + episode.clock.stamp_s(name, at_s), values))
        self._spin_until(lambda: time.time() >= began_s + episode.duration_s)
        self._verdict.judge(episode, began_s)

    def memory_bytes(self) -> int:
        """Resident, of both nodes."""
        sizes = (Path(f"/proc/{process.pid}/statm").read_text() for process in self._nodes.by_name.values())
        return getpagesize() * sum(int(size.split()[1]) for size in sizes)


@contextmanager
def node_rig(verdict: Verdict, sensors: Sequence[str]) -> Iterator[NodeRig]:
    """Arming is safe, because the nodes have a DDS domain of their own."""
    channels = {
        f"{name}.{key}": value
        for name, channel in CHANNELS.items()
        for key, value in asdict(channel).items()
        if not (isinstance(value, float) and isnan(value))
    }
    with private_domain(), NodeProcesses("/") as nodes, running(partial(GaitNode, "soak")) as node:
        nodes.start("fusion_node")
        nodes.start("fes_trigger_node", channels=list(CHANNELS), **channels)
        yield NodeRig(verdict, sensors, node, nodes)
