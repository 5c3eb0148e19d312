"""What a user gets wrong costs one clear line and a non-zero exit code."""

import subprocess
import sys

import pytest
from rclpy.serialization import serialize_message
from replay_kit import walk
from ros_harness import BIN, PATIENCE_S
from sensor_msgs.msg import Temperature

from gait_sensors.nodes.isolation import private_domain
from gait_sensors.recording.bag_writer import BagWriter, write_bag

pytestmark = pytest.mark.ros

FUSION = "fusion_node --ros-args"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("inputs")
    write_bag(walk(), folder / "walk")
    with BagWriter(folder / "weather") as bag:
        bag.add_topic("/air", "sensor_msgs/msg/Temperature")
        bag.write("/air", 1, serialize_message(Temperature()))
    (folder / "broken.yaml").write_text("fusion_node:\n  ros__parameters:\n\ttreadmill: true\n")
    (folder / "flat.yaml").write_text("treadmill: true\n")
    (folder / "blank.yaml").write_text("fusion_node:\n  ros__parameters:\n    leg_length_m:\n")
    (folder / "root.yaml").write_text("fusion_node:\n  ros__parameters:\n    treadmill: true\n")
    with private_domain():
        yield folder


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("gait_sensors play absent", "absent"),
        ("gait_sensors play weather", "no gait topic"),
        ("gait_sensors play walk --rate 0", "--rate must be from"),
        ("gait_sensors analyze weather --out results", "no gait topic"),
        ("gait_sensors record --out new --namespace a-b", "namespace"),
        ("gait_sensors demo --out walk", "walk"),
        ("gait_sensors analyse", "analyse"),
        (f"{FUSION} --params-file absent.yaml", "absent.yaml: No such file"),
        (f"{FUSION} --params-file broken.yaml", "broken.yaml, line 3"),
        (f"{FUSION} --params-file flat.yaml", "not a ROS parameter file"),
        (f"{FUSION} --params-file blank.yaml", "blank.yaml, line 3: no value"),
        (f"{FUSION} --params-file root.yaml -r __ns:=/gait", "write `/**/fusion_node:`"),
        (f"{FUSION} -p leg_length_m:=90", "leg_length_m must be from 0.2 to 1.4 m"),
        (f"{FUSION} -p leg_lenght_m:=0.9", "did you mean leg_length_m?"),
        (f"{FUSION} -p treadmill=true", "treadmill=true"),
        ("fusion_node --treadmill", "--ros-args -p NAME:=VALUE"),
    ],
)
def test_one_line_names_the_cause(folder, command, cause):
    executable, *arguments = command.split()
    result = subprocess.run(
        [BIN / executable, *arguments], cwd=folder, capture_output=True, text=True, timeout=PATIENCE_S
    )
    assert result.returncode in (1, 2)
    assert len(result.stderr.splitlines()) == 1, result.stderr
    assert cause in result.stderr


def test_analysis_does_not_import_rclpy_even_where_it_is_installed(folder):
    command = [sys.executable, "-X", "importtime", "-m", "gait_sensors", "analyze", "walk", "--out", "analysed"]
    result = subprocess.run(command, cwd=folder, capture_output=True, text=True, check=True)
    imported = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "gait_sensors.fusion.engine" in imported
    assert not {"rclpy", "gait_sensors.msg", "gait_sensors.nodes"} & imported
