"""The busiest topics straight to and from their bytes, which is quicker than making a message.

Bytes in the usual layout give None if they are cut short. Any other layout goes through rclpy.
"""

import math
import struct
from collections.abc import Callable, Collection, Sequence
from functools import reduce

from rclpy.serialization import deserialize_message
from sensor_msgs.msg import JointState, Range

from gait_sensors import msg
from gait_sensors.nodes import messages
from gait_sensors.nodes.messages import ACTIVITY_OF, CONTACT_OF, KIND_OF, LEG_OF, PHASE_OF, SIDE_OF, Values
from gait_sensors.results import Event, LegState, State
from gait_sensors.samples import STREAMS
from gait_sensors.sensors.declaration import CONTACT, IMU, JOINT_STATE, RANGE
from gait_sensors.settings import JOINTS

_PLAIN_CDR = b"\x00\x01"  # little-endian; alignment counts from the end of the first four bytes
_HEADER = struct.Struct("<4xiII")  # the stamp, and the length of the frame's name
_LENGTH = struct.Struct("<I")


def _inertial(*numbers: float) -> Values:
    return messages.measured(*numbers[:4]) + messages.measured(*numbers[4:])


# The bytes between the header and the numbers, the numbers' alignment and layout, and what makes the values.
_SAMPLES: dict[str, tuple[int, int, struct.Struct, Callable[..., Values]]] = {
    RANGE: (1, 4, struct.Struct("<4x3f"), messages.range_values),
    IMU: (0, 8, struct.Struct("<104x4d64x4d"), _inertial),
    CONTACT: (0, 1, struct.Struct("3B"), messages.contact_values),
}


def _aligned(position: int, alignment: int) -> int:
    return position + (4 - position) % alignment


def _length(data: bytes, position: int) -> tuple[int, int]:
    """The next length, and where it ends."""
    position = _aligned(position, _LENGTH.size)
    return _LENGTH.unpack_from(data, position)[0], position + _LENGTH.size


def _texts(data: bytes, position: int) -> tuple[list[str], int]:
    count, position = _length(data, position)
    texts = []
    for _ in range(count):
        size, position = _length(data, position)
        texts.append(data[position : position + size].rstrip(b"\x00").decode(errors="replace"))
        position += size
    return texts, position


def read_sample(stream: str, data: bytes) -> tuple[float, Values] | None:
    """As `messages.sample_from_message`."""
    layout = _SAMPLES.get(STREAMS[stream].message_type)
    if layout is None or not data.startswith(_PLAIN_CDR):
        return messages.sample_from_message(stream, deserialize_message(data, messages.message_class(stream)))
    skipped, alignment, numbers, values_of = layout
    try:
        sec, nanosec, frame_bytes = _HEADER.unpack_from(data)
        start = _aligned(_HEADER.size + frame_bytes + skipped, alignment)
        return sec + nanosec * 1e-9, values_of(*numbers.unpack_from(data, start))
    except struct.error:
        return None


def read_joints(data: bytes) -> tuple[float, list[str], Sequence[float]] | None:
    """A JointState's stamp, names and positions."""
    if not data.startswith(_PLAIN_CDR):
        message = deserialize_message(data, JointState)
        return messages.to_seconds(message.header.stamp), message.name, message.position
    try:
        sec, nanosec, frame_bytes = _HEADER.unpack_from(data)
        names, position = _texts(data, _HEADER.size + frame_bytes)
        count, position = _length(data, position)
        angles = struct.unpack_from(f"<{count}d", data, _aligned(position, 8)) if count else ()
        return sec + nanosec * 1e-9, names, angles
    except struct.error:
        return None


_RANGE = struct.Struct("<4f4x" if hasattr(Range, "variance") else "<4f")  # Humble's has no variance
_IMU = struct.Struct("<5d64x 4d64x 4d64x")  # of each covariance, only the first element is not zero


def _padded(data: bytes, alignment: int) -> bytes:
    return data.ljust(_aligned(len(data), alignment), b"\x00")


def _with_length(data: bytes, length: int) -> bytes:
    return _padded(data, _LENGTH.size) + _LENGTH.pack(length)


def _with_text(data: bytes, text: str) -> bytes:
    encoded = text.encode() + b"\x00"
    return _with_length(data, len(encoded)) + encoded


def _with_texts(data: bytes, texts: Collection[str]) -> bytes:
    return reduce(_with_text, texts, _with_length(data, len(texts)))


def _with_joints(data: bytes, values: Sequence[float]) -> bytes:
    known = {joint: angle_rad for joint, angle_rad in zip(JOINTS, values, strict=True) if not math.isnan(angle_rad)}
    data = _with_length(_with_texts(data, known), len(known))
    if known:
        data = _padded(data, 8) + struct.pack(f"<{len(known)}d", *known.values())
    return data + 2 * _LENGTH.pack(0)  # no velocities, no efforts


def _with_covariance(vector: Sequence[float]) -> Values:
    return *vector, messages.NOT_MEASURED if all(map(math.isnan, vector)) else 0.0


def write_sample(
    stream: str, time_s: float, values: Sequence[float], frame_id: str = "", beam: Sequence[float] = (0.0, 0.0, 0.0)
) -> bytes:
    """`beam` is a Range's field of view, and its least and greatest range."""
    data = _with_text(struct.pack("<4siI", _PLAIN_CDR, *messages.sec_and_nanosec(time_s)), frame_id)
    kind = STREAMS[stream].message_type
    if kind == RANGE:
        return _padded(data + bytes([Range.ULTRASOUND]), 4) + _RANGE.pack(*beam, *values)
    if kind == IMU:
        measured = *_with_covariance(values[:3]), *_with_covariance(values[3:])
        return _padded(data, 8) + _IMU.pack(0, 0, 0, 1, messages.NOT_MEASURED, *measured)
    if kind == JOINT_STATE:
        return _with_joints(data, values)
    contact = msg.WalkwayContact
    codes = [contact.UNKNOWN if math.isnan(on) else contact.CONTACT if on else contact.NO_CONTACT for on in values]
    return data + bytes(codes)


_STATE_CODES = {word: code for words in (ACTIVITY_OF, LEG_OF, PHASE_OF) for code, word in words.items()}
_EVENT_CODES = {word: code for words in (SIDE_OF, KIND_OF) for code, word in words.items()}
_CONTACT_CODES = {word: code for code, word in CONTACT_OF.items()}
_NO_FRAME = b"\x01\x00\x00\x00\x00"
_EVENT = struct.Struct("<4s iI5s3x iI 2B6x d")  # up to the sources
_STATE = struct.Struct("<4s iI5s ?3B B6x4d B7x4d ?3xI")


def _is_unusual(result: bytes) -> bool:
    """Our nodes send results with no frame, which fixes where their fields lie."""
    return not result.startswith(_PLAIN_CDR) or not _NO_FRAME.startswith(result[12:17])


def write_event(event: Event) -> bytes:
    data = _EVENT.pack(
        _PLAIN_CDR,
        *messages.sec_and_nanosec(event.time_s),
        _NO_FRAME,
        *messages.sec_and_nanosec(event.detected_s),
        _EVENT_CODES[event.side],
        _EVENT_CODES[event.kind],
        event.confidence,
    )
    return _with_texts(data, event.sources) + bytes([bool(event.side_assumed)])


def read_event(data: bytes) -> Event | None:
    """As `messages.event_from_message`."""
    if _is_unusual(data):
        return messages.event_from_message(deserialize_message(data, msg.GaitEvent))
    try:
        _, sec, nanosec, _, detected_sec, detected_nanosec, side, kind, confidence = _EVENT.unpack_from(data)
        sources, position = _texts(data, _EVENT.size)
        (side_assumed,) = struct.unpack_from("?", data, position)
    except struct.error:
        return None
    return Event(
        sec + nanosec * 1e-9,
        SIDE_OF.get(side, "unknown"),
        KIND_OF.get(kind, "unknown"),
        detected_s=detected_sec + detected_nanosec * 1e-9,
        confidence=confidence,
        sources=tuple(sources),
        side_assumed=side_assumed,
    )


def write_state(state: State) -> bytes:
    return _STATE.pack(
        _PLAIN_CDR,
        *messages.sec_and_nanosec(state.time_s),
        _NO_FRAME,
        state.valid,
        _STATE_CODES[state.activity],
        _STATE_CODES[state.supporting_leg],
        _STATE_CODES[state.support_phase],
        _CONTACT_CODES[state.left.contact],
        *state.left[1:],
        _CONTACT_CODES[state.right.contact],
        *state.right[1:],
        state.side_assumed,
        state.reset_count,
    )


def read_state(data: bytes) -> State | None:
    """As `messages.state_from_message`."""
    if _is_unusual(data):
        return messages.state_from_message(deserialize_message(data, msg.GaitState))
    if len(data) < _STATE.size:
        return None
    _, sec, nanosec, _, valid, activity, leg, phase, *rest = _STATE.unpack_from(data)
    return State(
        sec + nanosec * 1e-9,
        valid,
        ACTIVITY_OF.get(activity, "unknown"),
        LEG_OF.get(leg, "unknown"),
        PHASE_OF.get(phase, "unknown"),
        LegState(CONTACT_OF.get(rest[0], "unknown"), *rest[1:5]),
        LegState(CONTACT_OF.get(rest[5], "unknown"), *rest[6:10]),
        *rest[10:],
    )
