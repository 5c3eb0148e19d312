"""A bag's sensor topics as streams of samples, timed by their header stamps."""

from collections import defaultdict
from collections.abc import Callable, Mapping

import numpy as np

from gait_sensors.errors import GaitSensorsError
from gait_sensors.recording.bag import Bag
from gait_sensors.recording.cdr import DECODERS, decode
from gait_sensors.recording.stamps import in_order
from gait_sensors.recording.storage import Topic
from gait_sensors.recording.topic_choice import choose_topics
from gait_sensors.samples import STREAMS, Samples


class _Collector:
    """One topic's samples. The buffers grow in place, where joining blocks would need twice the memory."""

    def __init__(self) -> None:
        self._times = bytearray()
        self._values = bytearray()
        self.has_readings = False
        self.unreadable = 0

    def add(self, samples: Samples | None, message_count: int) -> None:
        self.unreadable += message_count - (len(samples.time_s) if samples else 0)
        if samples:
            self._times += samples.time_s.tobytes()
            self._values += samples.values.tobytes()
            self.has_readings = self.has_readings or not np.isnan(samples.values).all()

    def samples(self) -> Samples:
        time_s = np.frombuffer(self._times)
        return Samples(time_s, np.frombuffer(self._values).reshape(len(time_s), -1))


def read_bag_streams(
    bag: Bag, chosen: Mapping[str, str], warnings: list[str], progress: Callable[[float], None]
) -> dict[str, Samples]:
    declared: set[str] = set()

    def wanted(topic: Topic) -> bool:
        declared.add(topic.name)
        return topic.message_type in DECODERS

    collectors: dict[Topic, _Collector] = defaultdict(_Collector)
    for batch in bag.batches(wanted):
        for topic in set(batch.topics.values()):  # several publishers of one topic may have an id each
            own = np.isin(batch.topic_ids, [topic_id for topic_id, other in batch.topics.items() if other == topic])
            collectors[topic].add(
                decode(topic.message_type, batch.buffer, batch.starts[own], batch.sizes[own]), own.sum()
            )
        progress(batch.fraction_read)
    warnings += bag.warnings
    for topic, collector in sorted(collectors.items()):
        if collector.unreadable:
            warnings.append(f"{topic.name}: {collector.unreadable} messages cannot be decoded and are left out")

    types = dict(topic for topic, collector in collectors.items() if collector.has_readings)
    try:
        topics = choose_topics(types, chosen, warnings)
    except GaitSensorsError as error:
        raise GaitSensorsError(f"{bag.path}: {error}") from None
    if not topics:
        listing = ", ".join(sorted(declared)[:10]) + ", ..." * (len(declared) > 10)
        causes = "".join(f"; {warning}" for warning in warnings)
        raise GaitSensorsError(f"{bag.path} has no gait topic with readings (its topics: {listing or 'none'}){causes}")
    streams = {}
    for key in sorted(topics, key=list(STREAMS).index):
        samples = collectors.pop(Topic(topics[key], types[topics[key]])).samples()
        if stamped := _stamped(samples, topics[key], warnings):
            streams[key] = in_order(stamped, topics[key], warnings)
    return streams


def _stamped(samples: Samples, topic: str, warnings: list[str]) -> Samples | None:
    """Without the messages whose stamp was never set. A clock may start at zero, though."""
    unset = samples.time_s == 0
    if not unset.any() or (not unset.all() and np.abs(samples.time_s[~unset]).min() < 1):
        return samples
    warnings.append(f"{topic}: {unset.sum()} of {len(unset)} messages have a zero stamp and are left out")
    return None if unset.all() else Samples(samples.time_s[~unset], samples.values[~unset])
