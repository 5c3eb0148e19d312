"""`gait_sensors play`: a bag onto the topics."""

from pathlib import Path
from typing import TYPE_CHECKING

import click

from gait_sensors.cli.reading_options import topic_option
from gait_sensors.cli.terminal import key_presses, say
from gait_sensors.errors import GaitSensorsError

if TYPE_CHECKING:
    from gait_sensors.recording.bag import Bag

_EXAMPLES = """\b
Examples:
  gait_sensors play walk_bag
  gait_sensors play walk_bag --rate 0.5 --loop --clock
  gait_sensors play other_lab.mcap --namespace /gait --topic imu=/xsens/data
"""
_RATES = (0.01, 100.0)


@click.command("play", epilog=_EXAMPLES)
@click.argument("path", metavar="BAG", type=click.Path(path_type=Path))
@click.option("--rate", type=float, default=1.0, show_default=True, help="Speed, as a multiple of real time.")
@click.option("--loop", is_flag=True, help="Start again at the end.")
@click.option("--clock", is_flag=True, help="Publish the bag's time on /clock, at 40 Hz.")
@click.option("--start-paused", is_flag=True, help="Wait for the space bar or /gait_player/resume.")
@click.option("--wait", is_flag=True, help="Start only when every sensor topic has a subscriber.")
@click.option("--namespace", help="Publish the sensors here under their standard names, not as recorded.")
@click.option("--all", "everything", is_flag=True, help="Also play recorded results and other topics.")
@topic_option
def command(
    path: Path,
    rate: float,
    loop: bool,
    clock: bool,
    start_paused: bool,
    wait: bool,
    namespace: str | None,
    everything: bool,
    topics: dict[str, str],
) -> None:
    """Publish a bag's sensor topics at the pace at which they were recorded.

    Recorded events, states and stimulation are left out unless --all is given, because a controller could not tell
    them from live ones. The space bar pauses and resumes, as do /gait_player/pause and /gait_player/resume.
    """
    if not _RATES[0] <= rate <= _RATES[1]:
        raise click.UsageError(f"--rate must be from {_RATES[0]:g} to {_RATES[1]:g}, not {rate:g}.")
    from gait_sensors.nodes.player import Player, class_of
    from gait_sensors.nodes.runtime import running
    from gait_sensors.recording.bag import Bag

    bag = Bag(path)
    sensors = _sensor_topics(bag, topics, namespace)
    others = [
        topic for topic in bag.topics() if everything and topic not in sensors and (topic != "/clock" or not clock)
    ]
    playable = {topic: topic for topic in others if class_of(bag.topics()[topic])}
    if not sensors and not playable:
        causes = "".join(f"; {warning}" for warning in bag.warnings)
        raise GaitSensorsError(
            f"{path} has no gait topic (its topics: {', '.join(list(bag.topics())[:10]) or 'none'}){causes}"
        )
    unknown = [
        f"{topic} is left out: {bag.topics()[topic]} is not installed" for topic in others if topic not in playable
    ]
    for warning in (*bag.warnings, *unknown):
        say(f"warning: {path}: {warning}", err=True)

    with running(lambda: Player(bag, sensors | playable, rate, clock, start_paused)) as player, key_presses() as keys:
        player.on_pause_change = lambda: say("paused" if player.paused else "resumed")
        player.every(0.05, lambda: player.set_paused(player.paused ^ bool(keys().count(" ") % 2)))
        player.wait_for_subscribers(required=sensors if wait else ())
        say(f"{'paused before' if player.paused else 'playing'} {', '.join((sensors | playable).values())}")
        player.play_once()
        while loop and not player.stopping:
            player.play_once()
    say(f"played {player.message_count} messages")


def _sensor_topics(bag: "Bag", chosen: dict[str, str], namespace: str | None) -> dict[str, str]:
    """The name to publish under, for each recorded topic that `analyze` would read."""
    from gait_sensors.recording.bag_reader import sensor_topics
    from gait_sensors.samples import STREAMS

    found = sensor_topics(bag, chosen, bag.warnings)
    if namespace is None:
        return {topic: topic for topic in found}
    prefix = f"/{namespace.strip('/')}".rstrip("/")
    return {topic: f"{prefix}/{STREAMS[stream].topic}" for topic, stream in found.items()}
