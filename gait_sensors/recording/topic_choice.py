"""Which of a bag's topics feeds which stream."""

from collections.abc import Collection, Mapping
from itertools import combinations

from gait_sensors.errors import GaitSensorsError
from gait_sensors.recording.input_options import InputOptions
from gait_sensors.samples import STREAMS
from gait_sensors.sensors import REGISTRY
from gait_sensors.sensors.declaration import JOINT_STATE
from gait_sensors.words import BODY_PARTS, SIDES, place_in

Joints = Mapping[str, Collection[str]]  # the joints on each topic that has any
_ROS_JOINTS = "/joint_states"  # by ROS's convention, the measured positions


def _place_of(key: str) -> frozenset[str]:
    return place_in(f"{STREAMS[key].topic} {REGISTRY[STREAMS[key].sensor].placement}")


def streams_of_type(message_type: str) -> list[str]:
    return [key for key, stream in STREAMS.items() if stream.message_type == message_type]


def stream_placed(name: str, message_type: str) -> str | None:
    """The only stream of the type that the sides and body parts in the name fit."""
    place = place_in(name)
    if place & BODY_PARTS - {"leg"}:
        place -= {"leg"}
    fitting = [key for key in streams_of_type(message_type) if place and place <= _place_of(key)]
    return fitting[0] if len(fitting) == 1 else None


def choose_topics(
    types: Mapping[str, str], options: InputOptions, warnings: list[str], joints: Joints
) -> dict[str, list[str]]:
    """The topics of each stream that the bag has: one, or several that hold different joints.

    `types` are the topics that hold readings.
    """
    chosen: dict[str, list[str]] = {}
    for message_type in dict.fromkeys(stream.message_type for stream in STREAMS.values()):
        topics = sorted(topic for topic, kind in types.items() if kind == message_type)
        chosen |= _Choice(message_type, topics, options, joints).make(warnings)
    if by_type := [
        f"{key}={','.join(topics)}"
        for key, topics in chosen.items()
        if key not in options.topics
        and STREAMS[key].sensor != options.sensor
        and any(_stream_named(topic, types[topic]) != key for topic in topics)
        and not (len(topics) == 1 and topics[0].endswith(_ROS_JOINTS) and types[topics[0]] == JOINT_STATE)
    ]:
        warnings.append(f"topics chosen by their type and name: {', '.join(by_type)}; --topic overrides that")
    return chosen


class _Choice:
    """Among the topics of one message type: the user's word, then our own names, then the body parts named."""

    def __init__(self, message_type: str, topics: list[str], options: InputOptions, joints: Joints) -> None:
        self._type, self._topics, self._options, self._joints = message_type, topics, options, joints
        self._streams = streams_of_type(message_type)
        self._chosen: dict[str, list[str]] = {}

    def make(self, warnings: list[str]) -> dict[str, list[str]]:
        options = self._options
        for key in self._streams:
            if options.topics.get(key):
                self._settle(key, [self._named_by_user(key, name) for name in options.topics[key].split(",")])
        placed_by_user = [key for key in self._open() if STREAMS[key].sensor == options.sensor]
        if len(placed_by_user) == 1:
            unplaced = [topic for topic in self._free() if stream_placed(topic, self._type) is None]
            self._settle(placed_by_user[0], self._free() if len(self._free()) == 1 else unplaced)
        for stream_of in (_stream_named, stream_placed):
            for key in self._open():
                self._settle(key, [topic for topic in self._free() if stream_of(topic, self._type) == key])
        rest = [topic for topic in self._free() if not _stream_named(topic, self._type)]
        if len(self._streams) == 1 and self._streams[0] not in options.topics:
            ours = self._chosen.get(self._streams[0], [])
            self._settle(self._streams[0], ours + [t for t in rest if all(self._complement(t, o) for o in ours)])
        elif rest := [topic for topic in rest if not stream_placed(topic, self._type)]:
            self._settle_unplaced(rest, warnings)
        return self._chosen

    def _settle_unplaced(self, topics: list[str], warnings: list[str]) -> None:
        open_streams = self._open()
        # With a single IMU, or a single sensor that watches both legs, no name needs to say where it is.
        sideless = [key for key in self._streams if not _place_of(key) & SIDES]
        is_worn_anywhere = all(REGISTRY[STREAMS[key].sensor].placement for key in self._streams)
        cure = "choose with --topic STREAM=TOPIC"
        if not is_worn_anywhere:
            if len(open_streams) == 1:
                self._settle(open_streams[0], topics)
            elif open_streams:
                raise GaitSensorsError(
                    f"cannot tell which of {', '.join(open_streams)} is on {', '.join(topics)}; "
                    f"{cure}, or --topic STREAM= for none"
                )
        elif self._chosen:
            if any(place_in(topic) for topic in topics) or set(self._chosen) != set(sideless):
                warnings.append(f"{', '.join(topics)}: not used, as the name gives no sensor's place; {cure}")
        elif len(sideless) == 1 and sideless[0] in open_streams:
            if any(place_in(topic) for topic in topics):
                raise GaitSensorsError(
                    f"cannot tell which of {', '.join(open_streams)} is on {', '.join(topics)}; "
                    f"{cure}, or --topic {sideless[0]}= for none"
                )
            self._settle(sideless[0], topics, f"; the other streams are {', '.join(open_streams[1:])}")

    def _open(self) -> list[str]:
        return [key for key in self._streams if key not in self._chosen and key not in self._options.topics]

    def _free(self) -> list[str]:
        return [topic for topic in self._topics if not any(topic in taken for taken in self._chosen.values())]

    def _complement(self, one: str, other: str) -> bool:
        return one in self._joints and other in self._joints and set(self._joints[one]).isdisjoint(self._joints[other])

    def _settle(self, key: str, candidates: list[str], remark: str = "") -> None:
        if not all(self._complement(*pair) for pair in combinations(candidates, 2)):
            raise GaitSensorsError(
                f"{key} could be {' or '.join(candidates)}; "
                f"choose with --topic {key}=TOPIC, or --topic {key}= for none{remark}"
            )
        if candidates:
            self._chosen[key] = candidates

    def _named_by_user(self, key: str, name: str) -> str:
        for topic in self._topics:
            if topic.strip("/") == name.strip("/"):
                return topic
        listing = ", ".join(self._topics) or "no topic"
        raise GaitSensorsError(f"--topic {key}={name}: no {self._type} readings there, but on {listing}")


def _stream_named(topic: str, message_type: str) -> str | None:
    for key in streams_of_type(message_type):
        namespace, ours, rest = f"/{topic}".rpartition(f"/{STREAMS[key].topic}")
        # /left_shank/imu/data_raw ends as the back IMU's topic does.
        is_elsewhere = REGISTRY[STREAMS[key].sensor].placement and place_in(namespace) & BODY_PARTS - _place_of(key)
        if ours and not rest and not is_elsewhere:
            return key
    return None
