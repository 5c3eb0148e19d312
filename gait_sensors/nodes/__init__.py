"""Thin rclpy adapters; the only package that imports rclpy."""

from importlib.util import find_spec
from pathlib import Path

from gait_sensors.errors import GaitSensorsError


def _require_ros() -> None:
    messages = Path(__file__).parents[1] / "msg"
    if not (messages / "__init__.py").exists():
        note = messages / "not_built.txt"
        reason = note.read_text(encoding="utf-8") if note.exists() else "it was built by neither pip nor colcon"
        raise GaitSensorsError(f"this install is for analysis only; it has no ROS messages because {reason}")
    if find_spec("rclpy") is None:
        raise GaitSensorsError(
            "this install is for analysis only; it has no rclpy: install it again with the [ros] extra, "
            "or source a ROS 2 workspace that holds it"
        )


_require_ros()
