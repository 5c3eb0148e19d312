"""The parameters that every sensor node has."""

import math
from dataclasses import dataclass
from typing import Any, ClassVar

from gait_sensors.errors import GaitSensorsError
from gait_sensors.parameters import ParameterGroup, parameter

COUNTER_TICKS_S = {"t_us": 1e-6, "t_ms": 1e-3}
SKIPPED_COLUMN = "skip"
NAMED_SEPARATORS = {"space": " ", "tab": "\t"}
_FINITE = (-1e12, 1e12)


def port_parameter(default: str) -> Any:
    return parameter(default, "Path of the serial port, or a pyserial URL.")


def columns_parameter(*channels: str) -> Any:
    return parameter(
        ("t_us", *channels),
        "The fields of a line, in order. The counter is t_us, t_ms or absent; skip ignores a field.",
    )


def rate_parameter(default_hz: float) -> Any:
    return parameter(
        default_hz, "Nominal sample rate: checked in diagnostics, and the time base without a counter.", "Hz", (1, 1e4)
    )


def frame_parameter(default: str) -> Any:
    return parameter(default, "The messages' frame_id.")


@dataclass(frozen=True, kw_only=True)
class DeviceOptions(ParameterGroup):
    """Where a device is and what it sends."""

    channels: ClassVar[tuple[str, ...]] = ()  # what `columns` may name, in the order that `Device.convert` takes

    port: str = port_parameter("")
    baudrate: int = parameter(115200, "Speed of the serial port.", "baud", (50, 12_000_000))
    columns: tuple[str, ...] = columns_parameter()
    separator: str = parameter(",", "What stands between fields: a character, space or tab.")
    counter_bits: int = parameter(32, "Width at which the device's counter wraps.", "bit", (8, 64))
    rate_hz: float = rate_parameter(100.0)
    latency_s: float = parameter(0.0, "Fixed delay of the device and link, taken off every stamp.", "s", (0.0, 1.0))
    scale: tuple[float, ...] = parameter(
        (1.0,), "reading = field * scale + offset. One value, or one per reading in columns.", limits=_FINITE
    )
    offset: tuple[float, ...] = parameter(
        (0.0,), "Added after scale, in the reading's unit. One value, or one per reading in columns.", limits=_FINITE
    )
    frame_id: str = frame_parameter("")

    def __post_init__(self) -> None:
        super().__post_init__()
        allowed = (*COUNTER_TICKS_S, *self.channels, SKIPPED_COLUMN)
        for column in self.columns:
            if column not in allowed:
                raise GaitSensorsError(f"parameter columns may hold {', '.join(allowed)}, not {column!r}")
            if column != SKIPPED_COLUMN and self.columns.count(column) > 1:
                raise GaitSensorsError(f"parameter columns names {column} twice")
        if all(counter in self.columns for counter in COUNTER_TICKS_S):
            raise GaitSensorsError("parameter columns names two counters; skip one")
        if not self.readings:
            raise GaitSensorsError(f"parameter columns must name at least one of {', '.join(self.channels)}")
        for name, values in (("scale", self.scale), ("offset", self.offset)):
            if len(values) not in (1, len(self.readings)):
                raise GaitSensorsError(
                    f"parameter {name} needs one value or one each for {', '.join(self.readings)}, not {len(values)}"
                )
        if 0.0 in self.scale:
            raise GaitSensorsError("parameter scale must not be 0")
        separator = self.separator_text
        if len(separator) != 1 or not (separator == "\t" or " " <= separator <= "~") or separator in "0123456789+-.*":
            raise GaitSensorsError(
                f"parameter separator must be space, tab or one character not used in numbers, not {separator!r}"
            )
        if not self.port.strip():
            raise GaitSensorsError("parameter port is empty; `gait_sensors doctor` lists the ports")

    @property
    def separator_text(self) -> str:
        return NAMED_SEPARATORS.get(self.separator, self.separator)

    @property
    def readings(self) -> tuple[str, ...]:
        """The columns that `scale` and `offset` describe."""
        return tuple(column for column in self.columns if column in self.channels)

    @property
    def tick_s(self) -> float:
        """One count of the device's counter; NaN without a counter."""
        return next((COUNTER_TICKS_S[column] for column in self.columns if column in COUNTER_TICKS_S), math.nan)

    def per_channel(self, values: tuple[float, ...]) -> list[float]:
        """`scale` or `offset` in the order of `channels`. A channel outside `columns` gets the first value."""
        named = dict(zip(self.readings, values, strict=False))
        return [named.get(channel, values[0]) for channel in self.channels]
