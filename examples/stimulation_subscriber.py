"""Follow `stimulation` with a watchdog. Copy this file and put your stimulator's driver in `set_levels`."""

import time
from contextlib import suppress

import rclpy
from rclpy.executors import ExternalShutdownException, SingleThreadedExecutor
from rclpy.qos import QoSProfile, ReliabilityPolicy

from gait_sensors.msg import StimulationGate

TIMEOUT_S = 0.1  # the gate publishes at 100 Hz, so this much silence means that it has died


def set_levels(levels: dict[str, float]) -> None:
    """Scale each channel's prescribed intensity by its level, and switch off every channel that is not named."""
    print(" ".join(f"{name}={level:.2f}" for name, level in levels.items()) or "all off", flush=True)


def main() -> None:
    rclpy.init()
    node = rclpy.create_node("stimulator")
    wanted: dict[str, float] = {}
    heard_s = 0.0

    def on_gate(gate: StimulationGate) -> None:
        nonlocal wanted, heard_s
        wanted = {name: level for name, level in zip(gate.channels, gate.levels, strict=True) if gate.armed and level}
        heard_s = time.monotonic()  # not the ROS clock, which stops when a replay is paused

    newest_only = QoSProfile(depth=1, reliability=ReliabilityPolicy.BEST_EFFORT)
    node.create_subscription(StimulationGate, "stimulation", on_gate, newest_only)
    executor = SingleThreadedExecutor()
    executor.add_node(node)
    applied = None
    try:
        with suppress(KeyboardInterrupt, ExternalShutdownException):
            while rclpy.ok():
                executor.spin_once(timeout_sec=0.01)
                levels = wanted if time.monotonic() - heard_s < TIMEOUT_S else {}
                if levels != applied:
                    set_levels(applied := levels)
    finally:
        set_levels({})
        rclpy.try_shutdown()


if __name__ == "__main__":
    main()
