"""The streams of samples that every layer exchanges, in SI units and REP 103 axes."""

from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]


class Stream(NamedTuple):
    """One topic's worth of samples."""

    sensor: str  # also the stem of its CSV file, and its name in an event's `sources`
    topic: str
    message_type: str
    columns: tuple[str, ...]  # as in its CSV file


# The feet are separate streams because each range has its own stamp.
# Ranges may be infinite (REP 117). Contacts are 1 or 0. A reading that is missing is NaN.
STREAMS = {
    "foot_range_left": Stream("foot_ranges", "foot_range/left", "sensor_msgs/msg/Range", ("left_m",)),
    "foot_range_right": Stream("foot_ranges", "foot_range/right", "sensor_msgs/msg/Range", ("right_m",)),
    "body_range": Stream("body_range", "body_range", "sensor_msgs/msg/Range", ("range_m",)),
    "imu": Stream(
        "imu",
        "imu/data_raw",
        "sensor_msgs/msg/Imu",
        ("gyro_x_rad_s", "gyro_y_rad_s", "gyro_z_rad_s", "accel_x_m_s2", "accel_y_m_s2", "accel_z_m_s2"),
    ),
    "goniometer": Stream(
        "goniometer",
        "joint_angles",
        "sensor_msgs/msg/JointState",
        ("left_hip_rad", "left_knee_rad", "right_hip_rad", "right_knee_rad"),
    ),
    "walkway": Stream("walkway", "walkway", "gait_sensors/msg/WalkwayContact", ("both", "left", "right")),
}
SENSORS = tuple(dict.fromkeys(stream.sensor for stream in STREAMS.values()))


class Samples(NamedTuple):
    """A block of one stream, in order of time."""

    time_s: Floats  # shape (n,)
    values: Floats  # shape (n, the stream's columns)


@dataclass
class Recording:
    """A whole walk in memory."""

    name: str
    streams: dict[str, Samples]  # keyed as STREAMS; each has at least one sample and strictly rising times
    walk: dict[str, float | bool | str] = field(default_factory=dict)  # Settings fields from walk.yaml
    warnings: list[str] = field(default_factory=list)  # what the reader skipped or repaired
