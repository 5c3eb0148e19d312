"""What the engine needs to know about the walker and the lab."""

import math
from dataclasses import dataclass

from gait_sensors.parameters import ParameterGroup, parameter


@dataclass(frozen=True, kw_only=True)
class Settings(ParameterGroup):
    """Parameters of `fusion_node` and keys of `walk.yaml`. Lengths that were not measured stay NaN."""

    shank_length_m: float = parameter(
        math.nan, "Height of the knee above the floor, standing.", "m", (0.1, 0.8), live=True
    )
    leg_length_m: float = parameter(
        math.nan, "Height of the hip above the floor, standing.", "m", (0.2, 1.4), live=True
    )
    height_m: float = parameter(math.nan, "Body height, for step length as % of height.", "m", (0.5, 2.5), live=True)
    treadmill: bool = parameter(False, "The walk is on a treadmill.", live=True)
    walkway_length_m: float = parameter(
        20.0, "Distance walked on the walkway, for the published method's speed.", "m", (1.0, 1000.0)
    )
    first_foot: str = parameter(
        "left", "The foot that a one-bit walkway assumes to step first.", choices=("left", "right"), live=True
    )
    contact_bounce_s: float = parameter(0.03, "Longest bounce of a walkway contact.", "s", (0.0, 0.1))
    sensor_timeout_s: float = parameter(
        0.12, "Silence after which a sensor counts as lost. The default suits 25 Hz.", "s", (0.02, 2.0)
    )
