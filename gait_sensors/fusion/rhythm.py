"""Whether a count of steps has slipped by one, told by how the two legs' timing differs.

Counting fails when one foot steps twice or a step goes unseen, and either breaks the rhythm. Between two breaks lies a
run of steps. A run that shows the earlier runs' asymmetry reversed has its sides swapped. This is Viterbi's algorithm
with two states, in log odds. Legs that keep the same time leave the count alone.
"""

from math import inf, isnan, nan
from typing import NamedTuple

from gait_sensors.picklable import Picklable
from gait_sensors.results import Kind, Side

PAUSE_S = 0.6  # time enough for a step
_BREAK_RATIO = 2.0  # between a swing or double support and the same leg's last
_LOST_SHARE = 0.75  # one that is longer by this much of the other leg's step may hide that step
# The log odds that the feet alternate across a break. After a pause, either may go first.
PAUSE_LOG_ODDS, _STUMBLE_LOG_ODDS = 1.0, 4.0
# Standard deviations: of the asymmetry among people, of one person's from run to run, and from step to step.
_ASYMMETRY_S, _DRIFT_S, _DRIFT_SHARE, _SCATTER_S = 0.1, 0.004, 0.25, 0.03
_SCATTER_STEPS = 4  # the weight of _SCATTER_S against a run's own scatter


class Run(NamedTuple):
    """Steps in one rhythm. Its log odds are that its sides are swapped."""

    after_s: float  # the last heel strike before it
    alternates_log_odds: float  # at the break that opens it
    earlier_log_odds: float  # by the runs before it
    own_log_odds: float  # -inf if a sensor named a foot


class _Asymmetry(Picklable):
    """Left less right, of one of a step's times: in the earlier runs, and in the present one."""

    def __init__(self) -> None:
        self._known_s, self._known_variance_s2 = 0.0, _ASYMMETRY_S**2
        self._count, self._sum_s, self._squares_s2 = 0, 0.0, 0.0

    def add(self, difference_s: float) -> None:
        """Between two steps in a row, so that a change of pace cancels."""
        self._count += 1
        self._sum_s += difference_s
        self._squares_s2 += difference_s**2

    def reverse(self) -> None:
        self._sum_s = -self._sum_s

    def swapped_log_odds(self) -> float:
        if not self._count:
            return 0.0
        mean_s, variance_s2 = self._of_run()
        return -2 * mean_s * self._known_s / (variance_s2 + self._known_variance_s2)

    def end_run(self, swapped: bool) -> None:
        if self._count:
            mean_s, variance_s2 = self._of_run()
            gain = self._known_variance_s2 / (self._known_variance_s2 + variance_s2)
            self._known_s += gain * ((-mean_s if swapped else mean_s) - self._known_s)
            self._known_variance_s2 *= 1 - gain
        self._count, self._sum_s, self._squares_s2 = 0, 0.0, 0.0

    def _of_run(self) -> tuple[float, float]:
        mean_s = self._sum_s / self._count
        squares_s2 = self._squares_s2 - self._sum_s * mean_s + _SCATTER_STEPS * _SCATTER_S**2
        scatter_s2 = squares_s2 / (self._count - 1 + _SCATTER_STEPS)
        # Neighbouring differences share a step, which doubles their mean's variance.
        return mean_s, 2 * scatter_s2 / self._count + _DRIFT_S**2 + (_DRIFT_SHARE * mean_s) ** 2


class Rhythm(Picklable):
    """Takes both feet's events in order of time. A step is a double support and the swing that follows."""

    def __init__(self) -> None:
        self._double_support, self._step_time = _Asymmetry(), _Asymmetry()
        self._after_s, self._alternates_log_odds, self._earlier_log_odds = -inf, inf, -inf
        self._named = False  # a sensor saw a foot in this run
        self._own_s = self._other_s = (nan, nan)  # the last two steps
        self._in_rhythm = False  # the last step
        self._strike_s = self._lift_s = nan

    def add(self, time_s: float, side: Side, kind: Kind, named: bool) -> Run | None:
        """The run that this event shows to have ended."""
        ended = None
        if kind == "toe_off":
            if not isnan(self._lift_s):  # a landing was lost
                self._strike_s = self._lift_s
                ended = self._end_run(PAUSE_LOG_ODDS)
            self._lift_s = time_s
        else:
            ended = self._add_step(self._lift_s - self._strike_s, time_s - self._lift_s, side)
            self._strike_s, self._lift_s = time_s, nan
            self._named |= named
        return ended

    def run(self) -> Run:
        own = -inf if self._named else self._double_support.swapped_log_odds() + self._step_time.swapped_log_odds()
        return Run(self._after_s, self._alternates_log_odds, self._earlier_log_odds, own)

    def swapped_log_odds(self) -> float:
        return self._earlier_log_odds + self.run().own_log_odds

    def reverse(self) -> None:
        """The count has been turned round, and the present run with it."""
        self._earlier_log_odds = -self._earlier_log_odds
        self._double_support.reverse()
        self._step_time.reverse()

    def _add_step(self, double_support_s: float, swing_s: float, side: Side) -> Run | None:
        if isnan(self._strike_s):  # the first step has only its swing to go by
            self._own_s = self._other_s = swing_s, swing_s
            return None
        step_s, own_s, other_s = (double_support_s, swing_s), self._own_s, self._other_s
        self._own_s, self._other_s = other_s, step_s
        pairs_s, lost_s = list(zip(step_s, own_s, strict=True)), _LOST_SHARE * (other_s[0] + other_s[1])
        if isnan(swing_s) or any(
            now_s > PAUSE_S and now_s > min(last_s * _BREAK_RATIO, last_s + lost_s) for now_s, last_s in pairs_s
        ):
            return self._end_run(PAUSE_LOG_ODDS)
        if not all(last_s / _BREAK_RATIO < now_s < last_s * _BREAK_RATIO for now_s, last_s in pairs_s):
            return self._end_run(_STUMBLE_LOG_ODDS)
        if self._in_rhythm:
            left_s, right_s = (step_s, other_s) if side == "left" else (other_s, step_s)
            self._double_support.add(left_s[0] - right_s[0])
            self._step_time.add(left_s[0] + left_s[1] - right_s[0] - right_s[1])
        self._in_rhythm = True
        return None

    def _end_run(self, alternates_log_odds: float) -> Run:
        ended, log_odds = self.run(), self.swapped_log_odds()
        self._double_support.end_run(log_odds > 0)
        self._step_time.end_run(log_odds > 0)
        self._after_s, self._alternates_log_odds = self._strike_s, alternates_log_odds
        self._earlier_log_odds = _across(log_odds, alternates_log_odds)
        self._named = self._in_rhythm = False
        return ended


def swapped_in_hindsight(runs: list[Run]) -> list[bool]:
    swapped, later = [], 0.0
    for run in reversed(runs):
        swapped.append(run.earlier_log_odds + run.own_log_odds + later > 0)
        later = _across(run.own_log_odds + later, run.alternates_log_odds)
    return swapped[::-1]


def _across(log_odds: float, alternates_log_odds: float) -> float:
    """What one side of a break says of the other."""
    return min(max(log_odds, -alternates_log_odds), alternates_log_odds)
