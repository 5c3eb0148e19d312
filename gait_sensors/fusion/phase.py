"""Where a leg is in its cycle, and when its next events will come."""

from collections import deque
from itertools import pairwise
from math import atan2, hypot, inf, isnan, nan, tau
from statistics import median
from typing import Final

from gait_sensors.detectors.evidence import NEAR_S
from gait_sensors.fusion.stride_timing import LONGEST_STRIDE_S
from gait_sensors.fusion.views import View, any_sees, combined, pooled
from gait_sensors.picklable import Picklable
from gait_sensors.results import Event, Kind

_REMEMBERED: Final = 3
# Expected error of a prediction from the last strides' rhythm: a floor, and a share of the time ahead.
_RHYTHM_ERROR_S: Final = 0.02
_RHYTHM_ERROR_SHARE: Final = 0.03
# A controller acts on a prediction. One with a larger expected error is withheld, and the event is waited for.
_VAGUEST_S: Final = 0.085
# Where the last strides were irregular, or point to another time, the sensors must be far surer.
_IRREGULAR_S: Final = 0.15
_OTHER_TIME_S: Final = 0.25
_UNSUPPORTED_VAGUEST_S: Final = 0.05
_UNSUPPORTED_LOG_ODDS: Final = 2.5
_IRREGULARITY_GAIN: Final = 0.2
_OVERDUE_S: Final = 0.1
_USUAL_STANCE_SHARE: Final = 0.62
_LAST_PHASE: Final = 0.999

Cue = tuple[bool, Kind]  # whether the event was this leg's own, and its kind


class _Rhythm(Picklable):
    """How long one kind of event has lately followed each of the four events of the cycle."""

    def __init__(self) -> None:
        self._delays_s: dict[Cue, deque[float]] = {}
        self._cues_s: dict[Cue, float] = {}
        self.expected_s = nan
        self.error_s = inf
        self._irregularity_s = 0.0  # by how much it has lately been missed

    def cue(self, cue: Cue, time_s: float) -> None:
        self._cues_s[cue] = time_s
        if delays_s := self._delays_s.get(cue):
            delay_s = median(delays_s)
            spread_s = max(self._irregularity_s, abs(delays_s[-1] - delay_s))
            self.expected_s = time_s + delay_s
            self.error_s = _RHYTHM_ERROR_S + _RHYTHM_ERROR_SHARE * delay_s + spread_s

    def happened(self, time_s: float) -> None:
        # Capped, so that one odd stride, as in a turn, costs the next prediction but not the one after.
        if not isnan(missed_s := abs(time_s - self.expected_s)):
            self._irregularity_s += _IRREGULARITY_GAIN * (min(missed_s, _OTHER_TIME_S) - self._irregularity_s)
        for cue, cue_s in self._cues_s.items():
            if 0 < time_s - cue_s < LONGEST_STRIDE_S:
                self._delays_s.setdefault(cue, deque(maxlen=_REMEMBERED)).append(time_s - cue_s)
        self.interrupt()

    def interrupt(self) -> None:
        self._cues_s.clear()
        self.expected_s, self.error_s = nan, inf


class LegCycle(Picklable):
    """Phase is time since the heel strike over the stride's expected length.

    An event that is near is predicted by the sensors that see it coming. Further ahead, the rhythm of this leg's
    last strides joins in, each weighted by its expected error.
    """

    def __init__(self) -> None:
        self._last_s: dict[Kind, float] = {"heel_strike": nan, "toe_off": nan}
        self._rhythm: dict[Kind, _Rhythm] = {"heel_strike": _Rhythm(), "toe_off": _Rhythm()}
        self._strikes_s: deque[float] = deque(maxlen=3)
        self.stride_s = nan

    def add(self, event: Event, own: bool) -> None:
        if own:
            self._rhythm[event.kind].happened(event.time_s)
            self._last_s[event.kind] = event.time_s
            if event.kind == "heel_strike":
                self._strikes_s.append(event.time_s)
                # The shorter of two, so that one stop is not taken for the walker's rhythm.
                strides_s = [end_s - start_s for start_s, end_s in pairwise(self._strikes_s)]
                self.stride_s = min((each_s for each_s in strides_s if each_s < LONGEST_STRIDE_S), default=nan)
        for rhythm in self._rhythm.values():
            rhythm.cue((own, event.kind), event.time_s)

    def interrupt(self) -> None:
        """The walker stopped or went unseen, so the last events no longer lead to the next."""
        self._last_s = {"heel_strike": nan, "toe_off": nan}
        for rhythm in self._rhythm.values():
            rhythm.interrupt()

    def is_overdue(self, time_s: float) -> bool:
        return any(time_s - _OVERDUE_S > rhythm.expected_s for rhythm in self._rhythm.values())

    def at(self, time_s: float, views: list[View], broken: bool) -> tuple[float, float, float, float]:
        """Phase, its rate in Hz, and the seconds to the next heel strike and toe off. `broken`: a step is overdue."""
        since_strike_s = time_s - self._last_s["heel_strike"]
        near_strike = self._near("heel_strike", time_s, views)
        strike_in_s = near_strike[0] if near_strike else self._far_strike_in_s(time_s, since_strike_s, views)
        if isnan(strike_in_s):
            return nan, nan, nan, nan
        if not isnan(since_strike_s):
            stride_s = max(since_strike_s + strike_in_s, 0.3)
            phase = min(max(since_strike_s / stride_s, 0.0), _LAST_PHASE)
        else:
            phase = _phase_from_posture(views)
            stride_s = strike_in_s / (1 - phase) if phase < 0.9 and strike_in_s > 0.05 else self.stride_s
        lift_in_s = self._rhythm["toe_off"].expected_s - time_s
        if isnan(lift_in_s):
            lifted_s = self._last_s["toe_off"]
            in_stance = self._last_s["heel_strike"] > lifted_s or (isnan(lifted_s) and phase < _USUAL_STANCE_SHARE)
            lift_in_s = (_USUAL_STANCE_SHARE - phase + (0 if in_stance else 1)) * stride_s
        return (
            phase,
            1 / stride_s,
            self._predicted_s("heel_strike", near_strike, strike_in_s, views, broken),
            self._predicted_s("toe_off", self._near("toe_off", time_s, views), lift_in_s, views, broken),
        )

    def _near(self, kind: Kind, time_s: float, views: list[View]) -> tuple[float, bool] | None:
        """If the sensors see the event coming: the time ahead, and whether that is sure enough to act on."""
        if time_s - self._last_s[kind] < 1.5 * NEAR_S or not any_sees(views, kind):
            return None
        log_odds, walking_log_odds, estimates = pooled(views, kind)
        if log_odds <= 0 or walking_log_odds <= 0:
            return None
        at_s, error_s, _ = combined(estimates)
        rhythm = self._rhythm[kind]
        if rhythm.error_s < _IRREGULAR_S and abs(rhythm.expected_s - at_s) < _OTHER_TIME_S:
            return at_s - time_s, error_s <= _VAGUEST_S
        return at_s - time_s, error_s <= _UNSUPPORTED_VAGUEST_S and log_odds > _UNSUPPORTED_LOG_ODDS

    def _predicted_s(
        self, kind: Kind, near: tuple[float, bool] | None, far_s: float, views: list[View], broken: bool
    ) -> float:
        if near:
            return max(near[0], 0.0) if near[1] else nan
        if far_s > NEAR_S:
            return far_s
        # The rhythm alone says that it is near. Sensors that watch the leg would by now have seen it coming.
        unseen = bool(views) and far_s < NEAR_S * 2 / 3
        return nan if unseen or broken or self._rhythm[kind].error_s > _VAGUEST_S else max(far_s, 0.0)

    def _far_strike_in_s(self, time_s: float, since_strike_s: float, views: list[View]) -> float:
        rhythm = self._rhythm["heel_strike"]
        total = weighted_s = 0.0
        if not isnan(rhythm.expected_s):
            ahead_s = rhythm.expected_s - time_s
            # An overdue event says that the rhythm has changed.
            error_s = rhythm.error_s + max(-ahead_s, 0.0)
            total = 1.0 / (error_s * error_s)
            weighted_s = total * max(ahead_s, 0.0)
        # Just after a strike, a sensor may not yet have turned to the next.
        if not (total and since_strike_s < NEAR_S / 2):
            for view in views:
                next_in_s = view.leg.next_strike_in_s
                if next_in_s > NEAR_S or not since_strike_s < NEAR_S:
                    error_s = view.reliability.strike_error_factor * view.leg.next_strike_error_s
                    weight = 1.0 / (error_s * error_s * len(views))
                    total += weight
                    weighted_s += weight * (view.time_s + next_in_s - time_s)
        return weighted_s / total if total else nan


def _phase_from_posture(views: list[View]) -> float:
    """Before the first heel strike there is no elapsed time to go by."""
    cos, sin = sum([view.leg.phase_cos for view in views]), sum([view.leg.phase_sin for view in views])
    return min(atan2(sin, cos) / tau % 1, _LAST_PHASE) if views and hypot(cos, sin) > 0.5 * len(views) else nan
