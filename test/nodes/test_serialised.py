"""Reading and writing a message's bytes directly must give what rclpy gives."""

import math
import struct
from itertools import product

import numpy as np
import pytest
from message_kit import event_message, sample_message, state_message
from rclpy.serialization import deserialize_message, serialize_message
from sensor_msgs.msg import JointState

from gait_sensors import msg
from gait_sensors.nodes import messages, serialised
from gait_sensors.results import KINDS, SIDES, Event, LegState, State
from gait_sensors.samples import STREAMS

pytestmark = pytest.mark.ros

FRAMES = ["f" * length for length in range(9)]


def some_states():
    rng = np.random.default_rng(0)
    words = product(
        ("standing", "walking", "unknown"),
        ("left", "right", "both", "unknown"),
        ("left_single", "left_double", "right_single", "right_double", "unknown"),
    )
    for three in words:
        legs = [LegState(str(rng.choice(["stance", "swing", "unknown"])), *rng.random(4)) for _ in SIDES]
        valid, side_assumed = rng.random(2) < 0.5
        yield State(1.7e9 + rng.random(), valid, *three, *legs, side_assumed, rng.integers(2**32))
    yield from map(State, (math.nan, -1.5, 2.0**31))


@pytest.mark.parametrize("stream", STREAMS)
def test_the_bytes_give_the_sample_that_the_message_gives(stream):
    rng, width = np.random.default_rng(0), len(STREAMS[stream].columns)
    for frame_bytes in range(9):
        for values in (rng.integers(0, 2, width) * rng.integers(1, 99, width) / 4, [math.nan] * width):
            message = sample_message(stream, 1.7e9 + rng.random(), values, "f" * frame_bytes)
            if hasattr(message, "max_range"):
                message.min_range, message.max_range = 1.0, 12.0
            found = serialised.read_sample(stream, serialize_message(message))
            np.testing.assert_equal(found, messages.sample_from_message(stream, message))


@pytest.mark.parametrize("stream", STREAMS)
def test_a_written_sample_is_the_message_that_rclpy_makes(stream):
    rng, width = np.random.default_rng(0), len(STREAMS[stream].columns)
    for frame, missing in product([*FRAMES, "épaule"], (0.0, 0.3, 0.6, 0.9, 1.0)):
        values = np.where(rng.random(width) < missing, np.nan, rng.choice([0.0, 1.0, -2.5, np.inf], width)).tolist()
        time_s, beam = 1.7e9 + rng.random(), (0.5, 0.25, 8.0)
        message = sample_message(stream, time_s, values, frame)
        if hasattr(message, "max_range"):
            message.field_of_view, message.min_range, message.max_range = beam
        data = serialised.write_sample(stream, time_s, values, frame, beam)
        assert repr(deserialize_message(data, type(message))) == repr(message)


@pytest.mark.parametrize("frame", FRAMES)
def test_the_bytes_give_a_joint_states_names_and_positions(frame):
    for names, positions in product(([], [""], ["hip", "genou_gauche_é", "k"]), ([], [0.5], [0.25, -1.0, 3.0])):
        message = JointState(name=names, position=positions, velocity=[7.0], effort=[8.0, 9.0])
        message.header.frame_id, message.header.stamp = frame, messages.to_stamp(12.5)
        assert serialised.read_joints(serialize_message(message)) == (12.5, names, tuple(positions))


def test_a_big_endian_sender_is_understood():
    data = struct.pack(">4s iI I4s I I4s I d II", b"", 12, 500_000_000, 1, b"", 1, 4, b"hip", 1, 0.25, 0, 0)
    time_s, names, positions = serialised.read_joints(data)
    assert (time_s, list(names), list(positions)) == (12.5, ["hip"], [0.25])


def test_a_written_state_is_the_message_that_rclpy_makes():
    for state in some_states():
        written = deserialize_message(serialised.write_state(state), msg.GaitState)
        assert repr(written) == repr(state_message(state))


@pytest.mark.parametrize("frame", FRAMES)
def test_the_bytes_give_the_state_that_the_message_gives(frame):
    strange = msg.GaitState(activity=1, supporting_leg=22, support_phase=3, left=msg.LegState(contact=9))
    for message in [*map(state_message, some_states()), strange]:
        message.header.frame_id = frame
        assert repr(serialised.read_state(serialize_message(message))) == repr(messages.state_from_message(message))


def some_events():
    cases = product(SIDES, KINDS, ((), ("imu",), ("walkway", "goniometer"), ("foot_ranges", "imu")), (False, True))
    events = [Event(5.5, side, kind, 5.625, 0.9, names, side_assumed=assumed) for side, kind, names, assumed in cases]
    return [*events, Event(1.7e9 + 0.1, "right", "heel_strike")]


def test_a_written_event_is_the_message_that_rclpy_makes():
    for event in some_events():
        assert repr(deserialize_message(serialised.write_event(event), msg.GaitEvent)) == repr(event_message(event))


@pytest.mark.parametrize("frame", FRAMES)
def test_the_bytes_give_the_event_that_the_message_gives(frame):
    for message in [*map(event_message, some_events()), msg.GaitEvent(side=11, kind=1)]:
        message.header.frame_id = frame
        assert repr(serialised.read_event(serialize_message(message))) == repr(messages.event_from_message(message))


@pytest.mark.parametrize(
    ("read", "message"),
    [
        (lambda data: serialised.read_sample("imu", data), sample_message("imu", 1.0, [1.0] * 6)),
        (serialised.read_joints, JointState(name=["hip"], position=[1.0])),
        (serialised.read_state, state_message(State(1.0, True))),
        (serialised.read_event, event_message(Event(1.0, "left", "toe_off", sources=("imu",)))),
    ],
    ids=["sample", "joints", "state", "event"],
)
def test_a_message_that_is_cut_short_gives_nothing_wrong(read, message):
    data = serialize_message(message)
    assert {repr(read(data[:size])) for size in range(4, len(data) + 1)} == {"None", repr(read(data))} != {"None"}
