"""`gait_sensors record`: the topics into a bag."""

import time
from pathlib import Path

import click

from gait_sensors.cli.terminal import namespace_option, say
from gait_sensors.errors import GaitSensorsError

_EXAMPLES = """\b
Examples:
  gait_sensors record --out walk_bag
  gait_sensors record --out walk_bag --namespace /lab2/gait
"""
_PATIENCE_S = 5.0


@click.command("record", epilog=_EXAMPLES)
@click.option("--out", metavar="DIR", required=True, type=click.Path(path_type=Path), help="A new or empty folder.")
@namespace_option
def command(out: Path, namespace: str) -> None:
    """Write the sensors, the results and /diagnostics to an MCAP bag, until Ctrl-C.

    ROS can take seconds to connect, so each sensor is listed when its first sample is in the bag.
    The bag stays readable if the recorder is killed. fusion_node's settings go into its walk.yaml.
    """
    from gait_sensors.nodes.recorder import Recorder
    from gait_sensors.nodes.runtime import running

    with running(lambda: Recorder(out, namespace)) as recorder:
        say(f"recording {recorder.get_namespace()} to {out}; Ctrl-C ends it. Walk once every sensor is listed:")
        recorder.on_new_sensor = lambda topic: say(f"  {topic}")
        silence = f"no sensor was heard under {recorder.get_namespace()}; check --namespace and ROS_DOMAIN_ID"
        impatient_at_s = time.monotonic() + _PATIENCE_S
        while not recorder.stopping and time.monotonic() < impatient_at_s:
            recorder.spin_once()
        if not recorder.stopping and not recorder.heard_a_sensor:
            say(f"warning: so far {silence}", err=True)
        recorder.spin()
    if not recorder.heard_a_sensor:
        raise GaitSensorsError(f"{out} holds no gait: {silence}")
    say(f"{out}: {recorder.message_counts.total()} messages on {len(recorder.message_counts)} topics")
