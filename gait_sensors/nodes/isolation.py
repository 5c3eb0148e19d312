"""A DDS domain of one's own on loopback, for the demo, tests and benchmarks."""

import os
import random
import socket
from collections.abc import Iterator
from contextlib import contextmanager

from gait_sensors.errors import GaitSensorsError

# Clear of the low numbers that labs choose, and of Linux's ephemeral ports above 101.
_DOMAINS = range(40, 102)
# Settings that could lead DDS to other computers.
_UNSET = (
    "ROS_STATIC_PEERS",
    "ROS_DISCOVERY_SERVER",
    "ROS_LOCALHOST_ONLY",
    "CYCLONEDDS_URI",
    "FASTDDS_DEFAULT_PROFILES_FILE",
    "FASTRTPS_DEFAULT_PROFILES_FILE",
)


def _bound(port: int) -> socket.socket | None:
    holder = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
    try:
        holder.bind(("127.0.0.1", port))
    except OSError:
        holder.close()
        return None
    return holder


def _claim_domain() -> tuple[int, socket.socket]:
    for domain in random.SystemRandom().sample(_DOMAINS, len(_DOMAINS)):
        # RTPS gives each domain 250 ports. Its first participant listens on the 10th; the last serves as a lock.
        base_port = 7400 + 250 * domain
        if first_participant := _bound(base_port + 10):
            first_participant.close()
            if lock := _bound(base_port + 249):
                return domain, lock
    raise GaitSensorsError("found no free DDS domain on 127.0.0.1; is the loopback interface up?")


@contextmanager
def private_domain() -> Iterator[int]:
    """Within it, this process and its children use an unused domain, and discover only this computer."""
    domain, lock = _claim_domain()
    settings = {"ROS_DOMAIN_ID": str(domain), "ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}
    if os.environ.get("ROS_DISTRO") == "humble":  # later releases warn about this one
        settings["ROS_LOCALHOST_ONLY"] = "1"
    before = {name: os.environ.pop(name) for name in (*_UNSET, *settings) if name in os.environ}
    os.environ.update(settings)
    try:
        yield domain
    finally:
        for name in settings:
            os.environ.pop(name, None)
        os.environ.update(before)
        lock.close()
