"""Samples and results to and from ROS messages. The busiest topics are written as bytes, in `serialised`."""

import math
from collections.abc import Callable
from dataclasses import asdict
from typing import Any, get_args, get_type_hints

from builtin_interfaces.msg import Time
from sensor_msgs.msg import Imu, JointState, Range

from gait_sensors import msg
from gait_sensors.results import STRIDE_PARAMETERS, BodyMotion, Event, LegState, State, Stride, Summary
from gait_sensors.samples import STREAMS
from gait_sensors.sensors.declaration import CONTACT, IMU, JOINT_STATE, RANGE
from gait_sensors.settings import JOINTS

Values = tuple[float, ...]

_CONTACT_VALUES = {msg.WalkwayContact.CONTACT: 1.0, msg.WalkwayContact.NO_CONTACT: 0.0}
NOT_MEASURED = -1.0  # REP 145: the first element of a covariance
_STRIDE_FIELDS = (*STRIDE_PARAMETERS, "turn", "start_or_stop", "side_assumed", "length_source")


def to_stamp(time_s: float) -> Time:
    """A time that is unknown, or too large for a stamp, becomes the zero stamp."""
    return _set_stamp(Time(), time_s)


def sec_and_nanosec(time_s: float) -> tuple[int, int]:
    time_s = time_s if abs(time_s) < 2**31 else 0.0
    whole_s = math.floor(time_s)
    return whole_s, min(round((time_s - whole_s) * 1e9), 999_999_999)


def _set_stamp(stamp: Time, time_s: float) -> Time:
    stamp.sec, stamp.nanosec = sec_and_nanosec(time_s)
    return stamp


def to_seconds(stamp: Time) -> float:
    return stamp.sec + stamp.nanosec * 1e-9


def _stamped(message: Any, time_s: float) -> Any:
    _set_stamp(message.header.stamp, time_s)
    return message


def _code(message: Any, word: str) -> int:
    """The message's constant for a word of the results: "heel_strike" is HEEL_STRIKE."""
    return getattr(type(message), word.upper())


def _words(result: type, field: str, message: type) -> dict[int, Any]:
    """By the message's code, the words that a field of the results can hold."""
    return {getattr(message, word.upper()): word for word in get_args(get_type_hints(result)[field])}


SIDE_OF = _words(Event, "side", msg.GaitEvent)
KIND_OF = _words(Event, "kind", msg.GaitEvent)
ACTIVITY_OF = _words(State, "activity", msg.GaitState)
LEG_OF = _words(State, "supporting_leg", msg.GaitState)
PHASE_OF = _words(State, "support_phase", msg.GaitState)
CONTACT_OF = _words(LegState, "contact", msg.LegState)
_STRIDE_SIDE_OF = _words(Stride, "side", msg.Stride)


# Samples.


def range_values(least_m: float, most_m: float, range_m: float) -> Values:
    if most_m > least_m and (range_m > most_m or range_m < least_m):
        return (math.inf if range_m > most_m else -math.inf,)  # REP 117
    return (range_m,)


def measured(x: float, y: float, z: float, first_covariance: float) -> Values:
    return (math.nan,) * 3 if first_covariance == NOT_MEASURED else (x, y, z)


def contact_values(*codes: int) -> Values:
    return tuple([_CONTACT_VALUES.get(code, math.nan) for code in codes])


def _of_range(message: Range) -> Values:
    return range_values(message.min_range, message.max_range, message.range)


def _of_imu(message: Imu) -> Values:
    gyro, accel = message.angular_velocity, message.linear_acceleration
    rates = measured(gyro.x, gyro.y, gyro.z, message.angular_velocity_covariance[0])
    return rates + measured(accel.x, accel.y, accel.z, message.linear_acceleration_covariance[0])


def _of_joints(message: JointState) -> Values:
    angles_rad = dict(zip(message.name, message.position, strict=False))
    return tuple(angles_rad.get(joint, math.nan) for joint in JOINTS)


def _of_contacts(message: Any) -> Values:
    return contact_values(message.both, message.left, message.right)


_READERS: dict[str, tuple[type, Callable[[Any], Values]]] = {
    RANGE: (Range, _of_range),
    IMU: (Imu, _of_imu),
    JOINT_STATE: (JointState, _of_joints),
    CONTACT: (msg.WalkwayContact, _of_contacts),
}


def message_class(stream: str) -> type:
    return _READERS[STREAMS[stream].message_type][0]


def sample_from_message(stream: str, message: Any) -> tuple[float, Values]:
    """The stamp in seconds, and the stream's columns. Joints must have our own names; SampleListener knows others."""
    return to_seconds(message.header.stamp), _READERS[STREAMS[stream].message_type][1](message)


# Results. float() and bool() turn numpy's scalars into the only types that rosidl's C code accepts.


def event_from_message(message: Any) -> Event:
    return Event(
        to_seconds(message.header.stamp),
        SIDE_OF.get(message.side, "unknown"),
        KIND_OF.get(message.kind, "unknown"),
        detected_s=to_seconds(message.detected),
        confidence=message.confidence,
        sources=tuple(message.sources),
        side_assumed=message.side_assumed,
    )


def stride_message(stride: Stride) -> Any:
    message = msg.Stride(start=to_stamp(stride.start_s))
    message.side = _code(message, stride.side)
    for name in _STRIDE_FIELDS:
        setattr(message, name, type(getattr(message, name))(getattr(stride, name)))
    return _stamped(message, stride.end_s)


def stride_from_message(message: Any) -> Stride:
    return Stride(
        _STRIDE_SIDE_OF.get(message.side, "unknown"),
        to_seconds(message.start),
        to_seconds(message.header.stamp),
        **{name: getattr(message, name) for name in _STRIDE_FIELDS},
    )


def state_from_message(message: Any) -> State:
    left, right = (
        LegState(
            CONTACT_OF.get(leg.contact, "unknown"),
            leg.phase,
            leg.phase_rate_hz,
            leg.next_heel_strike_in_s,
            leg.next_toe_off_in_s,
        )
        for leg in (message.left, message.right)
    )
    return State(
        to_seconds(message.header.stamp),
        message.valid,
        ACTIVITY_OF.get(message.activity, "unknown"),
        LEG_OF.get(message.supporting_leg, "unknown"),
        PHASE_OF.get(message.support_phase, "unknown"),
        left,
        right,
        message.side_assumed,
        message.reset_count,
    )


def summary_message(summary: Summary, time_s: float) -> Any:
    message = msg.GaitSummary(
        left_strides=summary.left_strides,
        right_strides=summary.right_strides,
        excluded_strides=summary.excluded_strides,
        parameters=[
            msg.ParameterSummary(**{key: v if key == "name" else float(v) for key, v in asdict(parameter).items()})
            for parameter in summary.parameters.values()
        ],
    )
    return _stamped(message, time_s)


def body_motion_message(motion: BodyMotion) -> Any:
    message = msg.BodyMotion(
        distance_m=float(motion.distance_m),
        velocity_m_s=float(motion.velocity_m_s),
        acceleration_m_s2=float(motion.acceleration_m_s2),
    )
    return _stamped(message, motion.time_s)
