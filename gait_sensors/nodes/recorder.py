"""Writes the gait topics to a bag that stays readable whenever the process dies."""

import time
from collections import Counter
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from sensor_msgs.msg import JointState, Range, Temperature
from std_msgs.msg import String

from gait_sensors import msg
from gait_sensors.nodes.fusion_settings import follow_settings
from gait_sensors.nodes.messages import message_class
from gait_sensors.nodes.runtime import HEAR_ALL_QOS, LATEST_QOS, RELIABLE_QOS, GaitNode
from gait_sensors.recording.bag_writer import BagWriter
from gait_sensors.recording.config import WALK_FILE, write_walk
from gait_sensors.samples import STREAMS

_FLUSH_PERIOD_S = 0.25
_TOPICS = [
    *((stream.topic, message_class(name), HEAR_ALL_QOS) for name, stream in STREAMS.items()),
    ("temperature", Temperature, HEAR_ALL_QOS),
    ("events", msg.GaitEvent, RELIABLE_QOS),
    ("strides", msg.Stride, RELIABLE_QOS),
    ("summary", msg.GaitSummary, RELIABLE_QOS),
    ("state", msg.GaitState, HEAR_ALL_QOS),
    ("body_motion", msg.BodyMotion, HEAR_ALL_QOS),
    ("stimulation", msg.StimulationGate, HEAR_ALL_QOS),
    ("side_doubt", String, LATEST_QOS),
    ("trigger_box/outputs", msg.TriggerOutputs, HEAR_ALL_QOS),
    ("/diagnostics", DiagnosticArray, HEAR_ALL_QOS),
]


class Recorder(GaitNode):
    """Also keeps fusion_node's settings in the bag's walk.yaml, so that `analyze` knows the subject."""

    def __init__(self, folder: Path, namespace: str) -> None:
        super().__init__("gait_recorder", namespace=namespace)
        self._folder = folder
        self._bag = BagWriter(folder, range_has_variance=hasattr(Range, "variance"))
        self.message_counts: Counter[str] = Counter()
        self.on_new_sensor: Callable[[str], None] = lambda topic: None
        self._sensor_topics = {self.resolve_topic_name(stream.topic) for stream in STREAMS.values()}
        for topic, kind, qos in _TOPICS:
            self._record(topic, kind, qos)
        self.every(_FLUSH_PERIOD_S, self._bag.flush)
        self._walk: dict[str, Any] = {}
        follow_settings(self, self._on_settings)

    @property
    def heard_a_sensor(self) -> bool:
        return not self._sensor_topics.isdisjoint(self.message_counts)

    def _record(self, topic: str, kind: type, qos: Any) -> None:
        type_name = f"{kind.__module__.partition('.')[0]}/msg/{kind.__name__}"
        callback = partial(self._on_message, self.resolve_topic_name(topic), type_name)
        self.create_subscription(kind, topic, callback, qos, raw=True)

    def _on_settings(self, walk: dict[str, Any], joint_topics: list[str]) -> None:
        for topic in set(map(self.resolve_topic_name, joint_topics)) - self._sensor_topics:
            self._sensor_topics.add(topic)
            self._record(topic, JointState, HEAR_ALL_QOS)
        self.keep_walk(walk)

    def _on_message(self, topic: str, type_name: str, message: bytes) -> None:
        self._bag.add_topic(topic, type_name)
        self._bag.write(topic, time.time_ns(), message)
        self.message_counts[topic] += 1
        if self.message_counts[topic] == 1 and topic in self._sensor_topics:
            self.on_new_sensor(topic)

    def keep_walk(self, walk: dict[str, Any]) -> None:
        if walk != self._walk:
            self._walk = walk
            (self._folder / WALK_FILE).unlink(missing_ok=True)
            write_walk(walk, self._folder)

    def close(self) -> None:
        self.spin_once(0.0)  # what has arrived belongs to the bag
        self._bag.close()
