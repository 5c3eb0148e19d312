"""Writes the gait topics to a bag that stays readable whenever the process dies."""

import math
import time
from collections import Counter
from functools import partial
from pathlib import Path
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.srv import GetParameters
from rclpy.parameter import parameter_value_to_python
from sensor_msgs.msg import Range, Temperature

from gait_sensors import msg
from gait_sensors.nodes.messages import message_class
from gait_sensors.nodes.runtime import HEAR_ALL_QOS, RELIABLE_QOS, GaitNode
from gait_sensors.recording.bag_writer import BagWriter
from gait_sensors.recording.config import WALK_FILE, write_walk
from gait_sensors.samples import STREAMS
from gait_sensors.settings import Settings

_FLUSH_PERIOD_S = 0.25
_SETTINGS_PERIOD_S = 2.0
_TOPICS = [
    *((stream.topic, message_class(name), HEAR_ALL_QOS) for name, stream in STREAMS.items()),
    ("temperature", Temperature, HEAR_ALL_QOS),
    ("events", msg.GaitEvent, RELIABLE_QOS),
    ("strides", msg.Stride, RELIABLE_QOS),
    ("summary", msg.GaitSummary, RELIABLE_QOS),
    ("state", msg.GaitState, HEAR_ALL_QOS),
    ("body_motion", msg.BodyMotion, HEAR_ALL_QOS),
    ("stimulation", msg.StimulationGate, HEAR_ALL_QOS),
    ("/diagnostics", DiagnosticArray, HEAR_ALL_QOS),
]


class Recorder(GaitNode):
    """Also keeps fusion_node's settings in the bag's walk.yaml, so that `analyze` knows the subject."""

    def __init__(self, folder: Path, namespace: str) -> None:
        super().__init__("gait_recorder", namespace=namespace)
        self._folder = folder
        self._bag = BagWriter(folder, range_has_variance=hasattr(Range, "variance"))
        self.message_counts: Counter[str] = Counter()
        self._sensor_topics = {self.resolve_topic_name(stream.topic) for stream in STREAMS.values()}
        for topic, kind, qos in _TOPICS:
            type_name = f"{kind.__module__.partition('.')[0]}/msg/{kind.__name__}"
            callback = partial(self._on_message, self.resolve_topic_name(topic), type_name)
            self.create_subscription(kind, topic, callback, qos, raw=True)
        self.every(_FLUSH_PERIOD_S, self._bag.flush)
        self._walk: dict[str, Any] = {}
        self._settings_client = self.create_client(GetParameters, "fusion_node/get_parameters")
        self._settings_answer: Any = None
        self.every(_SETTINGS_PERIOD_S, self._ask_for_settings)

    @property
    def heard_a_sensor(self) -> bool:
        return not self._sensor_topics.isdisjoint(self.message_counts)

    def _on_message(self, topic: str, type_name: str, message: bytes) -> None:
        self._bag.add_topic(topic, type_name)
        self._bag.write(topic, time.time_ns(), message)
        self.message_counts[topic] += 1

    def _ask_for_settings(self) -> None:
        if self._settings_answer is not None and not self._settings_answer.done():
            self._settings_client.remove_pending_request(self._settings_answer)
            self._settings_answer = None
        if self._settings_client.service_is_ready():
            request = GetParameters.Request(names=list(Settings.specs()))
            self._settings_answer = self._settings_client.call_async(request)
            self._settings_answer.add_done_callback(self._on_settings)

    def _on_settings(self, answer: Any) -> None:
        values = map(parameter_value_to_python, answer.result().values)
        self.keep_walk(
            {
                name: value
                for (name, spec), value in zip(Settings.specs().items(), values, strict=False)
                if value not in (None, spec.default) and not (isinstance(value, float) and math.isnan(value))
            }
        )

    def keep_walk(self, walk: dict[str, Any]) -> None:
        if walk != self._walk:
            self._walk = walk
            (self._folder / WALK_FILE).unlink(missing_ok=True)
            write_walk(walk, self._folder)

    def close(self) -> None:
        self.spin_once(0.0)  # what has arrived belongs to the bag
        self._bag.close()
