"""Messages made field by field, as another program would make them. The nodes write these as bytes."""

import math
from array import array

from sensor_msgs.msg import Imu, JointState, Range

from gait_sensors import msg
from gait_sensors.nodes.messages import message_class, to_stamp
from gait_sensors.settings import JOINTS


def _fill_range(message, values):
    message.radiation_type, message.range = Range.ULTRASOUND, values[0]


def _fill_imu(message, values):
    message.orientation_covariance[0] = -1.0
    for vector, covariance, part in (
        (message.angular_velocity, message.angular_velocity_covariance, values[:3]),
        (message.linear_acceleration, message.linear_acceleration_covariance, values[3:]),
    ):
        vector.x, vector.y, vector.z = part
        covariance[0] = -1.0 if all(map(math.isnan, part)) else 0.0


def _fill_joints(message, values):
    known = {joint: angle_rad for joint, angle_rad in zip(JOINTS, values, strict=True) if not math.isnan(angle_rad)}
    message.name, message.position = list(known), array("d", known.values())


def _fill_contacts(message, values):
    kind = msg.WalkwayContact
    codes = [kind.UNKNOWN if math.isnan(value) else kind.CONTACT if value else kind.NO_CONTACT for value in values]
    message.both, message.left, message.right = codes


_FILL = {Range: _fill_range, Imu: _fill_imu, JointState: _fill_joints, msg.WalkwayContact: _fill_contacts}


def sample_message(stream, time_s, values, frame_id=""):
    message = message_class(stream)()
    _FILL[type(message)](message, tuple(map(float, values)))
    message.header.stamp, message.header.frame_id = to_stamp(time_s), frame_id
    return message


def _code(message, word):
    return getattr(type(message), word.upper())


def event_message(event):
    message = msg.GaitEvent(confidence=event.confidence, sources=list(event.sources), side_assumed=event.side_assumed)
    message.header.stamp, message.detected = to_stamp(event.time_s), to_stamp(event.detected_s)
    message.side, message.kind = _code(message, event.side), _code(message, event.kind)
    return message


def state_message(state):
    message = msg.GaitState()
    message.valid, message.side_assumed = bool(state.valid), bool(state.side_assumed)
    message.reset_count = int(state.reset_count)
    message.activity = _code(message, state.activity)
    message.supporting_leg = _code(message, state.supporting_leg)
    message.support_phase = _code(message, state.support_phase)
    for leg, leg_message in ((state.left, message.left), (state.right, message.right)):
        leg_message.contact = _code(leg_message, leg.contact)
        leg_message.phase = float(leg.phase)
        leg_message.phase_rate_hz = float(leg.phase_rate_hz)
        leg_message.next_heel_strike_in_s = float(leg.next_heel_strike_in_s)
        leg_message.next_toe_off_in_s = float(leg.next_toe_off_in_s)
    message.header.stamp = to_stamp(state.time_s)
    return message
