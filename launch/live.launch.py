"""Serial devices, their nodes and fusion_node.

ros2 launch gait_sensors live.launch.py params_file:=my_lab.yaml walkway:=false record:=walk_bag
"""

from pathlib import Path

from launch.actions import DeclareLaunchArgument

from gait_sensors.devices.registry import DEVICES
from gait_sensors.nodes.launching import describe, is_on, node, record_argument, recorder, switch

NODES = (*DEVICES, "fusion")


def actions(arguments):
    # A node that fails leaves the others and the recording running.
    return [*(node(f"{name}_node", arguments) for name in NODES if is_on(arguments[name])), *recorder(arguments)]


def generate_launch_description():
    return describe(
        Path(__file__).parents[1] / "config" / "gait_sensors.yaml",
        [
            *(switch(name, True, f"Start {name}_node.") for name in NODES),
            DeclareLaunchArgument(
                "calibration",
                default_value="",
                description="Files from `gait_sensors calibrate`, separated by commas. They outrank params_file.",
            ),
            record_argument(),
        ],
        actions,
    )
