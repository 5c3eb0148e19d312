"""`gait_sensors calibrate`, driven as a user would, and the files that it writes."""

import os
import pty
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from device_kit import SOUND_M_S, converted, make_driver
from scipy.spatial.transform import Rotation

from gait_sensors.calibration.files import read_options
from gait_sensors.calibration.ranging import fit_range, without_stray_echoes
from gait_sensors.devices.lines import format_line
from gait_sensors.devices.registry import DEVICE_NODES
from gait_sensors.errors import GaitSensorsError
from gait_sensors.sensors.back_imu.calibration import fit_standing

# The first release's file format, which must stay readable.
STORED_CALIBRATION = """\
# Calibrated by `gait_sensors calibrate goniometer`.
/**/goniometer_node:
  ros__parameters:
    columns: [t_us, left_hip, left_knee]
    scale: [0.3, -2.5e-1]
    offset: [-150.0, 1e2]
"""


@pytest.fixture
def calibrate(talking_port, tmp_path):
    """Runs the command, and takes up the next pose at each prompt. Returns its exit code and output."""

    def run(name, poses, *options):
        held, rest = [poses[0]], iter(poses)
        port = talking_port(lambda number, _: format_line(number * 5000, held[0]), 200)
        arguments = ["calibrate", name, "--port", port, "--out", "out.yaml", "--seconds", "0.3", *options]
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        output = ""
        with subprocess.Popen(
            [Path(sys.executable).with_name("gait_sensors"), *arguments], cwd=tmp_path, **pipes
        ) as cli:
            for line in cli.stdout:
                output += line
                if "press Enter" in line and (pose := next(rest, None)):
                    held[0] = pose
                    print(file=cli.stdin, flush=True)
                elif "press Enter" in line:
                    cli.stdin.close()
        return cli.returncode, output

    return run


def values_after(name, fields, path):
    samples = converted(name, format_line(1, fields), **read_options(DEVICE_NODES[name], [path]))
    return [value for sample in samples for value in sample.values]


def test_raw_counts_of_two_receivers_become_metres(calibrate, tmp_path):
    def counts(distance_m):
        return [distance_m * 476 + 30, distance_m * 470 - 12]

    code, output = calibrate("ultrasonic", [counts(1), counts(3), counts(7)], "--distances", "1,3,7")
    assert code == 0, output
    assert output.count("7.000   7.000   7.000       0.00") == 2
    assert values_after("ultrasonic", counts(4.2), tmp_path / "out.yaml") == pytest.approx([4.2, 4.2], abs=1e-4)


def test_the_error_table_is_the_papers():
    # Each point's readings average its distance, so the line is exact. 3 mm at 1 m is 0.30 %, as in its first row.
    distances_m = [1.0, 2.0, 4.0]
    readings_m = [[0.998, 0.999, 1.003], [1.998, 2.0, 2.002], [3.998, 3.998, 4.004]]
    line, table = fit_range(distances_m, list(np.array(readings_m) / SOUND_M_S * 1e6), SOUND_M_S * 1e-6)
    assert line == pytest.approx((1, 0), abs=1e-6)
    assert [row.error_pct for row in table] == pytest.approx([0.3, 0.1, 0.1])
    assert table[0][:3] == pytest.approx((1, 0.998, 1.003))


def test_stray_echoes_are_left_out():
    assert list(without_stray_echoes(np.array([3000.0, 3002, 25000, 2999, 6100]))) == [3000, 3002, 2999]


@pytest.mark.parametrize(
    ("flights_us", "cause"),
    [
        ([3000, 9000, 8000], "off the line"),
        ([3000, 3000, 3000], "hardly change"),
        ([3000, 0, 9000], "0 usable readings"),
        ([3000], "input ended"),
    ],
)
def test_a_failed_range_calibration_saves_nothing(calibrate, tmp_path, flights_us, cause):
    code, output = calibrate("us_ir", [[flight_us] for flight_us in flights_us], "--distances", "1,2,3")
    assert code == 1
    assert cause in output.splitlines()[-1]
    assert not (tmp_path / "out.yaml").exists()


def test_goniometer_span_and_sign_then_one_new_zero(calibrate, tmp_path):
    (tmp_path / "lab.yaml").write_text(STORED_CALIBRATION)
    code, output = calibrate(
        "goniometer", [[500, 700], [700, 700], [500, 550]], "--config", "lab.yaml", "--angle", "60"
    )
    assert code == 0, output
    assert np.degrees(values_after("goniometer", [600, 650], tmp_path / "out.yaml")[:2]) == pytest.approx([30, 20])

    again = ["--config", "out.yaml", "--zero-only", "--only", "left_knee", "--overwrite"]
    assert calibrate("goniometer", [[0, 675]], *again)[0] == 0
    assert np.degrees(values_after("goniometer", [600, 650], tmp_path / "out.yaml")[:2]) == pytest.approx([30, 10])


@pytest.mark.ros
def test_an_imu_calibration_levels_the_node_under_any_namespace(calibrate, ros, talking_port, tmp_path):
    from sensor_msgs.msg import Imu

    (tmp_path / "lab.yaml").write_text("imu_node:\n  ros__parameters:\n    axes: y,-x,z\n")
    forward, left, up = Rotation.from_euler("xy", [-8, 15], degrees=True).inv().apply([0, 0, 1])
    standing = [1.5, -2.0, 0.25, -left, forward, up]
    code, output = calibrate("imu", [standing], "--config", "lab.yaml")
    assert code == 0, output
    assert "roll -8.0 deg, pitch 15.0 deg" in output

    heard = {namespace: ros.listen(Imu, f"{namespace}/imu/data_raw") for namespace in ("", "/lab/gait")}
    for namespace in heard:
        port = talking_port(lambda number, _: format_line(number * 10000, standing))
        ros.start_node("imu_node", "-r", f"__ns:={namespace or '/'}", "--params-file", tmp_path / "out.yaml", port=port)
    ros.wait_until(lambda: all(heard.values()), "both nodes")
    for message, *_ in heard.values():
        rate, force = message.angular_velocity, message.linear_acceleration
        assert [rate.x, rate.y, rate.z, force.x, force.y, force.z] == pytest.approx([0] * 5 + [9.80665], abs=1e-4)


@pytest.mark.parametrize(
    ("rows", "cause"),
    [
        ([[20, 0, 0, 0, 0, 1], [-20, 0, 0, 0, 0, 1]], "stand still"),
        ([[0, 0, 0, 0, 0, 9.8]], "accel_unit"),
        ([[0, 0, 0, 0, -1, 0]], "-y axis points up"),
    ],
)
def test_an_imu_that_is_not_standing_is_refused(rows, cause):
    with pytest.raises(GaitSensorsError, match=cause):
        fit_standing(make_driver("imu").device, np.array(rows * 10, dtype=float))


def test_a_gyroscope_alone_gets_its_bias():
    gyroscope = make_driver("imu", columns=("gz", "gx"), offset=(1.0,)).device
    assert fit_standing(gyroscope, np.tile([2, np.nan, -3, *[np.nan] * 3], (10, 1))) == {"offset": (3, -2)}


def test_a_leg_imu_in_any_mounting_gets_its_bias_in_a_section_of_its_own(calibrate, tmp_path):
    code, output = calibrate("imu", [[2, 0, 0, 0, -1, 0]], "--placement", "right_foot")
    assert code == 0, output
    found = read_options(DEVICE_NODES["imu_right_foot"], [tmp_path / "out.yaml"])
    assert (found.keys(), found["offset"][0]) == ({"columns", "offset"}, -2)
    with pytest.raises(GaitSensorsError, match="no section for imu_node"):
        read_options(DEVICE_NODES["imu"], [tmp_path / "out.yaml"])


def test_a_file_is_never_overwritten_unasked(calibrate, tmp_path):
    (tmp_path / "out.yaml").write_text("precious")
    code, output = calibrate("imu", [[0, 0, 0, 0, 0, 1]])
    assert (code, output.count("\n")) == (1, 1)
    assert "--overwrite" in output
    assert (tmp_path / "out.yaml").read_text() == "precious"


def test_at_a_terminal_it_asks_before_replacing_repeats_a_bad_pose_and_ignores_a_second_enter(talking_port, tmp_path):
    held, out = [[0, 0, 0, 0, 0, -1]], tmp_path / "out.yaml"
    out.write_text("old")
    port = talking_port(lambda number, _: format_line(number * 5000, held[0]), 200)
    keyboard, terminal = pty.openpty()
    command = [Path(sys.executable).with_name("gait_sensors"), "calibrate", "imu", "--port", port, "--out", out]
    with subprocess.Popen([*command, "--seconds", "0.3"], stdin=terminal, stdout=subprocess.PIPE, text=True) as cli:
        try:
            os.write(keyboard, b"y\n")
            assert "exists. Replace it?" in cli.stdout.readline()
            os.write(keyboard, b"\n\n")
            assert "Once more: the IMU's -z axis points up" in cli.stdout.readline()
            assert "press Enter" in cli.stdout.readline()
            with pytest.raises(subprocess.TimeoutExpired):
                cli.wait(1.5)  # time enough to measure the bad pose again
            held[0] = [2, 0, 0, 0, 0, 1]
            os.write(keyboard, b"\n")
            assert cli.stdout.readline().startswith("gx: bias 2.0000")
            assert cli.wait(60) == 0
        finally:
            os.close(keyboard)
            os.close(terminal)
    assert read_options(DEVICE_NODES["imu"], [out])["offset"][0] == -2


def test_a_stored_calibration_stays_readable(tmp_path):
    path = tmp_path / "joints.yaml"
    path.write_text(STORED_CALIBRATION, encoding="utf-16")
    assert np.degrees(values_after("goniometer", [600, 200], path)[:2]) == pytest.approx([30, 50])


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("scale: [2.0]", "not a ROS parameter file"),
        ("us_ir_node: {ros__parameters: {scale: [2.0]}}", "no section for imu_node"),
        ("imu_node: {ros__parameters: {scale: [1, 1, 1, 0.5, 1, 1]}}", "line 1: scale mixes types"),
        ("imu_node: {ros__parameters: {axis: 'x,y,z'}}", "did you mean axes"),
        ("/**: {ros__parameters: {scale: 2.0}}", "scale must be a list"),
        ("/a/imu_node: {ros__parameters: {port: a}}\n/b/imu_node: {ros__parameters: {port: b}}", "several sections"),
        ("imu_node:\n\tros__parameters: {port: a}", "line 2"),
        ("imu_node: {ros__parameters: {port: a}}  # 20 °C", "not UTF-8"),
    ],
)
def test_a_bad_parameter_file_is_named(tmp_path, text, cause):
    (tmp_path / "lab.yaml").write_text(text, encoding="cp1252")
    with pytest.raises(GaitSensorsError, match=rf"lab\.yaml.*{cause}"):
        read_options(DEVICE_NODES["imu"], [tmp_path / "lab.yaml"])
