"""`gait_sensors demo`: the whole chain, with no hardware."""

import time
from pathlib import Path

import click

from gait_sensors.cli.terminal import STRIDE_HEADING, say, stride_line
from gait_sensors.simulation.gaits import GAITS

_EXAMPLES = """\b
Examples:
  gait_sensors demo
  gait_sensors demo --gait hemiplegic --duration-s 40 --out my_demo
"""


@click.command("demo", epilog=_EXAMPLES)
@click.option(
    "--out",
    metavar="DIR",
    type=click.Path(path_type=Path),
    help="A new or empty folder for the bag and its analysis.  [default: out/demo-DATE-TIME]",
)
@click.option("--gait", type=click.Choice(list(GAITS)), default="normal", show_default=True, help="How to walk.")
@click.option("--duration-s", metavar="SECONDS", default=20.0, show_default=True, help="Length of the walk.")
def command(out: Path | None, gait: str, duration_s: float) -> None:
    """Walk a simulated person past five simulated serial devices, through the real nodes.

    Prints strides as they happen, and leaves a bag and its report. Ctrl-C ends the walk early and does the same.
    The nodes use an unused DDS domain on loopback, so nothing reaches a network or a running lab.
    """
    from gait_sensors.nodes.simulated_lab import walk_through_nodes
    from gait_sensors.recording.atomic import require_vacant
    from gait_sensors.simulation.walker import simulate

    out = out or Path("out", time.strftime("demo-%Y%m%d-%H%M%S"))
    require_vacant(out)
    recording = simulate(gait, duration_s).recording
    bag, analysis = out / "bag", out / "analysis"

    def on_start(domain: int) -> None:
        say(f"Simulated {gait} gait for {duration_s:g} s, on ROS_DOMAIN_ID={domain}. Ctrl-C ends it early.")
        say("")
        say(STRIDE_HEADING)

    say("Starting five sensor nodes and fusion_node...")
    if not walk_through_nodes(recording, bag, on_start, lambda stride: say(stride_line(stride))):
        say("Stopped before the walk began, so there is nothing to analyse.")
        return
    say("")
    say(f"Bag:    {bag}")
    from gait_sensors.report.batch import Job, Options, analyze_to_folder

    analyze_to_folder(Job(bag, analysis), Options())
    say(f"Report: {analysis / 'report.html'}")
