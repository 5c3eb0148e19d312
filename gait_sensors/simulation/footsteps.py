"""When and where each foot lifts and lands: the truth from which every signal is drawn."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from gait_sensors.fusion.stride_timing import StrideTimer
from gait_sensors.results import SIDES, Event, Side, Stride
from gait_sensors.samples import Floats
from gait_sensors.simulation.gaits import Gait, Trial

TURN_RADIUS_M = 0.35
TURN_ARC_M = math.pi * TURN_RADIUS_M
_TURN_STEP_M = 0.5  # the longest step taken in a turn
_FIRST_STEP_SCALE = 0.8
_BESIDE_M = 0.05  # feet closer than this stand side by side


class Step(NamedTuple):
    """One swing. Places are distances along the walker's path, which runs on through turns."""

    side: Side
    toe_off_s: float
    heel_strike_s: float
    from_m: float
    to_m: float
    length_m: float  # ahead of the other foot
    turn: bool
    start_or_stop: bool


def along_lane(path_m: Floats, lane_m: float) -> tuple[Floats, Floats]:
    """The place on the lane (m from its start) and the heading (rad) after walking `path_m` out and back."""
    lengths, within_m = np.divmod(np.maximum(path_m, 0.0), lane_m + TURN_ARC_M)
    turned_rad = np.maximum(within_m - lane_m, 0.0) / TURN_RADIUS_M
    ahead_m = np.minimum(within_m, lane_m) + TURN_RADIUS_M * np.sin(turned_rad)
    place_m = np.where(lengths % 2, lane_m - ahead_m, ahead_m) + np.minimum(path_m, 0.0)
    return place_m, math.pi * lengths + turned_rad


def _meets_turn(from_m: float, to_m: float, trial: Trial) -> bool:
    within_m = max(from_m, 0.0) % (trial.lane_m + TURN_ARC_M)
    return not trial.treadmill and within_m + to_m - from_m > trial.lane_m


def plan_steps(gait: Gait, trial: Trial, duration_s: float, rng: np.random.Generator) -> list[Step]:
    """The steps in order of time. A walk that begins or ends in mid-stride has steps outside its duration."""
    if gait.stride_length_m < 2 * _BESIDE_M:
        return []

    def varied(value: float) -> float:
        return value * (1 + gait.variability * min(max(rng.standard_normal(), -2.5), 2.5))

    run_up_strides = 0 if trial.stand_before_s else 3
    time_s = trial.stand_before_s - run_up_strides * gait.stride_time_s + (0 if trial.stand_before_s else 0.1)
    # The step under way and the one that closes the feet must both fit before the final stand.
    end_s = duration_s + (-trial.stand_after_s - gait.stride_time_s if trial.stand_after_s else 3 * gait.stride_time_s)
    feet_m = dict.fromkeys(SIDES, -run_up_strides * gait.stride_length_m)
    side, other = SIDES if trial.first_foot == "left" else SIDES[::-1]
    steps: list[Step] = []
    while time_s < end_s:
        stop_s = min(end_s, max(time_s, 0.0) + (trial.stop_every_s or math.inf))
        first, last = True, False
        while not last:
            leg = gait.leg(side)
            last = time_s >= stop_s and not first
            length_m = 0.0 if last else varied(leg.step_length_m) * (_FIRST_STEP_SCALE if first else 1)
            turn = _meets_turn(feet_m[side], feet_m[other] + length_m, trial)
            if turn:
                length_m = min(length_m, varied(_TURN_STEP_M))
            from_m, to_m = feet_m[side], feet_m[other] + length_m
            if to_m - from_m >= _BESIDE_M:
                landing_s = time_s + varied(leg.swing_s)
                steps.append(Step(side, time_s, landing_s, from_m, to_m, length_m, turn, first or last))
                feet_m[side], first = to_m, False
                time_s = landing_s + varied(leg.leading_double_support_s)
            elif last:
                steps[-1] = steps[-1]._replace(start_or_stop=True)
                break
            side, other = other, side
        time_s += trial.stop_for_s
        if not trial.stop_every_s:
            break
    return steps


def true_events_and_strides(steps: list[Step], duration_s: float) -> tuple[list[Event], list[Stride]]:
    """Those that lie within the recording."""
    events, strides, timer = [], [], StrideTimer()
    for index, step in enumerate(steps):
        for event in (Event(step.toe_off_s, step.side, "toe_off"), Event(step.heel_strike_s, step.side, "heel_strike")):
            if not 0 <= event.time_s < duration_s:
                continue
            events.append(event)
            if stride := timer.add(event):
                spanned = steps[max(index - 2, 0) : index + 1]
                length_m = step.to_m - step.from_m
                strides.append(
                    replace(
                        stride,
                        stride_length_m=length_m,
                        speed_m_s=length_m / stride.stride_time_s,
                        step_length_m=step.length_m,
                        turn=any(each.turn for each in spanned[-2:]),
                        start_or_stop=any(each.start_or_stop for each in spanned),
                    )
                )
    return events, strides
