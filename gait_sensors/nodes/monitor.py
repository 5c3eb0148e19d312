"""Listens to a running system, for `gait_sensors monitor`."""

import time
from collections import deque
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

from diagnostic_msgs.msg import DiagnosticArray

from gait_sensors import msg
from gait_sensors.devices.registry import DEVICES
from gait_sensors.nodes.messages import message_class, state_from_message, stride_from_message
from gait_sensors.nodes.runtime import HEAR_ALL_QOS, GaitNode
from gait_sensors.results import State, Stride
from gait_sensors.samples import SENSORS, STREAMS

HISTORY_S = 6.0


class Health(NamedTuple):
    heard_s: float
    level: int  # 0 is well; as in DiagnosticStatus
    message: str


@dataclass
class Observations:
    """What has been heard lately. Times are of arrival, on the steady clock."""

    arrivals_s: dict[str, deque[float]] = field(default_factory=lambda: {name: deque(maxlen=400) for name in STREAMS})
    health: dict[str, dict[str, Health]] = field(default_factory=lambda: {name: {} for name in SENSORS})  # by reporter
    states: deque[tuple[float, State]] = field(default_factory=deque)
    strides: deque[Stride] = field(default_factory=lambda: deque(maxlen=10))


class Monitor(GaitNode):
    def __init__(self, namespace: str) -> None:
        super().__init__("gait_monitor", namespace=namespace)
        self.observations = Observations()
        prefix = self.get_namespace().rstrip("/")
        self._sensor_of_status = {f"{prefix}/fusion_node: {sensor}": sensor for sensor in SENSORS} | {
            f"{prefix}/{name}_node: device": STREAMS[device.streams[0]].sensor for name, device in DEVICES.items()
        }
        for name, stream in STREAMS.items():
            callback = partial(self._on_sample, name)
            self.create_subscription(message_class(name), stream.topic, callback, HEAR_ALL_QOS, raw=True)
        self.create_subscription(msg.GaitState, "state", self._on_state, HEAR_ALL_QOS)
        self.create_subscription(msg.Stride, "strides", self._on_stride, HEAR_ALL_QOS)
        self.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, HEAR_ALL_QOS)

    def _on_sample(self, stream: str, _: bytes) -> None:
        self.observations.arrivals_s[stream].append(time.monotonic())

    def _on_state(self, message: Any) -> None:
        states, now_s = self.observations.states, time.monotonic()
        states.append((now_s, state_from_message(message)))
        while states[0][0] < now_s - HISTORY_S:
            states.popleft()

    def _on_stride(self, message: Any) -> None:
        self.observations.strides.append(stride_from_message(message))

    def _on_diagnostics(self, message: DiagnosticArray) -> None:
        for status in message.status:
            if sensor := self._sensor_of_status.get(status.name):
                health = Health(time.monotonic(), status.level[0], status.message)
                self.observations.health[sensor][status.name] = health
