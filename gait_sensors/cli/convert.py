"""`gait_sensors convert`: a CSV folder to a bag."""

from pathlib import Path

import click

from gait_sensors.cli.progress import ProgressLine
from gait_sensors.cli.terminal import namespace_option, say
from gait_sensors.cli.topic_option import topic_option

_EXAMPLES = """\b
Examples:
  gait_sensors convert walk --out walk_bag
  gait_sensors convert walk_bag --out walk_csv --format csv
"""
_READING_SHARE = 0.4


@click.command("convert", epilog=_EXAMPLES)
@click.argument("source", metavar="INPUT", type=click.Path(path_type=Path))
@click.option("--out", metavar="DIR", required=True, type=click.Path(path_type=Path), help="A new or empty folder.")
@click.option("--format", "file_format", type=click.Choice(["bag", "csv"]), default="bag", show_default=True)
@namespace_option
@topic_option
def command(source: Path, out: Path, file_format: str, namespace: str, topics: dict[str, str]) -> None:
    """Write a CSV folder as a bag, or a bag's sensor topics as a CSV folder.

    The input's clock and its walk.yaml are kept.
    """
    from gait_sensors.recording.atomic import require_vacant
    from gait_sensors.recording.bag_writer import write_bag
    from gait_sensors.recording.csv_folder import write_csv_folder
    from gait_sensors.recording.reader import read_recording

    require_vacant(out)
    with ProgressLine("converting") as progress:
        recording = read_recording(source, topics, lambda done: progress(_READING_SHARE * done))
        if file_format == "csv":
            write_csv_folder(recording, out)
        else:
            write_bag(recording, out, namespace, lambda done: progress(_READING_SHARE + (1 - _READING_SHARE) * done))
    for warning in recording.warnings:
        say(f"warning: {source}: {warning}", err=True)
    sample_count = sum(len(samples.time_s) for samples in recording.streams.values())
    say(f"{out}: {sample_count} samples of {', '.join(recording.streams)}")
