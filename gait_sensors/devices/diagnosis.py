"""Says what a port's traffic is, and what looks wrong with it."""

import re
from collections import Counter
from collections.abc import Mapping
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from gait_sensors.devices.device import Device
from gait_sensors.devices.imu import Imu, ImuOptions
from gait_sensors.devices.lines import parse_number, split_fields, without_checksum
from gait_sensors.devices.listening import Decoded, Piece, decode
from gait_sensors.devices.options import COUNTER_TICKS_S, NAMED_SEPARATORS
from gait_sensors.devices.registry import DEVICES
from gait_sensors.devices.witmotion import PACKET_BYTES, WitMotionParser
from gait_sensors.samples import Floats

_SEPARATORS = (",", ";", "tab", "space", "|", ":")
_FEWEST_FRAMES = 3
_TOLERATED_BAD_FRAMES = 2  # opening mid-line, and a start-up message


class Diagnosis(NamedTuple):
    facts: dict[str, str]
    problems: list[str]
    garbled: bool = False  # another baud rate may help


class _Text(NamedTuple):
    separator: str
    rows: Floats
    checksums: bool
    example: str
    other_lines: int


def diagnose(pieces: list[Piece], device: Device[Any] | None = None, **known: Any) -> Diagnosis:
    """Judge the traffic as `device` would, or else find a device that fits. `known` options go into each guess."""
    data = b"".join(piece.data for piece in pieces)
    if not data:
        return Diagnosis({}, ["the port is silent: check the device's power, cable and firmware"])
    facts: dict[str, str] = {}
    guesses: list[Device[Any]] = []
    witmotion = WitMotionParser()
    packets = len(witmotion.feed(data))
    if packets >= _FEWEST_FRAMES and packets * PACKET_BYTES * 16 > len(data):
        facts["format"] = "WitMotion 0x55 packets"
        guesses = [Imu(ImuOptions(protocol="witmotion", **known))]
    elif text := _read_text(data):
        duration_s = _duration_s(pieces)
        counter = _counter_column(text.rows[:, 0], duration_s)
        facts["format"] = (
            f"text, {text.rows.shape[1]} fields, separator {text.separator!r}, "
            f"{f'counter {counter}' if counter else 'no counter'}, {'' if text.checksums else 'no '}checksums"
        )
        facts["example"] = text.example
        facts["rate"] = f"{(len(text.rows) - 1) / duration_s:.1f} Hz"
        facts["bad frames"] = f"{text.other_lines} of {len(text.rows) + text.other_lines}"
        guesses = _text_devices(text, counter, known)
    elif device is None or len(decode(device, pieces).frames) < _FEWEST_FRAMES:
        return Diagnosis(
            {"heard": f"{len(data)} bytes, beginning {data[:24]!r}"}, [_why_unreadable(data)], _is_binary(data)
        )

    if device is None and not guesses:
        return Diagnosis(facts, ["no node reads this many fields by default: name them in columns"])
    chosen = device or guesses[0]
    decoded = decode(chosen, pieces)
    if len(decoded.frames) < _FEWEST_FRAMES:
        cause = decoded.last_problem or "no frames"
        return Diagnosis(facts, [f"{chosen.name}_node cannot read this as it is set up ({cause})"])
    facts["node"] = " or ".join(f"{each.name}_node" for each in ([device] if device else guesses))
    rate_hz = _rate_hz(decoded, chosen.options.tick_s)
    facts["rate"] = f"{rate_hz:.1f} Hz"
    facts["bad frames"] = f"{decoded.bad_frames} of {decoded.bad_frames + len(decoded.frames)}"
    if device is None:
        facts["parameters"] = _changed_parameters(chosen, rate_hz, known)
    return Diagnosis(facts, _problems(chosen, decoded, rate_hz if device else chosen.options.rate_hz))


def _is_binary(data: bytes) -> bool:
    return len(re.findall(rb"[^\t\r\n -~]", data)) > len(data) / 10


def _why_unreadable(data: bytes) -> str:
    if _is_binary(data):
        return "these bytes are not text: the baud rate is probably wrong, or the protocol is unknown"
    if not re.search(rb"[\r\n]", data):
        return "no line end: each sample must end in CR, LF or both"
    return "too few lines of numbers: look for labels, wrong checksums or an unusual separator"


def _duration_s(pieces: list[Piece]) -> float:
    arrivals_s = [piece.arrival_s for piece in pieces if piece.data]
    return max(arrivals_s[-1] - arrivals_s[0], 1e-3)


def _read_text(data: bytes) -> _Text | None:
    """The commonest form of numeric line, if it makes up a fair part of the traffic."""
    lines = [line for line in re.split(rb"[\r\n]", data)[1:-1] if line.strip()][:20_000]
    best = None
    for name in _SEPARATORS:
        parsed = []
        for line in lines:
            with suppress(ValueError):
                body, vouched = without_checksum(line)
                cells = split_fields(body, NAMED_SEPARATORS.get(name, name).encode())
                parsed.append(([parse_number(cell) for cell in cells], vouched, line))
        widths = Counter(len(row) for row, _, _ in parsed if row)
        parsed = [entry for entry in parsed if widths and len(entry[0]) == max(widths, key=widths.__getitem__)]
        if len(parsed) >= max(_FEWEST_FRAMES, len(lines) / 4, len(best.rows) + 1 if best else 0):
            _, vouched, line = parsed[-1]
            rows = np.array([row for row, _, _ in parsed])
            best = _Text(name, rows, vouched, repr(line)[2:-1], len(lines) - len(parsed))
    return best


def _counter_column(first_fields: Floats, duration_s: float) -> str:
    """The name of the counter that runs at the first field's speed, if any does."""
    steps = np.diff(first_fields)
    if np.mean(steps > 0) < 0.9:
        return ""
    tick_s = duration_s / (np.median(steps[steps > 0]) * len(steps))
    return next((name for name, size_s in COUNTER_TICKS_S.items() if 0.1 < tick_s / size_s < 10), "")


def _text_devices(text: _Text, counter: str, known: Mapping[str, Any]) -> list[Device[Any]]:
    """Devices with a default line of this many readings. Only a walkway's are all 0 or 1."""
    readings = text.rows[:, 1:] if counter else text.rows
    known_readings = readings[np.isfinite(readings)]
    bits = bool(np.isin(known_readings, (0, 1)).all())
    guesses = []
    for name, kind in DEVICES.items():
        for _, *channels in kind().layouts:
            if len(channels) == readings.shape[1] and (name != "walkway" or bits):
                columns = (counter, *channels) if counter else tuple(channels)
                if columns in kind().layouts:
                    columns = kind().options.columns
                guesses.append(kind(kind.options_type(columns=columns, separator=text.separator, **known)))
    if known_readings.any():
        return [guess for guess in guesses if guess.name == "walkway"] or guesses
    return sorted(guesses, key=lambda guess: guess.name != "walkway")


def _rate_hz(decoded: Decoded, tick_s: float) -> float:
    steps = np.diff(np.array([frame.counter or 0 for frame in decoded.frames], dtype=float))
    if (steps > 0).any():
        return float(1 / (np.median(steps[steps > 0]) * tick_s))
    later = sum(arrival_s > decoded.arrivals_s[0] for arrival_s in decoded.arrivals_s)
    return later / max(decoded.arrivals_s[-1] - decoded.arrivals_s[0], 1e-3)


def _changed_parameters(device: Device[Any], rate_hz: float, known: Mapping[str, Any]) -> str:
    options = device.options
    values = {name: getattr(options, name) for name in options.specs()}
    if abs(rate_hz / options.rate_hz - 1) > 0.1:
        values["rate_hz"] = float(f"{rate_hz:.2g}")
    changed = [
        f"{name}: {list(value) if isinstance(value, tuple) else value!r}"
        for name, value in values.items()
        if name not in known and repr(value) != repr(options.specs()[name].default)
    ]
    return ", ".join(changed) or "the defaults"


def _problems(device: Device[Any], decoded: Decoded, rate_hz: float) -> list[str]:
    options = device.options
    problems = device.suspicions(np.array([device.calibrated(frame.fields) for frame in decoded.frames]))
    if decoded.bad_frames > max(_TOLERATED_BAD_FRAMES, len(decoded.frames) / 100):
        problems.append(f"many bad frames ({decoded.last_problem or 'garbled counters'}): check cable and baud rate")
    if abs(rate_hz / options.rate_hz - 1) > 0.2:
        problems.append(f"the rate is {rate_hz:.3g} Hz but rate_hz is {options.rate_hz:g}: check it, and the counter")
    return problems
