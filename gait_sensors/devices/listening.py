"""A few seconds of a port's traffic, for `doctor` and `calibrate`."""

import math
import time
from typing import Any, NamedTuple

import numpy as np

from gait_sensors.devices.device import Device
from gait_sensors.devices.driver import Decoder
from gait_sensors.devices.frames import Frame
from gait_sensors.devices.port import START_UP_S, Port
from gait_sensors.samples import Floats

_MOST_BYTES = 8 << 20


class Piece(NamedTuple):
    arrival_s: float
    data: bytes


class Decoded(NamedTuple):
    frames: list[Frame]
    arrivals_s: list[float]
    bad_frames: int
    last_problem: str

    @property
    def fields(self) -> Floats:
        return np.array([frame.fields for frame in self.frames])


def listen(port: Port, duration_s: float) -> list[Piece]:
    """Open the port, and keep what comes in the `duration_s` after its first byte."""
    pieces: list[Piece] = []
    with port:
        deadline_s, size = time.monotonic() + START_UP_S, 0
        while time.monotonic() < deadline_s and size < _MOST_BYTES:
            data = port.read()
            if data and not size:
                deadline_s = time.monotonic() + duration_s
            size += len(data)
            pieces.append(Piece(time.monotonic(), data))
    return pieces if size else []


def decode(device: Device[Any], pieces: list[Piece]) -> Decoded:
    decoder = Decoder(device)
    frames: list[Frame] = []
    arrivals_s: list[float] = []
    last_data_s = math.nan
    for arrival_s, data in [*pieces, Piece(math.nan, b"")]:
        last_data_s = arrival_s if data else last_data_s
        frames += decoder.feed(data)
        arrivals_s += [last_data_s] * (len(frames) - len(arrivals_s))
    return Decoded(frames, arrivals_s, decoder.bad_frames, decoder.parser.last_problem)
