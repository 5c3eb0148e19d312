"""The `--topic` option of the commands that read recordings."""

import click


def _parsed(_context: click.Context, _option: click.Parameter, values: tuple[str, ...]) -> dict[str, str]:
    from gait_sensors.recording.topic_choice import check_choices

    for value in values:
        if "=" not in value:
            raise click.BadParameter(f"{value!r} is not STREAM=TOPIC, as in imu=/xsens/data")
    topics = dict(value.split("=", 1) for value in values)
    check_choices(topics)
    return topics


topic_option = click.option(
    "--topic",
    "topics",
    metavar="STREAM=TOPIC",
    multiple=True,
    callback=_parsed,
    help="The bag's topic for a stream: foot_range_left, foot_range_right, body_range, imu, goniometer or walkway. "
    "With no TOPIC the stream is left out. May be repeated.",
)
