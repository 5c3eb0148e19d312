"""Subscribes a node to every sensor's topic, and hands on samples with the joints recognised and merged."""

import time
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from types import MappingProxyType

from rclpy.node import Node

from gait_sensors.joint_names import JointNames, joints_of, unheard_names
from gait_sensors.nodes import messages, serialised
from gait_sensors.nodes.joint_rows import JointRows
from gait_sensors.nodes.runtime import HEAR_ALL_QOS
from gait_sensors.samples import STREAMS
from gait_sensors.sensors.declaration import JOINT_STATE

OnSample = Callable[[str, float, Sequence[float]], None]  # stream, stamp, values

JOINT_TOPICS = tuple(stream.topic for stream in STREAMS.values() if stream.message_type == JOINT_STATE)
_MOST_LAYOUTS = 256
_FORGOTTEN_AFTER_S = 2.0


class SampleListener:
    """`joint_topics` replace the topic of the stream of joint angles."""

    def __init__(
        self,
        node: Node,
        on_sample: OnSample,
        joint_names: Mapping[str, str] = MappingProxyType({}),
        joint_topics: Sequence[str] = JOINT_TOPICS,
    ) -> None:
        self._on_sample = on_sample
        self._joints: dict[str, _Joints] = {}
        for name, stream in STREAMS.items():
            kind = messages.message_class(name)
            if stream.message_type != JOINT_STATE:
                node.create_subscription(kind, stream.topic, partial(self._on_message, name), HEAR_ALL_QOS, raw=True)
                continue
            topics = {node.resolve_topic_name(topic): topic for topic in joint_topics if topic}
            joints = self._joints[stream.sensor] = _Joints(name, joint_names, list(topics), on_sample)
            for resolved, topic in topics.items():
                node.create_subscription(kind, topic, partial(joints.on_message, resolved), HEAR_ALL_QOS, raw=True)

    def _on_message(self, stream: str, data: bytes) -> None:
        if sample := serialised.read_sample(stream, data):
            self._on_sample(stream, *sample)

    def problems(self) -> dict[str, str]:
        """By sensor: why messages that were heard gave no sample, or only a part of one."""
        return {sensor: problem for sensor, joints in self._joints.items() if (problem := joints.problem())}


class _Joints:
    def __init__(self, stream: str, configured: Mapping[str, str], topics: list[str], on_sample: OnSample) -> None:
        self._stream, self._configured, self._on_sample = stream, configured, on_sample
        self._joints = joints_of(stream)
        self._names = {topic: JointNames(self._joints, configured, topic) for topic in topics}
        self._rows = JointRows(len(self._joints))
        self._layouts: dict[tuple[str, ...], dict[int, int]] = {}  # by topic and names: each column's position
        self._without_positions: tuple[str, float] = ("", 0.0)  # the topic, and when

    def on_message(self, topic: str, data: bytes) -> None:
        if not (message := serialised.read_joints(data)):
            return
        time_s, names, positions = message
        key = (topic, *names)
        if (layout := self._layouts.get(key)) is None:
            layout = self._layouts[key] = self._layout(topic, names)
        if layout and len(positions) <= max(layout.values()):
            self._without_positions = topic, time.monotonic()
        elif layout or not names:  # with no names, a driver says that it has missed every reading
            for row in self._rows.add(time_s, {column: positions[at] for column, at in layout.items()}):
                self._on_sample(self._stream, *row)

    def _layout(self, topic: str, names: list[str]) -> dict[int, int]:
        before = self._names[topic].found
        self._names[topic].hear(names)
        found = self._names[topic].found
        if found != before or len(self._layouts) > _MOST_LAYOUTS:
            self._layouts.clear()
        return {
            self._joints.index(joint): names.index(name)
            for joint, name in found.items()
            if name in names and self._topics_with(joint) == [topic]
        }

    def _topics_with(self, joint: str) -> list[str]:
        return [topic for topic, names in self._names.items() if joint in names.found]

    def problem(self) -> str:
        for joint in self._joints:
            if len(topics := self._topics_with(joint)) > 1:
                return f"{joint} comes on {' and '.join(topics)}, so it is left out; keep one in joint_topics"
        if not all(map(self._topics_with, self._joints)):
            if unheard := unheard_names(self._configured, self._names.values()):
                return unheard
            for topic, names in self._names.items():
                if problem := names.problem():
                    return f"{topic}: {problem}"
        topic, heard_at_s = self._without_positions
        if topic and time.monotonic() < heard_at_s + _FORGOTTEN_AFTER_S:
            return f"{topic}: the messages name joints but lack their positions"
        if late := [self._joints[column] for column in self._rows.late_columns]:
            return f"the stamps of {', '.join(late)} lag the other joints', so they are left out: is it another clock?"
        return ""
