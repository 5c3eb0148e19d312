"""`gait_sensors doctor`."""

from pathlib import Path
from typing import Any

import click

from gait_sensors.cli.terminal import say
from gait_sensors.compiled import WHY_PLAIN
from gait_sensors.devices.brltty import brltty_advice

_COMMON_BAUDRATES = (115200, 9600, 57600, 38400, 19200, 230400, 460800, 921600, 4800)


@click.command()
@click.argument("port", required=False)
@click.option("--baudrate", type=int, help="Speed to try first [115200]. Common ones follow if it gives no text.")
@click.option("--device", metavar="NAME", help="Listen as this node would, such as imu [guessed].")
@click.option("--placement", metavar="PLACE", help="Where --device is worn, such as left_shank.")
@click.option(
    "--config", type=click.Path(dir_okay=False, path_type=Path), multiple=True, help="ROS parameter file for --device."
)
@click.option("--seconds", type=click.FloatRange(0.1, 600), default=2.0, help="How long to listen [2].")
def command(
    port: str | None,
    baudrate: int | None,
    device: str | None,
    placement: str | None,
    config: tuple[Path, ...],
    seconds: float,
) -> int:
    """List serial ports, or listen to PORT and say what it sends. Exits with 1 if something looks wrong.

    With --device and --seconds 10 while someone walks, it also checks the mounting and the joints' signs.

    \b
    Examples:
      gait_sensors doctor
      gait_sensors doctor /dev/ttyUSB0
      gait_sensors doctor /dev/ttyUSB0 --device imu --config my_lab.yaml
      gait_sensors doctor --device imu --placement left_shank
    """
    from gait_sensors.calibration.files import read_options
    from gait_sensors.devices.options import DeviceOptions
    from gait_sensors.devices.registry import device_node

    if (config or placement) and not device:
        raise click.UsageError(f"{'--config' if config else '--placement'} needs --device.")
    if not (port or device):
        _list_ports()
        click.echo(f"The engine runs {f'as plain Python, which is slower: {WHY_PLAIN}' if WHY_PLAIN else 'compiled'}.")
        return 0
    given = {name: value for name, value in (("port", port), ("baudrate", baudrate)) if value is not None}
    if not device:
        spec = DeviceOptions.specs()["baudrate"]
        return _examine(port or "", spec.checked("baudrate", given.get("baudrate", spec.default)), None, seconds)
    node = device_node(device, placement)
    chosen = node.device(read_options(node, config) | given)
    return _examine(chosen.options.port, chosen.options.baudrate, chosen, seconds)


def _list_ports() -> None:
    from serial.tools.list_ports import comports

    ports = sorted(comports(include_links=True))
    for port in ports:
        # A USB device chooses its own description.
        say("  ".join(part for part in (port.device, port.description, port.hwid) if part != "n/a"))
    click.echo("Listen to one with `gait_sensors doctor PORT`." if ports else "No serial port found.")
    if advice := brltty_advice():
        click.echo(f"warning: {advice}.")
    elif not ports:
        click.echo(
            "If a port vanishes just after you plug it in, look for brltty in `sudo dmesg`: it takes some adapters."
        )


def _examine(port: str, baudrate: int, device: Any, seconds: float) -> int:
    from gait_sensors.devices.diagnosis import diagnose
    from gait_sensors.devices.listening import listen
    from gait_sensors.devices.port import Port, PortError

    click.echo(f"Listening to {port} at {baudrate} baud for {seconds:g} s.")
    try:
        pieces = listen(device.make_port() if device else Port(port, baudrate), seconds)
    except PortError as error:
        if "://" in port or Path(port).exists() or not (advice := brltty_advice()):
            raise
        raise PortError(f"{error}. {advice}") from None
    diagnosis = diagnose(pieces, device, port=port)
    if diagnosis.garbled and not port.startswith("socket://"):
        for other in (rate for rate in _COMMON_BAUDRATES if rate != baudrate):
            click.echo(f"Not readable; trying {other} baud.")
            try:
                retry = diagnose(listen(Port(port, other), min(seconds, 1.0)), device, port=port)
            except PortError:  # not every adapter has every rate
                continue
            if "format" in retry.facts:
                diagnosis = retry._replace(problems=[f"wrong baud rate: set baudrate to {other}", *retry.problems])
                break
    for name, fact in diagnosis.facts.items():
        click.echo(f"{name + ':':12}{fact}")
    for problem in diagnosis.problems:
        click.echo(f"{'problem:':12}{problem}")
    if not diagnosis.problems:
        click.echo("Nothing looks wrong.")
    return 1 if diagnosis.problems else 0
