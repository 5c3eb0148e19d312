"""Parameters from readings taken at rest. Fields are as the device sent them, before any earlier calibration."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from gait_sensors.devices.imu import GRAVITY_M_S2, Imu
from gait_sensors.errors import GaitSensorsError
from gait_sensors.samples import Floats

_FEWEST_READINGS = 5
_OUTLIER_SPREADS = 6.0
_WORST_RESIDUAL = 0.02  # of the longest distance: the US/IR paper's worst case outside a lab
_SMALLEST_SPAN_SPREADS = 10.0
_STILL_RAD_S = math.radians(5)
_LARGEST_BIAS_RAD_S = math.radians(25)
_LARGEST_TILT_DEG = 45.0


class Line(NamedTuple):
    scale: float
    offset: float


class RangePoint(NamedTuple):
    """A row of the accuracy table in Karcnik and Kralj 1997, with the regression's residual."""

    reference_m: float
    min_m: float
    max_m: float
    error_pct: float  # of the reading farthest from the reference
    residual_m: float


def usable(fields: Floats, what: str) -> Floats:
    """The finite ones, which must be most."""
    known = fields[np.isfinite(fields)]
    if len(known) < max(_FEWEST_READINGS, len(fields) / 2):
        raise GaitSensorsError(f"{what} gave {len(known)} usable readings in {len(fields)}; check the sensor")
    return known


def _spread(fields: Floats) -> float:
    """A standard deviation that ignores outliers."""
    return 1.4826 * float(np.median(np.abs(fields - np.median(fields))))


def without_stray_echoes(fields: Floats) -> Floats:
    """Drops readings over 2 % from the median that noise cannot explain."""
    middle = np.median(fields)
    return fields[np.abs(fields - middle) <= max(_OUTLIER_SPREADS * _spread(fields), 0.02 * abs(middle))]


def fit_range(
    distances_m: Sequence[float], fields: Sequence[Floats], metres_per_unit: float
) -> tuple[Line, list[RangePoint]]:
    """Linear regression of distance on each point's mean reading (Huitema, Hof and Postema 2002)."""
    means = np.array([point.mean() for point in fields])
    if np.ptp(means) <= _SMALLEST_SPAN_SPREADS * max(map(_spread, fields)):
        raise GaitSensorsError("the readings hardly change with distance; was the right receiver moved?")
    slope_m, intercept_m = (float(value) for value in np.polyfit(means, distances_m, 1))
    table = []
    for reference_m, point in zip(distances_m, fields, strict=True):
        errors_m = point * slope_m + intercept_m - reference_m
        lowest_m, highest_m = reference_m + errors_m.min(), reference_m + errors_m.max()
        error_pct = 100 * np.abs(errors_m).max() / reference_m
        table.append(RangePoint(reference_m, lowest_m, highest_m, error_pct, errors_m.mean()))
    return Line(slope_m / metres_per_unit, intercept_m / metres_per_unit), table


def check_straight(table: Sequence[RangePoint], what: str) -> None:
    worst = max(table, key=lambda point: abs(point.residual_m))
    if abs(worst.residual_m) > _WORST_RESIDUAL * max(point.reference_m for point in table):
        raise GaitSensorsError(
            f"{what} is {abs(worst.residual_m):.2f} m off the line at {worst.reference_m:g} m; "
            "check the marks and look for reflections. Nothing was saved"
        )


def fit_zero(straight: Floats, scale: float) -> Line:
    return Line(scale, 0.0 - scale * float(np.median(straight)))


def fit_span(straight: Floats, bent: Floats, angle: float, joint: str) -> Line:
    """The line that reads 0 when straight and `angle` when bent, whichever way the sensor turns."""
    span = float(np.median(bent) - np.median(straight))
    if abs(span) <= _SMALLEST_SPAN_SPREADS * max(_spread(straight), _spread(bent)):
        raise GaitSensorsError(f"{joint} hardly changed between the two poses, or was not held still")
    return fit_zero(straight, angle / span)


def fit_standing(imu: Imu, fields: Floats) -> dict[str, Any]:
    """The `offset` that removes the gyroscope's bias and, with all six axes, `roll_deg` and `pitch_deg`."""
    options = imu.options
    readings = np.array([imu.calibrated(row) for row in fields])
    known = {name: usable(readings[:, options.channels.index(name)], name) for name in options.readings}
    offsets = dict(zip(options.channels, options.per_channel(options.offset), strict=True))
    for name in known.keys() & options.channels[:3]:
        rates_rad_s = known[name] * options.si_per_unit[0]
        if rates_rad_s.std() > _STILL_RAD_S or abs(rates_rad_s.mean()) > _LARGEST_BIAS_RAD_S:
            raise GaitSensorsError("the IMU turned: stand still and try again, or check gyro_unit, scale and offset")
        offsets[name] -= float(known[name].mean())
    found: dict[str, Any] = {"offset": tuple(offsets[name] for name in options.readings)}
    if len(known) < len(options.channels):
        return found

    up_g = options.mounting @ [
        known[name].mean() * options.si_per_unit[3] / GRAVITY_M_S2 for name in ("ax", "ay", "az")
    ]
    size_g = float(np.linalg.norm(up_g))
    if not 0.8 < size_g < 1.2:
        raise GaitSensorsError(f"gravity reads {size_g:.3g} g; set accel_unit or scale first")
    if up_g[2] < size_g * math.cos(math.radians(_LARGEST_TILT_DEG)):
        device_up = options.mounting.T @ up_g
        axis = int(np.argmax(np.abs(device_up)))
        name = f"{'-' if device_up[axis] < 0 else ''}{'xyz'[axis]}"
        raise GaitSensorsError(f"the IMU's {name} axis points up; set axes to forward,left,{name} first")
    found["roll_deg"] = math.degrees(math.atan2(up_g[1], up_g[2]))
    found["pitch_deg"] = math.degrees(math.atan2(-up_g[0], math.hypot(up_g[1], up_g[2])))
    return found
