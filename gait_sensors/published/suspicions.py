"""Set-up mistakes on which a published method would give plausible wrong numbers."""

import numpy as np

from gait_sensors.results import Event
from gait_sensors.samples import STREAMS, Floats, Recording

_RANGE_LIMIT = (slice(None), 50.0, "m: are they mm or cm given as metres?")
# The columns to judge, the largest size that a walk gives them, and the suspicion.
_LIMITS = {
    "foot_ranges": _RANGE_LIMIT,
    "body_range": _RANGE_LIMIT,
    "goniometer": (slice(None), 3.2, "rad: are they degrees given as radians?"),
    "imu": (slice(3), 6.0, "rad/s: are they degrees per second given as radians?"),
}
_LEAST_GRAVITY_M_S2 = 3.0
_FEWEST_COMPARED = 6
_SAME_STEP_S = 0.2


def _known(values: Floats) -> Floats:
    return values[np.isfinite(values)]


def unusable_sensors(recording: Recording) -> dict[str, str]:
    """For each sensor whose readings no walk could give, the suspicion."""
    problems = {}
    for name, (_, values) in recording.streams.items():
        sensor = STREAMS[name].sensor
        if sensor in _LIMITS:
            columns, limit, suspicion = _LIMITS[sensor]
            if len(sizes := np.abs(_known(values[:, columns]))) and np.mean(sizes > limit) > 0.1:
                problems[sensor] = f"readings exceed {limit:g} {suspicion}"
        if (
            sensor == "imu"
            and len(upward_m_s2 := _known(values[:, 5]))
            and np.median(upward_m_s2) < _LEAST_GRAVITY_M_S2
        ):
            problems[sensor] = "gravity is not along z: is it upside down or on its side, or are g given as m/s^2?"
    return problems


def sides_disagree(events: list[Event], reference: list[Event]) -> bool:
    """Whether most heel strikes that both hold are given to opposite feet."""
    strikes = [event for event in reference if event.kind == "heel_strike"]
    times_s = np.array([strike.time_s for strike in strikes])
    own = [event for event in events if event.kind == "heel_strike" and strikes]
    nearest = np.searchsorted((times_s[1:] + times_s[:-1]) / 2, [event.time_s for event in own])
    opposite = [
        event.side != strikes[index].side
        for event, index in zip(own, nearest, strict=True)
        if abs(event.time_s - times_s[index]) < _SAME_STEP_S
    ]
    return len(opposite) >= _FEWEST_COMPARED and sum(opposite) > 0.75 * len(opposite)
