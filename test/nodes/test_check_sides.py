"""`gait_sensors check-sides` beside real nodes, with no terminal."""

import re
import time

import numpy as np
import pytest
from message_kit import sample_message
from replay_kit import only

from gait_sensors.nodes.messages import message_class
from gait_sensors.simulation.devices import SimulatedDevices
from gait_sensors.simulation.walker import simulate

pytestmark = pytest.mark.ros

SWAPPED = ["t_us", "right_hip", "right_knee", "left_hip", "left_knee"]
SWAPPED_BACK = {
    f"joint_names.{side}_{joint}": f"{other}_{joint}"
    for side, other in (("left", "right"), ("right", "left"))
    for joint in ("hip", "knee")
}


@pytest.mark.parametrize(("settings", "outcome", "exit_code"), [({}, "disagrees", 1), (SWAPPED_BACK, "agrees", 0)])
def test_swapped_goniometers_disagree_until_fusion_nodes_settings_mend_them(
    ros, tmp_path, settings, outcome, exit_code
):
    recording = only(simulate("normal", 60, stand_before_s=4, lane_m=100).recording, "imu", "goniometer")
    with SimulatedDevices(recording, tmp_path) as devices:
        ros.start_node("fusion_node", "-r", "__ns:=/gait", **settings)
        ros.start_node("imu_node", "-r", "__ns:=/gait", port=devices.ports["imu_node"])
        ros.start_node("goniometer_node", "-r", "__ns:=/gait", port=devices.ports["goniometer_node"], columns=SWAPPED)
        ros.wait_for_status("fusion_node")
        check = ros.start("gait_sensors", "check-sides")
        ros.wait_until(lambda: devices.opened and "Stand still" in check.output, "the ports and the first request")
        devices.start()
        assert check.finish() == exit_code
    assert "begin with your LEFT foot" in check.output
    assert re.search(r"^imu +agrees", check.output, re.MULTILINE)
    assert re.search(rf"^goniometer +{outcome}", check.output, re.MULTILINE)
    assert ("joint_names" in check.output) == bool(exit_code)


def test_one_instrumented_leg_is_found_to_be_the_other_by_foot_lifts(ros):
    """The right leg's angles are published as the left's, by a walker who does as the command says."""
    angles_rad = simulate("normal", 60, lane_m=100).recording.streams["goniometer"].values[:, [2, 3, 0, 1]]
    angles_rad[:, 2:] = np.nan
    check = ros.start("gait_sensors", "check-sides")
    publisher = ros.publisher(message_class("goniometer"), "/gait/joint_angles")
    started_s, sent, row, asked = time.monotonic(), 0, 0, ""

    def follow_until_done():
        nonlocal sent, row, asked
        request = check.output.splitlines()[-1]
        row, asked = (row if request == asked else 0), request
        while sent < (time.monotonic() - started_s) * 100:
            row += request.startswith("Walk") or ("Lift your RIGHT" in request and row < 400)
            publisher.publish(sample_message("goniometer", 1000 + sent / 100, angles_rad[row]))
            sent += 1
        return check.poll() is not None

    ros.wait_until(follow_until_done, "the verdict")
    assert check.returncode == 1
    assert re.search(r"^goniometer +disagrees +it moved with the right foot", check.output, re.MULTILINE)
    assert "no fusion_node is running" in check.output


def test_silence_is_no_pass(ros):
    check = ros.start("gait_sensors", "check-sides", "--timeout-s", 1)
    assert check.finish() == 1
    assert "no sensor was heard under /gait" in check.output
