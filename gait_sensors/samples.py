"""The streams of samples that every layer exchanges, in SI units and REP 103 axes."""

from dataclasses import dataclass, field
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from gait_sensors.sensors import REGISTRY
from gait_sensors.sensors.declaration import Stream

Floats: TypeAlias = NDArray[np.float64]
GRAVITY_M_S2 = 9.80665

STREAMS: dict[str, Stream] = {name: stream for sensor in REGISTRY.values() for name, stream in sensor.streams.items()}
SENSORS = tuple(REGISTRY)


class Samples(NamedTuple):
    """A block of one stream, in order of time."""

    time_s: Floats  # shape (n,)
    values: Floats  # shape (n, the stream's columns)


@dataclass
class Recording:
    """A whole walk in memory."""

    name: str
    streams: dict[str, Samples]  # keyed as STREAMS; each has at least one sample and strictly rising times
    walk: dict[str, float | bool | str] = field(default_factory=dict)  # Settings from walk.yaml, by dotted name
    warnings: list[str] = field(default_factory=list)  # what the reader skipped or repaired
    # Of a bag: each stream's median of header stamp minus receive time. Streams on one clock have much the same.
    stamp_leads_s: dict[str, float] = field(default_factory=dict)
    derived_from: str = ""  # the motion capture file that the signals were computed from; empty for worn sensors
