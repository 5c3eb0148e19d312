"""Compares the sensors with each other, to notice swapped sides, a clock offset, or a sensor that stands still.

Two sensors on one leg see the same phase. Half a cycle between them is a swap, and any other lasting
difference is an offset between their clocks.
"""

from cmath import phase, rect
from collections import defaultdict, deque
from collections.abc import Collection
from itertools import combinations
from math import inf, tau
from typing import Final

from gait_sensors.fusion.views import Views
from gait_sensors.picklable import Picklable
from gait_sensors.results import OTHER, SIDES, Event, Kind, Side
from gait_sensors.settings import Settings

PERIOD_S: Final = 0.15
_GAIN: Final = 0.12
_EDGE_GAIN: Final = 0.3  # a walkway tells its phase only once a stride
# Of the mean product of two phases, as unit vectors shortened by their doubt.
_OPPOSED: Final = -0.08
_LIKELY: Final = 0.2
_ESTABLISHED: Final = 0.5
_CLEAR_LOG_ODDS: Final = 1.5
_CONTESTED_S: Final = 1.0
# Two sensors may differ by this, and this many of their expected errors, on one clock.
_OFFSET_S: Final = 0.08
_OFFSET_ERRORS: Final = 1.5
_OFFSET_CYCLES: Final = 0.08  # and by this at least
_SWAP_CYCLES: Final = 0.37
_USUAL_STRIDE_S: Final = 1.2
_USUAL_SWING_S: Final = 0.42
_SHORTEST_STRIDE_S: Final = 0.6
_PAUSES_FROM_S: Final = 1.8
_SURE_ERROR_S: Final = 0.035
_MISSED_EVENTS: Final = 4
_STILL_S: Final = 2.5

Pair = tuple[str, str]


class _Rhythm(Picklable):
    """Stride and swing time, from each sensor's own events: those of two that disagree would make half strides."""

    def __init__(self) -> None:
        self.stride_s, self.swing_s = _USUAL_STRIDE_S, _USUAL_SWING_S
        self.lifted_s: dict[tuple[str, Side], float] = {}
        self._struck_s: dict[tuple[str, Side], float] = {}

    def strike(self, sensor: str, side: Side, time_s: float) -> None:
        stride_s = time_s - self._struck_s.get((sensor, side), -inf)
        swing_s = time_s - self.lifted_s.get((sensor, side), -inf)
        self._struck_s[sensor, side] = time_s
        if _SHORTEST_STRIDE_S < stride_s < inf:
            # Capped, so that one stop is not taken for the walker's rhythm.
            self.stride_s += 0.3 * (min(stride_s, 2.5 * self.stride_s) - self.stride_s)
            self.swing_s += 0.3 * (min(swing_s, self.stride_s / 2) - self.swing_s)

    def phase(self, since_strike_s: float, error_s: float = _SURE_ERROR_S) -> complex:
        return rect(min(_SURE_ERROR_S / error_s, 1.0), tau * since_strike_s / self.stride_s)


class Agreement(Picklable):
    def __init__(self, views: Views, settings: Settings) -> None:
        self.settings = settings
        self.due_s = -inf
        self.dispute = ""  # a disagreement that no majority settles
        self.still: dict[str, str] = {}
        self.disagreements: dict[str, str] = {}
        self._views = views
        self._leads: dict[Side, dict[Pair, complex]] = {side: defaultdict(complex) for side in SIDES}
        self._events_s: dict[Side, deque[float]] = {side: deque(maxlen=_MISSED_EVENTS) for side in SIDES}
        self._rhythm = _Rhythm()
        self._errors_s: dict[str, float] = dict.fromkeys(settings.clock_offsets_s, _SURE_ERROR_S / 2)
        self._contest, self._contested_until_s = "", -inf

    def compare(self, time_s: float) -> None:
        self.due_s = time_s + PERIOD_S
        for side, leads in self._leads.items():
            for (a, phase_a), (b, phase_b) in combinations(sorted(self._phases(side, time_s).items()), 2):
                leads[a, b] += _GAIN * (phase_a * phase_b.conjugate() - leads[a, b])
        self._judge(time_s)

    def compare_strike(self, sensor: str, side: Side, strike_s: float, time_s: float) -> None:
        """With a heel strike that was measured."""
        leads, measured = self._leads[side], self._rhythm.phase(time_s - strike_s)
        for other, seen in self._phases(side, time_s).items():
            leads[sensor, other] += _EDGE_GAIN * (measured * seen.conjugate() - leads[sensor, other])
        self._judge(time_s)

    def check_side(self, side: Side, kind: Kind, sources: Collection[str], time_s: float) -> None:
        """Phases take a step or two to compare. Until then, one sensor that names the other foot is a dispute."""
        others = {view.sensor: view.leg for view in self._views.heard(OTHER[side], time_s)}
        for view in self._views.heard(side, time_s):
            other = others.get(view.sensor)
            if view.leg.log_odds(kind) < 0 and other and other.log_odds(kind) > _CLEAR_LOG_ODDS:
                leads = self._leads[side].items()
                if not any(view.sensor in pair and abs(lead) > _LIKELY for pair, lead in leads):
                    self._contest = f"{view.sensor} and {min(sources)} disagree"
                    self.dispute, self._contested_until_s = self.dispute or self._contest, time_s + _CONTESTED_S

    def add(self, event: Event) -> None:
        self._events_s[event.side].append(event.time_s)
        contact, before_s = self._views.contact, event.time_s - _STILL_S
        changes = [(contact.sensor, contact.time_s, contact.changed_s, side) for side in SIDES]
        changes += [
            (v.sensor, v.time_s, v.changed_s, side) for side in SIDES for v in self._views.latest[side].values()
        ]
        self.still = {
            sensor: "is frozen: its reading stays the same while other sensors see steps; check its cable and driver"
            for sensor, at_s, changed_s, side in changes
            if changed_s < before_s < at_s
            and len(self._events_s[side]) == _MISSED_EVENTS
            and changed_s < self._events_s[side][0]
        }

    def _phases(self, side: Side, time_s: float) -> dict[str, complex]:
        """From the time of a near event where there is one: in a pause, a network's own phase means little."""
        phases, oldest_s = {}, time_s - self._views.fresh_s
        for view in self._views.latest[side].values():
            sensor, at_s, leg = view.sensor, view.time_s, view.leg
            if at_s <= oldest_s or not view.is_changing or view.doubt or leg.walking_log_odds <= 0:
                continue
            age_s = time_s - at_s
            if leg.strike_log_odds > max(leg.lift_log_odds, _CLEAR_LOG_ODDS):
                self._rhythm.strike(sensor, side, at_s + leg.strike_in_s)
                phases[sensor] = self._rhythm.phase(age_s - leg.strike_in_s, leg.strike_error_s)
            elif leg.lift_log_odds > _CLEAR_LOG_ODDS:
                self._rhythm.lifted_s[sensor, side] = at_s + leg.lift_in_s
                self._errors_s[sensor] += _EDGE_GAIN * (leg.lift_error_s - self._errors_s[sensor])
                phases[sensor] = self._rhythm.phase(age_s - leg.lift_in_s - self._rhythm.swing_s, leg.lift_error_s)
            elif self._rhythm.stride_s < _PAUSES_FROM_S:
                phases[sensor] = complex(leg.phase_cos, leg.phase_sin) * self._rhythm.phase(age_s)
        return phases

    def _judge(self, time_s: float) -> None:
        """A sensor is muted if it disagrees with one that more sensors agree with."""
        conflicts = [
            (side, pair, lead)
            for side, leads in self._leads.items()
            for pair, lead in leads.items()
            if _is_conflict(lead, self._limit_rad(pair))
            and all(self._is_heard(sensor, side, time_s) for sensor in pair)
        ]
        contest = self._contest if time_s < self._contested_until_s else ""
        if not conflicts and not self.disagreements and self.dispute == contest:
            return

        def allies(sensor: str, side: Side) -> int:
            return sum(
                sensor in pair and lead.real > -_OPPOSED and abs(phase(lead)) <= self._limit_rad(pair)
                for pair, lead in self._leads[side].items()
            )

        # Two that each agree with several others are the ends of one spread of opinions.
        conflicts = [c for c in conflicts if c[2].real < _OPPOSED or min(allies(sensor, c[0]) for sensor in c[1]) < 2]
        muted = self._views.muted = {
            sensor
            for side, pair, _ in conflicts
            for sensor, other in (pair, pair[::-1])
            if allies(sensor, side) < allies(other, side)
        }
        self.dispute, self.disagreements = "", {}
        for _, (a, b), lead in conflicts:
            settled = a in muted or b in muted
            for sensor, other, own_lead in ((a, b, lead), (b, a, lead.conjugate())):
                if sensor in muted or not settled:
                    reason = self._reason(sensor, other, own_lead)
                    if abs(lead) > _ESTABLISHED:
                        self.disagreements[sensor] = reason
                    if not settled and not self.dispute:
                        self.dispute = f"{sensor} {reason}" if abs(lead) > _ESTABLISHED else f"{a} and {b} disagree"
        self.dispute = self.dispute or contest

    def _limit_rad(self, pair: Pair) -> float:
        limit_s = _OFFSET_S + _OFFSET_ERRORS * (self._errors_s[pair[0]] + self._errors_s[pair[1]])
        return tau * max(limit_s / self._rhythm.stride_s, _OFFSET_CYCLES)

    def _is_heard(self, sensor: str, side: Side, time_s: float) -> bool:
        view, oldest_s = self._views.latest[side].get(sensor), time_s - self._views.fresh_s
        return view.time_s > oldest_s and not view.doubt if view else self._views.contact.time_s > oldest_s

    def _reason(self, sensor: str, other: str, lead: complex) -> str:
        cycles = phase(lead) / tau
        early_s = cycles * self._rhythm.stride_s
        if abs(cycles) > _SWAP_CYCLES:
            return (
                f"names the opposite foot to {other}: are left and right swapped, or their clocks {abs(early_s):.1f} s "
                "apart? Run `gait_sensors check-sides`"
            )
        offset_s = self.settings.clock_offsets_s[sensor] + early_s
        return (
            f"sees each step {abs(early_s):.2f} s {'before' if early_s > 0 else 'after'} {other} does: "
            f"if its clock is the wrong one, set clock_offsets_s.{sensor}: {offset_s:.2f}"
        )


def _is_conflict(lead: complex, limit_rad: float) -> bool:
    """The larger the difference of phase, the less evidence it takes."""
    size, angle_rad = abs(lead), abs(phase(lead))
    return lead.real < _OPPOSED or angle_rad > limit_rad * (
        1 if size > _ESTABLISHED else 1.4 if size > _LIKELY else inf
    )
