"""`gait_sensors calibrate`."""

import math
import os
import sys
from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from gait_sensors.errors import GaitSensorsError

if TYPE_CHECKING:
    from gait_sensors.samples import Floats

Value = TypeVar("Value")
_TRIES = 3


def _forget_typed_keys() -> None:
    """An Enter pressed twice would otherwise measure the next pose before anyone has taken it."""
    if sys.platform != "win32" and sys.stdin.isatty():
        import termios

        termios.tcflush(sys.stdin, termios.TCIFLUSH)


class _Session:
    """Prompts in the terminal, measures on the port, and saves."""

    def __init__(
        self, name: str, out: Path, config: tuple[Path, ...], seconds: float, overwrite: bool, **given: Any
    ) -> None:
        from gait_sensors.calibration.files import read_options
        from gait_sensors.devices.registry import DEVICES

        kind = DEVICES[name]
        values = read_options(kind, config) | {key: value for key, value in given.items() if value is not None}
        self.device: Any = kind(kind.options_type().updated(values))
        self._out, self._seconds, self._overwrite = out, seconds, overwrite
        self._notes = [f"Calibrated on {date.today()} by `gait_sensors calibrate {name}`."]
        # Fail before the user has walked to seven marks.
        if not (out.parent.is_dir() and os.access(out.parent, os.W_OK)):
            raise GaitSensorsError(f"cannot write {out}: its folder is missing or read-only")
        self._check_vacant()
        with self.device.make_port():
            pass

    def _check_vacant(self) -> None:
        if os.path.lexists(self._out) and not self._overwrite:
            if not (sys.stdin.isatty() and click.confirm(f"{self._out} exists. Replace it?")):
                raise GaitSensorsError(f"{self._out} exists; choose another --out, or pass --overwrite")
            self._overwrite = True

    def chosen(self, names: tuple[str, ...]) -> tuple[str, ...]:
        readings = self.device.options.readings
        if unknown := set(names) - set(readings):
            raise GaitSensorsError(f"--only takes {', '.join(readings)}, not {', '.join(sorted(unknown))}")
        return tuple(dict.fromkeys(names)) or readings

    def measure(self, instruction: str, use: Callable[["Floats"], Value]) -> Value:
        for _ in range(_TRIES - 1):
            try:
                return use(self._fields(instruction))
            except GaitSensorsError as error:
                if not sys.stdin.isatty():
                    raise
                click.echo(f"Once more: {error}")
        return use(self._fields(instruction))

    def _fields(self, instruction: str) -> "Floats":
        from gait_sensors.devices.listening import decode, listen

        _forget_typed_keys()
        click.echo(f"{instruction}, then press Enter and hold for {self._seconds:g} s.")
        if not sys.stdin.readline():
            raise GaitSensorsError("the input ended before the calibration did; nothing was saved")
        decoded = decode(self.device, listen(self.device.make_port(), self._seconds))
        if not decoded.frames:
            cause = decoded.last_problem or "it is silent"
            raise GaitSensorsError(f"no frames from {self.device.options.port} ({cause}); try `gait_sensors doctor`")
        return decoded.fields

    def report(self, line: str) -> None:
        click.echo(line)
        self._notes.append(line)

    def save(self, found: dict[str, Any]) -> None:
        from gait_sensors.calibration.files import format_calibration
        from gait_sensors.recording.atomic import write_text

        self._check_vacant()
        write_text(self._out, format_calibration(self.device, found, self._notes))
        click.echo(f"Saved {self._out}. Give it to {self.device.name}_node with --params-file.")


def _session_options(function: Callable[..., None]) -> Callable[..., None]:
    file = click.Path(dir_okay=False, path_type=Path)
    for option in (
        click.option("--overwrite", is_flag=True, help="Replace the --out file without asking."),
        click.option("--seconds", type=click.FloatRange(0.1, 600), default=3.0, help="Length of a measurement [3]."),
        click.option("--config", type=file, multiple=True, help="ROS parameter file with the device's wire format."),
        click.option("--baudrate", type=int, help="Speed of the port [115200]."),
        click.option("--port", help="Serial port or pyserial URL [the node's]."),
        click.option("--out", type=file, required=True, help="ROS parameter file to write."),
    ):
        function = option(function)
    return function


_only = click.option("--only", multiple=True, metavar="COLUMN", help="Calibrate this reading and keep the others.")


@click.group(no_args_is_help=False)
def command() -> None:
    """Calibrate a sensor and save its parameters. Stop its node first.

    \b
    Examples:
      gait_sensors calibrate ultrasonic --port /dev/ttyUSB0 --temperature 22 --out feet.yaml
      gait_sensors calibrate goniometer --port /dev/ttyUSB1 --out joints.yaml
      gait_sensors calibrate imu --port /dev/ttyUSB2 --config my_lab.yaml --out imu.yaml
    """


def _parse_distances(context: click.Context, option: click.Parameter, text: str) -> list[float]:
    try:
        distances_m = [float(part) for part in text.split(",")]
    except ValueError:
        distances_m = []
    if len(set(distances_m)) < 3 or not all(0 < distance_m < 70 for distance_m in distances_m):
        raise click.BadParameter("give three or more distances in metres, such as 1,2.5,4.")
    return distances_m


def _add_range_command(name: str, summary: str, distances: str) -> None:
    @command.command(name, help=summary)
    @_session_options
    @_only
    @click.option("--temperature", "temperature_c", type=float, help="Air temperature now, in Celsius [20].")
    @click.option("--distances", default=distances, show_default=True, callback=_parse_distances, help="Marks, in m.")
    def calibrate(only: tuple[str, ...], distances: list[float], **options: Any) -> None:
        from gait_sensors.calibration.procedures import calibrate_ranges

        session = _Session(name, **options)
        session.save(calibrate_ranges(session.device, session, session.chosen(only), distances))


_add_range_command("ultrasonic", "Regress each foot's range on measured marks.", "1,2,3,4,5,6,7")
_add_range_command("us_ir", "Regress the body range on measured marks.", "1,2,3,4,5,6,7,8,9,10")


@command.command()
@_session_options
@_only
@click.option("--angle", type=click.FloatRange(10, 150), default=90.0, help="Flexion for the span, in degrees [90].")
@click.option("--zero-only", is_flag=True, help="Keep each span; for a new subject or a refitted sensor.")
def goniometer(only: tuple[str, ...], angle: float, zero_only: bool, **options: Any) -> None:
    """Find each joint's zero, span and sign."""
    from gait_sensors.calibration.procedures import calibrate_goniometer

    session = _Session("goniometer", **options)
    session.save(calibrate_goniometer(session.device, session, session.chosen(only), math.nan if zero_only else angle))


@command.command()
@_session_options
def imu(**options: Any) -> None:
    """Find the gyroscope's bias and the tilt from quiet standing."""
    from gait_sensors.calibration.procedures import calibrate_imu

    session = _Session("imu", **options)
    session.save(calibrate_imu(session.device, session))
