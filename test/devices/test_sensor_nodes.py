"""The sensor nodes' messages and options, as processes."""

import math
import select
import socket
import threading
import time
from types import SimpleNamespace

import numpy as np
import pytest
import serial
import serial.rfc2217
from device_kit import witmotion_packet

from gait_sensors.devices.lines import format_line
from gait_sensors.samples import STREAMS, Recording, Samples
from gait_sensors.simulation.devices import SimulatedDevices
from gait_sensors.simulation.walker import simulate

pytestmark = pytest.mark.ros


def listen_to(ros, stream, namespace=""):
    from gait_sensors.nodes.messages import message_class

    return ros.listen(message_class(stream), f"{namespace}/{STREAMS[stream].topic}")


def play_into_fusion(ros, recording, folder):
    """Run the recording through devices, sensor nodes and fusion_node. Returns the events, on its own clock."""
    from gait_sensors.msg import GaitEvent
    from gait_sensors.nodes.messages import event_from_message

    events = ros.listen(GaitEvent, "events")
    heard = {stream: listen_to(ros, stream) for stream in recording.streams}
    with SimulatedDevices(recording, folder) as devices:
        for node, port in devices.ports.items():
            ros.start_node(node, port=port)
        ros.start_node("fusion_node")
        ros.wait_for_status("fusion_node")
        ros.wait_until(lambda: devices.opened, "the ports to open")
        for node in devices.ports:
            ros.wait_for_status(node)
        devices.start()
        ros.wait_until(lambda: all(len(heard[key]) == len(recording.streams[key].time_s) for key in heard), "samples")
        ros.wait_for_status("fusion_node")
        assert devices.finished
    return [
        (event.time_s - devices.clock_offset_s, event.side, event.kind) for event in map(event_from_message, events)
    ]


def test_a_bouncing_contact_is_one_event_at_its_first_edge(ros, tmp_path):
    time_s = np.arange(0, 5.0, 0.005)
    contacts = np.ones((len(time_s), 3))
    contacts[:, 0] = np.nan
    expected = []
    for step in range(6):
        side, lift = ("left", "right")[step % 2], 260 + step * 110
        contacts[lift : lift + 80, 1 + step % 2] = 0
        for edge, kind in ((lift, "toe_off"), (lift + 80, "heel_strike")):
            contacts[[edge + 1, edge + 3, edge + 5], 1 + step % 2] = kind == "toe_off"  # settles after 30 ms
            expected.append((time_s[edge], side, kind))
    events = play_into_fusion(ros, Recording("bounce", {"walkway": Samples(time_s, contacts)}), tmp_path)
    assert [event[1:] for event in events] == [event[1:] for event in expected]
    assert np.median([event[0] - truth[0] for event, truth in zip(events, expected, strict=True)]) == pytest.approx(
        0, abs=0.006
    )


def test_missing_echoes_are_no_gait_event(ros, tmp_path):
    standing = simulate("standing", duration_s=2.5).recording.streams
    streams = {key: standing[key] for key in ("foot_range_left", "foot_range_right", "body_range")}
    for start, samples in enumerate(streams.values()):
        samples.values[10 + start : 20] = np.inf  # sent as 0
        samples.values[35 + start : 45] = 11.0  # beyond full scale
    heard = [listen_to(ros, key) for key in streams]
    assert play_into_fusion(ros, Recording("no echo", streams), tmp_path) == []
    for messages in heard:
        assert (messages[15].range, messages[40].range) == (math.inf, math.inf)
        assert messages[0].min_range < messages[0].range < messages[0].max_range


def test_temperature_and_station_change_while_running(ros, talking_port):
    from sensor_msgs.msg import Temperature

    port = talking_port(lambda number, _: format_line(number * 25000, [10000, 20]), 40)
    left, right = (listen_to(ros, f"foot_range_{side}") for side in ("left", "right"))
    node = ros.start_node("ultrasonic_node", port=port, station_spacing_m=8.0)

    def wait_for_range(range_m):
        ros.wait_until(lambda: left and abs(left[-1].range - range_m) < 1e-4, f"{range_m} m")

    wait_for_range(3.435)
    assert ros.set_parameters("/ultrasonic_node", temperature_c=30).successful
    wait_for_range(3.495)
    thermometer = ros.publisher(Temperature, "temperature")
    ros.wait_until(lambda: thermometer.publish(Temperature(temperature=293.0)) or "ignored" in node.output, "a warning")
    thermometer.publish(Temperature(temperature=10.0))
    wait_for_range(3.375)
    assert ros.set_parameters("/ultrasonic_node", station=2).successful
    wait_for_range(8 - 3.375)
    assert not ros.set_parameters("/ultrasonic_node", baudrate=9600).successful
    assert right[-1].range == -math.inf
    _, values = ros.wait_for_status("ultrasonic_node", lambda status, _: status.level == status.OK)
    assert values["temperature_c"] == "10.0"


def test_witmotion_and_a_gyroscope_alone_by_configuration(ros, talking_port):
    packets = witmotion_packet(0x51, 2048, 0, 0) + witmotion_packet(0x52, 16384, 0, 0) + witmotion_packet(0x53, 1, 2, 3)
    binary, text = listen_to(ros, "imu", "/binary"), listen_to(ros, "imu", "/text")
    ros.start_node(
        "imu_node", "-r", "__ns:=/binary", port=talking_port(lambda *_: packets), protocol="witmotion", axes="-z,y,x"
    )
    options = {"columns": ["gz", "gy", "gx"], "separator": ";", "gyro_unit": "rad/s", "scale": [1, 1, -1]}
    ros.start_node("imu_node", "-r", "__ns:=/text", port=talking_port(lambda *_: b"3;2;1\r\n"), **options)
    ros.wait_until(lambda: len(binary) > 5 and text, "both IMUs")
    assert binary[-1].angular_velocity.z == pytest.approx(math.radians(1000))
    assert max(message.linear_acceleration.z for message in binary[2:]) == pytest.approx(9.80665)
    assert (text[0].angular_velocity.x, text[0].angular_velocity.z) == (-1, 3)
    assert text[0].linear_acceleration_covariance[0] == text[0].orientation_covariance[0] == -1


@pytest.fixture
def network_port():
    """pyserial's RFC 2217 server on loopback, since pseudo-terminals have no status lines. RTS and DTR loop back."""
    looped, stopped = serial.serial_for_url("loop://"), threading.Event()

    def serve():
        while not select.select([server], [], [], 0.05)[0]:
            if stopped.is_set():
                return
        with server.accept()[0] as client:
            manager = serial.rfc2217.PortManager(looped, SimpleNamespace(write=client.sendall))
            while not stopped.is_set():
                manager.check_modem_lines()
                if select.select([client], [], [], 0.005)[0]:
                    list(manager.filter(client.recv(1024)))

    with socket.create_server(("127.0.0.1", 0)) as server:
        thread = threading.Thread(target=serve)
        thread.start()
        yield f"rfc2217://127.0.0.1:{server.getsockname()[1]}", looped, stopped
        stopped.set()
        thread.join()


@pytest.mark.parametrize(("line", "driven_by"), [("cts", "rts"), ("dsr", "dtr")])
def test_the_walkway_on_a_status_line(ros, network_port, line, driven_by):
    url, looped, hung_up = network_port
    heard = listen_to(ros, "walkway")
    node = ros.start_node("walkway_node", port=url, status_line=line, inverted=True)
    ros.wait_until(lambda: heard and heard[-1].both == heard[-1].NO_CONTACT, "single support")
    setattr(looped, driven_by, False)
    ros.wait_until(lambda: heard[-1].both == heard[-1].CONTACT, "double support")
    assert heard[-1].header.stamp.sec == pytest.approx(time.time(), abs=5)
    hung_up.set()
    ros.wait_until(lambda: "was lost" in node.output, "the node to stop repeating the last level")


def test_a_socket_url_is_read_again_after_the_peer_hangs_up(ros):
    heard = listen_to(ros, "goniometer")
    with socket.create_server(("127.0.0.1", 0)) as server:
        server.settimeout(60)
        ros.start_node("goniometer_node", port=f"socket://127.0.0.1:{server.getsockname()[1]}")
        for angle_deg in (90, 180):
            with server.accept()[0] as client:

                def arrived(client=client, angle_deg=angle_deg):
                    client.sendall(format_line(time.monotonic_ns() // 1000, [math.nan, angle_deg, math.nan, math.nan]))
                    return heard and heard[-1].position[0] == math.radians(angle_deg)

                ros.wait_until(arrived, "an angle")
    assert heard[-1].name == ["left_knee"]


@pytest.mark.parametrize(
    ("parameters", "cause"), [({"axes": "x,y,-z"}, "mirror image"), ({"port": "usb://1"}, "pyserial URL")]
)
def test_a_bad_parameter_is_one_line(ros, parameters, cause):
    node = ros.start_node("imu_node", **parameters)
    assert node.finish() == 1
    assert cause in node.output
    assert len(node.output.splitlines()) == 1
