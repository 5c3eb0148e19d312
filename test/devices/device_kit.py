"""Numbered frames for each device, and links that mistreat them."""

import math
import struct

import numpy as np

from gait_sensors.devices.driver import Driver
from gait_sensors.devices.lines import format_line
from gait_sensors.devices.registry import DEVICES

SOUND_M_S = 343.5  # at 20 degrees Celsius
HOST_START_S = 1.8e9
RATES_HZ = {name: kind().options.rate_hz for name, kind in DEVICES.items()}


def make_driver(name, **options):
    kind = DEVICES[name]
    return Driver(kind(kind.options_type().updated(options)))


def converted(name, line, **options):
    """The samples of one line, read at time 100 on a line that had been quiet."""
    driver = make_driver(name, **options)
    return driver.feed(b"", 99.0) + driver.feed(line + b"\n", 100.0) + driver.feed(b"", 101.0)


def fields_of(name, number):
    """Valid fields that tell frame `number` from its neighbours."""
    mark = number % 97
    return {
        "ultrasonic": [5000 + mark, 6000],
        "us_ir": [5000 + mark],
        "imu": [mark, 0, 0, 0, 0, 1],
        "goniometer": [mark, 10, 20, 30],
        "walkway": [mark % 2, mark // 2 % 2],
    }[name]


def expected_value(name, number):
    """What `telling_value` should be for that frame."""
    first, *others = fields_of(name, number)
    if name == "walkway":
        return first + 2 * others[0]
    return first * 1e-6 * SOUND_M_S if name in ("ultrasonic", "us_ir") else math.radians(first)


def telling_value(name, values):
    return values[1] + 2 * values[2] if name == "walkway" else values[0]


def numbered_line(name, number, end=b"\n", checksum=True):
    line = format_line(12_345_678 + round(number * 1e6 / RATES_HZ[name]), fields_of(name, number)).rstrip()
    return (line if checksum else line[:-3]) + end


def witmotion_packet(kind, *counts):
    body = struct.pack("<BB4h", 0x55, kind, *counts, 0)
    return body + bytes([sum(body) % 256])


def batched_arrivals(sent_s, seed, batch_s=0.016):
    """When each frame reaches a busy host over USB: at the next batch, a little later, and now and then much later."""
    random = np.random.default_rng(seed)
    phase_s = random.uniform(0, batch_s)
    batches, batch_of_frame = np.unique(np.ceil((sent_s - phase_s) / batch_s), return_inverse=True)
    delays_s = random.exponential(0.0003, len(batches)) + 0.2 * random.random(len(batches)) ** 400
    return np.maximum.accumulate(batches * batch_s + phase_s + delays_s)[batch_of_frame]


def stamps_through(driver, lines, arrivals_s):
    """Feed lines that arrive together as one read. Returns the first stream's stamps."""
    samples = driver.feed(b"", HOST_START_S)
    starts = np.flatnonzero(np.diff(arrivals_s, prepend=-np.inf))
    for start, end in zip(starts, [*starts[1:], len(lines)], strict=True):
        samples += driver.feed(b"".join(lines[start:end]), HOST_START_S + float(arrivals_s[start]))
    samples += driver.disconnect()
    return np.array([sample.time_s for sample in samples if sample.stream == driver.device.streams[0]]) - HOST_START_S


def ten_minutes_of_stamps(name, clock_error, seed=0, counter=True, duration_s=600):
    """True times, stamps and the driver, with 16 ms batches and a counter that wraps half way."""
    driver = make_driver(name, **({} if counter else {"columns": DEVICES[name]().options.columns[1:]}))
    device_s = np.arange(duration_s * RATES_HZ[name]) / RATES_HZ[name]
    true_s = device_s / (1 + clock_error)
    fields = ",".join(map(str, fields_of(name, 0))).encode() + b"\n"
    counts = (2**32 + np.round((device_s - duration_s / 2) * 1e6).astype(np.int64)) % 2**32
    lines = [b"%d,%b" % (count, fields) if counter else fields for count in counts.tolist()]
    return true_s, stamps_through(driver, lines, batched_arrivals(true_s, seed)), driver


def worst_error_s(true_s, stamps_s, settled_s=10.0):
    errors_s = (stamps_s - true_s)[true_s >= settled_s]
    return np.abs(errors_s - np.median(errors_s)).max()
