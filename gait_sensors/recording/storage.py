"""What the readers of rosbag2's two storage formats have in common."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from gait_sensors.recording.stamps import Integers

BATCH_BYTES = 2**22


class Topic(NamedTuple):
    name: str
    message_type: str


class Batch(NamedTuple):
    """Many serialised messages in one buffer, in the file's order."""

    buffer: bytes
    starts: Integers
    sizes: Integers
    log_times_ns: Integers
    topic_ids: Integers
    topics: dict[int, Topic]  # the wanted ones; messages with other ids are to be passed over
    fraction_read: float


Wanted = Callable[[Topic], bool]


def batch_of(columns: Iterable[Sequence[Any]], topics: dict[int, Topic], fraction_read: float) -> Batch:
    """From the topic ids, log times and contents of one or more messages."""
    topic_ids, log_times_ns, messages = columns
    sizes = np.fromiter(map(len, messages), np.int64, len(messages))
    starts = np.cumsum(sizes) - sizes
    return Batch(b"".join(messages), starts, sizes, np.array(log_times_ns), np.array(topic_ids), topics, fraction_read)


def gather(buffer: bytes, starts: Integers, size: int) -> np.ndarray:
    """A row of `size` bytes from each start."""
    windows = np.ndarray((len(buffer) - size + 1, size), np.uint8, buffer, strides=(1, 1))
    return windows[starts]
