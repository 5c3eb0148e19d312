"""fes_trigger_node, beside any of the other launch files. It starts disarmed, and is never restarted.

ros2 launch gait_sensors fes.launch.py params_file:=my_channels.yaml
"""

from pathlib import Path

from gait_sensors.nodes.launching import describe, is_on, node, switch


def actions(arguments):
    return [node("fes_trigger_node", arguments, essential=True, use_sim_time=is_on(arguments["use_sim_time"]))]


def generate_launch_description():
    return describe(
        Path(__file__).parents[1] / "config" / "fes_drop_foot.yaml",
        [switch("use_sim_time", False, "Follow /clock, as beside replay.launch.py.")],
        actions,
    )
