"""What a connection reports, and failures of a port that give no read error."""

import pytest
from device_kit import make_driver, numbered_line

from gait_sensors.devices.connection import Connection
from gait_sensors.devices.health import HealthCheck
from gait_sensors.devices.port import Port, PortError
from gait_sensors.errors import GaitSensorsError


@pytest.mark.parametrize(
    ("numbers", "junk", "time_s", "level", "message"),
    [
        (range(100), b"", 1, "ok", "100 Hz"),
        ([*range(50), *range(53, 100)], b"", 1, "warn", "3 frames dropped"),
        (range(0, 100, 4), b"", 1, "warn", "25 Hz, but rate_hz is 100"),
        (range(100), b"1,2\n", 1, "warn", "1 bad frames skipped (2 fields instead of 7 in '1,2')"),
        ([], b"", 1, "warn", "waiting for data"),
        ([], b"", 4, "error", "open but silent"),
    ],
)
def test_a_second_of_traffic_is_judged(numbers, junk, time_s, level, message):
    connection = Connection(make_driver("imu").device, print, print)
    connection.problem = ""
    check = HealthCheck(connection, 0.0)
    for number in numbers:
        connection.driver.feed(numbered_line("imu", number), 100 + number / 100)
    connection.driver.feed(junk, 101.0)
    health = check.check(time_s)
    assert health.level == level
    assert message in health.message


@pytest.mark.parametrize(
    ("name", "options", "line", "levels", "message"),
    [
        ("imu", {"columns": ("gx",), "rate_hz": 200}, b"1\n", ["warn", "warn", "error"], "come at 100 Hz; set rate_hz"),
        ("imu", {"columns": ("skip", "gx")}, b"1,\n", ["warn"] * 3, "no usable reading"),
        ("us_ir", {"columns": ("range",), "rate_hz": 100}, b"0\n", ["warn"] * 3, "no usable reading"),
    ],
)
def test_good_frames_that_give_no_good_samples_are_reported(name, options, line, levels, message):
    connection = Connection(make_driver(name, **options).device, print, print)
    connection.problem = ""
    check, verdicts = HealthCheck(connection, 0.0), []
    connection.driver.feed(b"", 99.0)
    for second in range(3):
        for number in range(100):
            connection.driver.feed(line, 100 + second + number / 100)
        verdicts.append(check.check(second + 1))
    assert [verdict.level for verdict in verdicts] == levels
    assert message in verdicts[-1].message


def test_a_link_that_points_to_another_device_counts_as_lost(make_port):
    lost = pytest.raises(PortError, match="was lost")
    with make_port("imu") as old, Port(str(old.path), 115200) as port, make_port("imu"), lost:
        port.read()


def test_a_port_without_status_lines_says_so(make_port):
    with make_port("walkway") as virtual, pytest.raises(PortError, match="gives no CTS line"):
        make_driver("walkway", port=str(virtual.path), status_line="cts").device.make_port().open()


def test_a_simulated_port_replaces_no_file(make_port):
    virtual = make_port("imu")
    virtual.path.write_text("precious")
    with pytest.raises(GaitSensorsError, match="not a simulated port"):
        virtual.plug()
    assert virtual.path.read_text() == "precious"
