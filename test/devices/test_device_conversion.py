"""Fields to SI values, for the default wire format and for other hardware."""

from math import cos, inf, nan, pi, radians, sin

import numpy as np
import pytest
from device_kit import converted, make_driver, witmotion_packet

from gait_sensors.devices.lines import format_line
from gait_sensors.devices.registry import DEVICES
from gait_sensors.errors import GaitSensorsError
from gait_sensors.simulation.walker import simulate

G = 9.80665
COUNT_US = 25000 / 4096  # the 12-bit counter of Huitema et al.


@pytest.mark.parametrize(
    ("name", "line", "options", "values"),
    [
        ("ultrasonic", b"1,10000,20000", {}, [3.435, 6.87]),
        ("ultrasonic", b"1,10000,20000", {"temperature_c": 0}, [3.315, 6.63]),
        ("ultrasonic", b"1,0,25000", {}, [inf, inf]),
        ("ultrasonic", b"1,,20", {}, [nan, -inf]),
        ("ultrasonic", b"1,-5,1e300", {}, [nan, nan]),
        ("ultrasonic", b"1,0,10000", {"offset": (500.0,)}, [inf, 3.60675]),
        ("ultrasonic", b"1,2048,4095", {"scale": (COUNT_US,)}, [4.29375, inf]),
        ("ultrasonic", b"1,500,1023", {"unit": "m", "scale": (0.005,), "full_scale": 1023}, [2.5, inf]),
        ("ultrasonic", b"2000;1000", {"columns": ("right", "left"), "separator": ";", "unit": "mm"}, [1, 2]),
        ("ultrasonic", b"1,10000", {"columns": ("t_us", "right")}, [3.435]),
        ("ultrasonic", b"1,10000,0", {"station": 2, "station_spacing_m": 8}, [4.565, inf]),
        ("ultrasonic", b"1,2,10000", {"columns": ("t_us", "station", "left"), "station_spacing_m": 8}, [4.565]),
        ("ultrasonic", b"1,7,10000", {"columns": ("t_us", "station", "left")}, [nan]),
        ("us_ir", b"1,29250", {}, [10.047375]),
        ("us_ir", b"1,65535", {}, [inf]),
        ("us_ir", b"1\t123,5", {"separator": "tab", "unit": "cm"}, [1.235]),
        ("imu", b"1,180,-90,0,0,0.5,1", {}, [pi, -pi / 2, 0, 0, G / 2, G]),
        ("imu", b"1,1,2,3,4,5,6", {"axes": "-z,-x,y", "gyro_unit": "rad/s", "accel_unit": "m/s^2"},
         [-3, -1, 2, -6, -4, 5]),
        ("imu", b"1,180,,ovf,nan,0,1", {}, [pi, nan, nan, nan, 0, G]),
        ("imu", b"G  131 262 0", {"columns": ("skip", "gx", "gy", "gz"), "separator": "space", "scale": (180 / 131,)},
         [pi, 2 * pi, 0, nan, nan, nan]),
        ("imu", b"1,0,0,0,%r,0,%r" % (-sin(radians(20)), cos(radians(20))), {"pitch_deg": 20}, [0, 0, 0, 0, 0, G]),
        ("imu", b"1,0,0,0,0,%r,%r" % (sin(radians(20)), cos(radians(20))), {"roll_deg": 20}, [0, 0, 0, 0, 0, G]),
        ("goniometer", b"1,90,45,,", {}, [pi / 2, pi / 4, nan, nan]),
        ("goniometer", b"1,400,700",
         {"columns": ("t_us", "right_knee", "right_hip"), "scale": (-0.3, 0.3), "offset": (210, -180)},
         [nan, nan, pi / 6, pi / 2]),
        ("goniometer", b"1,1,2,0.5,0", {"unit": "rad"}, [1, 2, 0.5, 0]),
        ("walkway", b"1,1", {}, [1, nan, nan]),
        ("walkway", b"1,0,1", {}, [nan, 0, 1]),
        ("walkway", b"1,7,", {}, [nan, nan, nan]),
        ("walkway", b"0", {"columns": ("both",), "inverted": True}, [1, nan, nan]),
        ("walkway", b"1,90,800", {"threshold": 300}, [nan, 0, 1]),
    ],
)  # fmt: skip
def test_a_line_gives_si_values(name, line, options, values):
    found = [value for sample in converted(name, line, **options) for value in sample.values]
    assert found == pytest.approx(values, nan_ok=True, abs=1e-9)


def test_the_second_station_has_its_own_frame_unless_the_spacing_is_known():
    assert converted("ultrasonic", b"1,10000,0", station=2)[0].frame_id == "foot_station_2"
    assert converted("ultrasonic", b"1,10000,0", station=2, station_spacing_m=8)[0].frame_id == "foot_station"


def test_witmotion_packets_give_si_values():
    packets = witmotion_packet(0x51, 0, -1024, 2048) + witmotion_packet(0x52, 16384, 0, -32768)
    (sample,) = converted("imu", packets + witmotion_packet(0x53, 1, 2, 3), protocol="witmotion")
    assert sample.values == pytest.approx([radians(1000), 0, radians(-2000), 0, -G / 2, G])


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("imu", {"columns": ("t_us", "gyro")}, "columns may hold .* not 'gyro'"),
        ("imu", {"columns": ("gx", "gx")}, "gx twice"),
        ("imu", {"columns": ("t_us", "t_ms", "gx")}, "two counters"),
        ("ultrasonic", {"columns": ("t_us", "station")}, "at least one"),
        ("imu", {"scale": (1, 2)}, "scale needs one value or one each for gx"),
        ("imu", {"scale": (0,)}, "scale must not be 0"),
        ("imu", {"offset": (nan,)}, "offset"),
        ("imu", {"separator": "."}, "separator"),
        ("imu", {"axes": "x,x,z"}, "once each"),
        ("imu", {"axes": "y,x,z"}, "mirror image"),
        ("imu", {"protocol": "witmotion", "gyro_unit": "rad/s"}, "own units"),
        ("walkway", {"port": "socket://127.0.0.1:1", "status_line": "cts"}, "no status lines"),
        ("imu", {"port": ""}, "port is empty"),
        ("imu", {"port": "serial://usb"}, "neither a path nor a pyserial URL"),
    ],
)
def test_a_bad_option_is_named(name, options, cause):
    with pytest.raises(GaitSensorsError, match=cause):
        make_driver(name, **options).device.make_port()


@pytest.mark.parametrize("name", DEVICES)
@pytest.mark.parametrize("walkway_bits", [1, 2])
def test_a_simulated_device_gives_back_its_recording(name, walkway_bits):
    streams = simulate("normal", duration_s=4, walkway_bits=walkway_bits, noise=0).recording.streams
    driver = make_driver(name)
    samples = []
    for time_s, fields in zip(*driver.device.to_wire(streams), strict=True):
        samples += driver.feed(format_line(round(time_s * 1e6), fields), time_s + driver.device.send_delay_s(fields))
    for stream in driver.device.streams:
        time_s, values = streams[stream]
        own = [sample for sample in samples if sample.stream == stream]
        assert len(own) == len(time_s)
        for column, found in zip(values.T, np.transpose([sample.values for sample in own]), strict=True):
            expected = np.interp([sample.time_s for sample in own], time_s, column)
            assert found == pytest.approx(expected, abs=0.003, nan_ok=True)
