"""The steps of each calibration, apart from the terminal and the port."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Protocol, TypeVar

import numpy as np

from gait_sensors.calibration import fits
from gait_sensors.devices.device import Device
from gait_sensors.devices.goniometer import Goniometer
from gait_sensors.devices.imu import Imu
from gait_sensors.devices.ranging import RangeDevice
from gait_sensors.samples import Floats

Value = TypeVar("Value")


class Guide(Protocol):
    def measure(self, instruction: str, use: Callable[[Floats], Value]) -> Value:
        """Have the user follow `instruction`, and pass the raw fields, a column per channel, to `use`."""

    def report(self, line: str) -> None:
        """Show a line of results, and keep it with the calibration."""


def _current_lines(device: Device[Any]) -> dict[str, fits.Line]:
    """By reading. Those that are not calibrated now keep their line."""
    options = device.options
    lines = map(fits.Line, options.per_channel(options.scale), options.per_channel(options.offset))
    by_channel = dict(zip(options.channels, lines, strict=True))
    return {name: by_channel[name] for name in options.readings}


def _parameters(lines: dict[str, fits.Line]) -> dict[str, Any]:
    scale, offset = zip(*lines.values(), strict=True)
    return {"scale": scale, "offset": offset}


def _columns(device: Device[Any], names: Sequence[str], fields: Floats) -> dict[str, Floats]:
    return {name: fits.usable(fields[:, device.options.channels.index(name)], name) for name in names}


def calibrate_ranges(
    device: RangeDevice[Any], guide: Guide, names: Sequence[str], distances_m: Sequence[float]
) -> dict[str, Any]:
    options = device.options

    def echoes(fields: Floats) -> dict[str, Floats]:
        heard = np.where((fields == 0) | (fields >= options.full_scale), np.nan, fields)
        return {name: fits.without_stray_echoes(column) for name, column in _columns(device, names, heard).items()}

    points = [guide.measure(f"Put {' and '.join(names)} at {distance_m:g} m", echoes) for distance_m in distances_m]
    lines = _current_lines(device)
    guide.report(f"Air temperature: {options.temperature_c:g} C")
    for name in names:
        line, table = fits.fit_range(distances_m, [point[name] for point in points], options.metres_per_unit)
        guide.report(f"{name}: scale {line.scale:.6g}, offset {line.offset:.6g} {options.unit}")
        guide.report("  reference_m   min_m   max_m  error_pct  residual_mm")
        for reference_m, min_m, max_m, error_pct, residual_m in table:
            guide.report(f"  {reference_m:11.3f} {min_m:7.3f} {max_m:7.3f} {error_pct:10.2f} {1e3 * residual_m:12.1f}")
        guide.report(f"  RMS residual: {1e3 * np.sqrt(np.mean([row.residual_m**2 for row in table])):.1f} mm")
        fits.check_straight(table, name)
        lines[name] = line
    return _parameters(lines)


def calibrate_goniometer(device: Goniometer, guide: Guide, names: Sequence[str], angle_deg: float) -> dict[str, Any]:
    """Zero every joint and, unless `angle_deg` is NaN, find its span at that angle."""
    angle = math.radians(angle_deg) / device.options.radians_per_unit
    straight = guide.measure("Stand upright with straight knees", partial(_columns, device, names))

    def span(name: str, fields: Floats) -> fits.Line:
        return fits.fit_span(straight[name], _columns(device, [name], fields)[name], angle, name)

    lines = _current_lines(device)
    for name in names:
        if math.isnan(angle):
            line = fits.fit_zero(straight[name], lines[name].scale)
        else:
            line = guide.measure(f"Hold {name} flexed to {angle_deg:g} degrees", partial(span, name))
        guide.report(f"{name}: scale {line.scale:.6g}, offset {line.offset:.6g} {device.options.unit}")
        lines[name] = line
    return _parameters(lines)


def calibrate_imu(device: Imu, guide: Guide) -> dict[str, Any]:
    found = guide.measure("Stand still and upright, wearing the IMU", partial(fits.fit_standing, device))
    for name, offset in zip(device.options.readings, found["offset"], strict=True):
        if name in device.options.channels[:3]:
            guide.report(f"{name}: bias {-offset:.4f} {device.options.gyro_unit}")
    if "roll_deg" in found:
        guide.report(f"Tilt: roll {found['roll_deg']:.1f} deg, pitch {found['pitch_deg']:.1f} deg")
    else:
        guide.report("Tilt: not measured, since that takes all six axes")
    return found
