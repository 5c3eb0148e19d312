"""Stride and step length from joint angles and the lengths of thigh and shank."""

from math import isfinite, nan, sin

import numpy as np

from gait_sensors.detectors.track import Track
from gait_sensors.results import SIDES, Stride
from gait_sensors.settings import Settings

# Knee height over hip height in adults, for when only one of them was measured.
_KNEE_SHARE = 0.54
# Step length over the modelled distance between the feet. It takes in what goniometers cannot see:
# the pelvis's rotation and the rear heel's rise.
TWO_LEG_GAIN = 1.0
ONE_LEG_GAIN = 1.0


def stride_and_step_m(angles: Track, stride: Stride, settings: Settings) -> tuple[float, float]:
    leg_m, shank_m = settings.leg_length_m, settings.shank_length_m
    leg_m = leg_m if isfinite(leg_m) else shank_m / _KNEE_SHARE
    shank_m = shank_m if shank_m < leg_m else leg_m * _KNEE_SHARE
    own = 2 * SIDES.index(stride.side)
    other = 2 - own

    def reach_m(pose: list[float], leg: int) -> float:
        """How far the foot is ahead of the hip."""
        return (leg_m - shank_m) * sin(pose[leg]) + shank_m * sin(pose[leg] - pose[leg + 1])

    other_strike_s = stride.end_s - stride.step_time_s
    if isfinite(other_strike_s):
        # Just short of the strike, so that no later sample is needed.
        at_other, at_own = angles.at(np.array([other_strike_s, stride.end_s])).T.tolist()
        step_m = TWO_LEG_GAIN * (reach_m(at_own, own) - reach_m(at_own, other))
        stride_m = step_m + TWO_LEG_GAIN * (reach_m(at_other, other) - reach_m(at_other, own))
        if isfinite(stride_m):
            return max(stride_m, 0.0), step_m
    return nan, nan
