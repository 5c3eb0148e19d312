"""`gait_sensors convert`: a CSV folder to a bag and back, or a C3D file to derived sensors."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from gait_sensors.cli.progress import ProgressLine
from gait_sensors.cli.reading_options import input_options
from gait_sensors.cli.terminal import namespace_option, say
from gait_sensors.errors import GaitSensorsError

if TYPE_CHECKING:
    from gait_sensors.motion_capture.c3d_file import C3dFile
    from gait_sensors.recording.input_options import InputOptions
    from gait_sensors.validation.reference import ReferenceEvent

_EXAMPLES = """\b
Examples:
  gait_sensors convert walk --out walk_bag
  gait_sensors convert walk_bag --out walk_csv --format csv
  gait_sensors convert trial.c3d --out trial --format csv
"""
_READING_SHARE = 0.4


@click.command("convert", epilog=_EXAMPLES)
@click.argument("source", metavar="INPUT", type=click.Path(path_type=Path))
@click.option("--out", metavar="DIR", required=True, type=click.Path(path_type=Path), help="A new or empty folder.")
@click.option("--format", "file_format", type=click.Choice(["bag", "csv"]), default="bag", show_default=True)
@click.option(
    "--storage",
    type=click.Choice(["mcap", "sqlite3"]),
    default="mcap",
    show_default=True,
    help="The bag's storage. Humble's ros2 bag reads only sqlite3 without a plugin.",
)
@namespace_option
@input_options
def command(source: Path, out: Path, file_format: str, storage: str, namespace: str, reading: "InputOptions") -> None:
    """Write a CSV folder as a bag, or a bag's sensor topics as a CSV folder.

    The input's clock and its walk.yaml are kept. From a C3D file, every sensor is derived from the markers.
    """
    from gait_sensors.motion_capture.c3d_file import C3dFile, is_c3d
    from gait_sensors.recording.atomic import require_vacant
    from gait_sensors.recording.bag_writer import write_bag
    from gait_sensors.recording.csv_folder import write_csv_folder
    from gait_sensors.recording.reader import read_recording
    from gait_sensors.validation.reference_csv import EVENTS_FILE, write_events

    require_vacant(out)
    with ProgressLine("converting") as progress:
        events = []
        if is_c3d(source):
            from gait_sensors.motion_capture.derivation import derive_recording  # scipy.signal takes a second to load

            file = C3dFile(source)
            recording = derive_recording(file, {name for name, topic in reading.topics.items() if not topic})
            events = _events_in(file, recording.warnings)
        else:
            recording = read_recording(source, reading, lambda done: progress(_READING_SHARE * done))
        if file_format == "csv":
            write_csv_folder(recording, out)
        else:
            rest = 1 - _READING_SHARE
            write_bag(recording, out, namespace, lambda done: progress(_READING_SHARE + rest * done), storage)
        if events:
            write_events(out / EVENTS_FILE, events)
    for warning in recording.warnings:
        say(f"warning: {source}: {warning}", err=True)
    sample_count = sum(len(samples.time_s) for samples in recording.streams.values())
    origin = ", derived from motion capture" if recording.derived_from else ""
    say(f"{out}: {sample_count} samples of {', '.join(recording.streams)}{origin}")


def _events_in(file: "C3dFile", warnings: list[str]) -> "list[ReferenceEvent]":
    """The signals are of use without a reference, so its lack is only a warning."""
    from gait_sensors.validation.reference_c3d import read_c3d_reference

    try:
        reference = read_c3d_reference(file)
    except GaitSensorsError as error:
        warnings.append(f"no reference is written: {error}")
        return []
    if not reference.sided:
        warnings.append("no reference is written: no foot marker is over a force plate")
        return []
    warnings += reference.warnings
    return list(reference.events)
