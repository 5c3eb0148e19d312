"""Judges a connection, once per diagnostics period."""

import math
from typing import Literal, NamedTuple

from gait_sensors.devices.connection import Connection
from gait_sensors.devices.port import START_UP_S

Level = Literal["ok", "warn", "error"]
_RATE_TOLERANCE = 0.2


class Health(NamedTuple):
    level: Level
    message: str
    values: dict[str, str]


class _Counts(NamedTuple):
    time_s: float
    bytes: float = 0
    frames: float = 0
    bad_frames: float = 0
    dropped: float = 0
    clock_jumps: float = 0
    usable_samples: float = 0


class HealthCheck:
    """The level and message describe the time since the last check; counts run from the start."""

    def __init__(self, connection: Connection, time_s: float) -> None:
        self._connection = connection
        self._before = _Counts(time_s)
        self._checks_off_rate = 0

    def check(self, time_s: float) -> Health:
        driver = self._connection.driver
        clock = driver.timebase.clock
        dropped, usable = driver.timebase.dropped, driver.usable_samples
        total = _Counts(time_s, driver.bytes, driver.frames, driver.bad_frames, dropped, clock.jumps, usable)
        recent = _Counts(*(now - before for now, before in zip(total, self._before, strict=True)))
        self._before = total
        rate_hz = recent.frames / max(recent.time_s, 1e-3)
        nominal_hz = driver.device.options.rate_hz
        off_rate = recent.frames and abs(rate_hz - nominal_hz) > _RATE_TOLERANCE * nominal_hz + 1
        self._checks_off_rate = self._checks_off_rate + 1 if off_rate else 0
        values = {
            "port": driver.device.options.port,
            "rate_hz": f"{rate_hz:.1f}",
            "frames": str(total.frames),
            "dropped_frames": str(total.dropped),
            "bad_frames": str(total.bad_frames),
            "reconnections": str(max(self._connection.openings - 1, 0)),
            "clock_drift_ppm": f"{clock.drift_ppm:.0f}",
            "clock_jumps": str(total.clock_jumps),
        }
        return Health(*self._verdict(recent, rate_hz), values)

    def _verdict(self, recent: _Counts, rate_hz: float) -> tuple[Level, str]:
        driver = self._connection.driver
        options = driver.device.options
        problem = driver.decoder.parser.last_problem or "a cut-off line or a garbled counter"
        if self._connection.problem:
            return "error", self._connection.problem
        if not recent.bytes and self._before.time_s - self._connection.opened_at_s < START_UP_S:
            return "warn", f"{options.port} is open; waiting for data"
        if not recent.bytes:
            return "error", f"{options.port} is open but silent: check the device's power, cable and firmware"
        if not recent.frames or recent.bad_frames > recent.frames:
            return "error", (
                f"{options.port} sends bytes but few or no frames: is the baud rate {options.baudrate}, "
                "and are columns, separator and line ends right? Try `gait_sensors doctor`."
                + (f" Last problem: {problem}" if driver.bad_frames else "")
            )
        if self._checks_off_rate > 2 and math.isnan(options.tick_s):
            return "error", f"stamps are wrong: frames without a counter come at {rate_hz:.0f} Hz; set rate_hz to that"
        if not recent.usable_samples:
            return (
                "warn",
                "frames hold no usable reading: check the sensor's wiring and aim. Try `gait_sensors doctor`.",
            )
        if recent.bad_frames:
            return "warn", f"{recent.bad_frames:.0f} bad frames skipped ({problem})"
        if self._checks_off_rate:
            return "warn", f"{rate_hz:.0f} Hz, but rate_hz is {options.rate_hz:g}"
        if recent.dropped:
            return "warn", f"{recent.dropped:.0f} frames dropped"
        if recent.clock_jumps:
            return "warn", "the device's clock jumped: it restarted, or its counter is not as columns says"
        return "ok", f"{rate_hz:.0f} Hz"
