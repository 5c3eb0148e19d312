"""The options of the commands that read recordings."""

from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import Any

import click

# An input that cannot be read fails by itself later, and does not stop the others.
UNCHECKED_PATH = click.Path(path_type=Path, readable=False)
EXISTING_FILE = click.Path(path_type=Path, exists=True, dir_okay=False)

inputs_argument = click.argument("inputs", metavar="INPUT...", nargs=-1, required=True, type=UNCHECKED_PATH)
results_option = click.option(
    "--out",
    metavar="DIR",
    required=True,
    type=click.Path(path_type=Path, file_okay=False),
    help="Results go to DIR/<input's name>/.",
)
config_option = click.option(
    "--config",
    metavar="FILE",
    type=EXISTING_FILE,
    help="YAML with settings, or a ROS parameter file. An input's walk.yaml outranks it.",
)


def _pairs(values: tuple[str, ...], form: str) -> dict[str, str]:
    """A name that is repeated has its values joined by commas."""
    pairs: dict[str, list[str]] = {}
    for value in values:
        name, equals, given = value.partition("=")
        if not equals:
            raise click.BadParameter(f"{value!r} is not {form}")
        pairs.setdefault(name, []).append(given)
    return {name: ",".join(dict.fromkeys(given)) for name, given in pairs.items()}


def _topics(_context: click.Context, _option: click.Parameter, values: tuple[str, ...]) -> dict[str, str]:
    from gait_sensors.recording.input_options import InputOptions

    return dict(InputOptions(_pairs(values, "STREAM=TOPIC, as in imu=/xsens/data")).topics)


topic_option = click.option(
    "--topic",
    "topics",
    metavar="STREAM=TOPIC",
    multiple=True,
    callback=_topics,
    help="The topic for a stream, such as imu, imu_left_shank, goniometer or foot_range_left. "
    "With no TOPIC the stream is left out. May be repeated.",
)


def input_options(command: Callable[..., None]) -> Callable[..., None]:
    """Adds the options that describe an input. The command gets them as `reading`, an InputOptions."""

    @topic_option
    @click.option(
        "--placement",
        metavar="PLACE",
        default="",
        help="Where an IMU was worn, if its file or topic does not say: back, left_shank, right_foot and so on.",
    )
    @click.option(
        "--unit",
        "units",
        metavar="QUANTITY=UNIT",
        multiple=True,
        callback=lambda _context, _option, values: _pairs(values, "QUANTITY=UNIT, as in gyro=deg/s"),
        help="The unit of time, gyro, accel, angle or range, if a file does not state it. May be repeated.",
    )
    @click.option("--rate-hz", metavar="HZ", type=float, help="The sampling rate of a file that has no times.")
    @wraps(command)
    def with_reading(
        topics: dict[str, str], placement: str, units: dict[str, str], rate_hz: float | None, **others: Any
    ) -> None:
        from gait_sensors.recording.input_options import InputOptions

        command(reading=InputOptions(topics, placement, units, rate_hz), **others)

    return with_reading
