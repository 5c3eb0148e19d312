"""Where a leg is in its cycle, and when its next events will come."""

from collections import deque
from itertools import pairwise
from math import atan2, hypot, inf, isfinite, nan, tau
from statistics import median

from gait_sensors.detectors.evidence import LegEvidence
from gait_sensors.fusion.stride_timing import LONGEST_STRIDE_S
from gait_sensors.results import Event, Kind

_REMEMBERED = 3
# Expected error of a prediction from the last strides' rhythm: a floor, and a share of the time ahead.
_RHYTHM_ERROR_S = 0.02
_RHYTHM_ERROR_SHARE = 0.03
_USUAL_STANCE_SHARE = 0.62
_LAST_PHASE = 0.999
# The sensors' errors are alike, and larger on a stranger than on the walks that they were fitted to.
_STRANGER_FACTOR = 2.5

Cue = tuple[bool, Kind]  # whether the event was this leg's own, and its kind


class _Rhythm:
    """How long one kind of event has lately followed each of the four events of the cycle."""

    def __init__(self) -> None:
        self._delays_s: dict[Cue, deque[float]] = {}
        self._cues_s: dict[Cue, float] = {}
        self.expected_s = nan
        self.error_s = inf

    def cue(self, cue: Cue, time_s: float) -> None:
        self._cues_s[cue] = time_s
        if delays_s := self._delays_s.get(cue):
            delay_s = median(delays_s)
            spread_s = sum(abs(each_s - delay_s) for each_s in delays_s) / len(delays_s)
            self.expected_s = time_s + delay_s
            self.error_s = _RHYTHM_ERROR_S + _RHYTHM_ERROR_SHARE * delay_s + spread_s

    def happened(self, time_s: float) -> None:
        for cue, cue_s in self._cues_s.items():
            if 0 < time_s - cue_s < LONGEST_STRIDE_S:
                self._delays_s.setdefault(cue, deque(maxlen=_REMEMBERED)).append(time_s - cue_s)
        self.interrupt()

    def interrupt(self) -> None:
        self._cues_s.clear()
        self.expected_s = nan


class LegCycle:
    """Phase is time since the heel strike over the stride's expected length.

    The next strike is predicted from the motion within the stride, by each sensor, and from the rhythm of the
    last strides, each weighted by its expected error.
    """

    def __init__(self) -> None:
        self._strike_s = nan
        self._lift_s = nan
        self._rhythm: dict[Kind, _Rhythm] = {"heel_strike": _Rhythm(), "toe_off": _Rhythm()}
        self._strikes_s: deque[float] = deque(maxlen=3)
        self.stride_s = nan

    def add(self, event: Event, own: bool) -> None:
        if own:
            self._rhythm[event.kind].happened(event.time_s)
            if event.kind == "heel_strike":
                self._strikes_s.append(event.time_s)
                # The shorter of two, so that one stop is not taken for the walker's rhythm.
                strides_s = [end_s - start_s for start_s, end_s in pairwise(self._strikes_s)]
                self.stride_s = min((each_s for each_s in strides_s if each_s < LONGEST_STRIDE_S), default=nan)
                self._strike_s = event.time_s
            else:
                self._lift_s = event.time_s
        for rhythm in self._rhythm.values():
            rhythm.cue((own, event.kind), event.time_s)

    def interrupt(self) -> None:
        """The walker stopped or went unseen, so the last events no longer lead to the next."""
        self._strike_s = self._lift_s = nan
        for rhythm in self._rhythm.values():
            rhythm.interrupt()

    def at(self, time_s: float, views: list[tuple[str, float, LegEvidence]]) -> tuple[float, float, float, float]:
        """Phase, its rate in Hz, and the seconds to the next heel strike and toe off."""
        since_strike_s = time_s - self._strike_s
        rhythm = self._rhythm["heel_strike"]
        total = weighted_s = 0.0
        if isfinite(rhythm.expected_s):
            ahead_s = rhythm.expected_s - time_s
            # An overdue event says that the rhythm has changed.
            total = (rhythm.error_s + max(-ahead_s, 0.0)) ** -2
            weighted_s = total * max(ahead_s, 0.0)
        for _, at_s, leg in views:
            age_s = time_s - at_s
            if leg.strike_log_odds > 0 and not since_strike_s < 0.45:
                ahead_s, error_s = leg.strike_in_s - age_s, leg.strike_error_s
            elif leg.next_strike_in_s < 0.2 and since_strike_s < 0.2:
                continue  # this sensor has yet to see the strike that was just published
            else:
                ahead_s, error_s = leg.next_strike_in_s - age_s, leg.next_strike_error_s
            weight = (_STRANGER_FACTOR * error_s) ** -2
            total += weight
            weighted_s += weight * ahead_s
        if not total:
            return nan, nan, nan, nan
        strike_in_s = weighted_s / total
        if isfinite(since_strike_s):
            stride_s = max(since_strike_s + strike_in_s, 0.3)
            phase = min(max(since_strike_s / stride_s, 0.0), _LAST_PHASE)
        else:
            phase = _phase_from_posture(views)
            stride_s = strike_in_s / (1 - phase) if phase < 0.9 and strike_in_s > 0.05 else self.stride_s
        strike_in_s = max(strike_in_s, 0.0)
        return phase, 1 / stride_s, strike_in_s, self._lift_in_s(time_s, views, phase, stride_s)

    def _lift_in_s(
        self, time_s: float, views: list[tuple[str, float, LegEvidence]], phase: float, stride_s: float
    ) -> float:
        total = weighted_s = 0.0
        if not time_s - self._lift_s < 0.45:
            for _, at_s, leg in views:
                if leg.lift_log_odds > 0:
                    weight = leg.lift_error_s**-2
                    total += weight
                    weighted_s += weight * (at_s + leg.lift_in_s - time_s)
        if total:
            return max(weighted_s / total, 0.0)
        if isfinite(expected_s := self._rhythm["toe_off"].expected_s):
            return max(expected_s - time_s, 0.0)
        in_stance = self._strike_s > self._lift_s or (not isfinite(self._lift_s) and phase < _USUAL_STANCE_SHARE)
        return max((_USUAL_STANCE_SHARE - phase + (0 if in_stance else 1)) * stride_s, 0.0)


def _phase_from_posture(views: list[tuple[str, float, LegEvidence]]) -> float:
    """Before the first heel strike there is no elapsed time to go by."""
    cos, sin = sum(leg.phase_cos for *_, leg in views), sum(leg.phase_sin for *_, leg in views)
    return min(atan2(sin, cos) / tau % 1, _LAST_PHASE) if views and hypot(cos, sin) > 0.5 * len(views) else nan
