"""What the live benchmarks share: bare rclpy relays, and ways to wait and to load the machine."""

import multiprocessing
import struct
import sys
import time
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager

import rclpy

from gait_sensors.nodes.runtime import HEAR_ALL_QOS, RELIABLE_QOS, GaitNode

PATIENCE_S = 60.0


def relay(kinds: dict[str, type], passed_on: Collection[str]) -> None:
    """Hears these topics on rclpy's stock executor, and publishes some of them again under `relayed/`."""
    rclpy.init(args=[])
    node = rclpy.create_node(f"relay_{multiprocessing.current_process().pid}")
    for topic, kind in kinds.items():
        output = node.create_publisher(kind, f"relayed/{topic}", RELIABLE_QOS) if topic in passed_on else None
        node.create_subscription(kind, topic, output.publish if output else lambda _: None, HEAR_ALL_QOS)
    try:
        rclpy.spin(node)
    except (KeyboardInterrupt, Exception):
        if rclpy.ok():  # a signal ends ROS under the executor, which then raises one of several errors
            raise


def keep_busy() -> None:
    parent = multiprocessing.parent_process()
    while parent.is_alive():
        sum(range(10**6))


@contextmanager
def in_process(function: Callable[..., None], *arguments: object) -> Iterator[int]:
    """Gives the process's id."""
    process = multiprocessing.get_context("spawn").Process(target=function, args=arguments, daemon=True)
    process.start()
    try:
        yield process.pid
    finally:
        process.terminate()
        process.join(5.0)
        process.kill()


def header_stamp_us(serialised: bytes) -> int:
    seconds, nanoseconds = struct.unpack_from("<iI", serialised, 4)
    return round(seconds * 1e6 + nanoseconds * 1e-3)


def spin_for(node: GaitNode, duration_s: float, until: Callable[[], object] = lambda: False) -> bool:
    end_s = time.monotonic() + duration_s
    while (left_s := end_s - time.monotonic()) > 0 and not until():
        if node.stopping:
            sys.exit("interrupted")
        node.spin_once(min(left_s, 0.1))
    return bool(until())
