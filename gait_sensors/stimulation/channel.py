"""When in the gait cycle one channel starts and ends its burst."""

from math import inf, isfinite, nan
from typing import Final

from gait_sensors.results import OTHER, Event, Kind, LegState, Side, State
from gait_sensors.stimulation.envelope import Envelope
from gait_sensors.stimulation.options import LONGEST_WINDOW, ChannelOptions

Mark = tuple[Side, Kind]

_CONTACT_BEFORE = {"heel_strike": "swing", "toe_off": "stance"}
# A burst begun on a prediction ramps down if its event is this much overdue: the walker may have stopped.
_OVERDUE_S: Final = 0.25
# Sooner, if the prediction has been withdrawn.
_WITHDRAWN_S: Final = 0.1
# In cycles past the start phase. Each pass through the cycle's far side allows one start, so jitter cannot repeat it.
_LATEST_START: Final = 0.15
_FAR_SIDE = (0.4, 0.9)


def _leg(state: State, side: Side) -> LegState:
    return state.left if side == "left" else state.right


def _ahead_s(leg: LegState, kind: Kind) -> float:
    return leg.next_toe_off_in_s if kind == "toe_off" else leg.next_heel_strike_in_s


def _signed(cycles: float) -> float:
    return (cycles + 0.5) % 1 - 0.5


class Channel:
    """`now_s` is on a steady clock; the times in states and events are on the sensors'."""

    def __init__(self, options: ChannelOptions, period_s: float) -> None:
        self._options = options
        self._side: Side = "left" if options.side == "left" else "right"
        self._start, self._end = self._mark(options.start), self._mark(options.end)
        self._envelope = Envelope(options, period_s)
        self._primed = False  # the start has been seen to lie ahead
        self._predicted = False  # this cycle's one prediction is used up
        self._ended_s = -inf  # the newest end event
        # Of the burst under way:
        self._began_s = inf
        self._confirm_by_s = inf
        self._end_seen_ahead = False
        self._cycles_left = nan
        self._phase = nan

    def _mark(self, name: str) -> Mark | None:
        side = OTHER[self._side] if name.startswith("other_") else self._side
        return None if name == "phase" else (side, "toe_off" if name.endswith("toe_off") else "heel_strike")

    def close(self, now_s: float) -> None:
        """Go to zero at once, and wait for a start that lies wholly ahead."""
        self._envelope.cut(now_s)
        self._primed = self._predicted = False
        self._ended_s = -inf

    def end_on(self, event: Event, now_s: float) -> None:
        """Any event may end a burst, however late or doubtful."""
        if (event.side, event.kind) == self._end:
            self._ended_s = event.time_s
            if event.time_s > self._began_s:
                self._envelope.release(now_s + self._options.hold_s)

    def level(self, state: State, events: list[Event], now_s: float) -> float:
        """The level, given a usable state of a walker and the new events that may start a burst."""
        if not (self._knows(self._start, state) and self._knows(self._end, state)):
            self.close(now_s)
            return 0.0
        leg = _leg(state, self._side)
        if self._start is None:
            if self._reaches_start_phase(leg):
                self._begin(state.time_s, leg, now_s)
        elif self._predicts(self._start, state) and self._begin(state.time_s, leg, now_s):
            self._confirm_by_s = state.time_s + self._options.lead_s + _OVERDUE_S
        for event in events:
            if (event.side, event.kind) == self._start:
                self._primed = self._predicted = False
                unconfirmed, self._confirm_by_s = self._confirm_by_s < inf, inf
                if not event.time_s <= self._ended_s:
                    if unconfirmed:
                        self._envelope.resume(now_s)
                    self._begin(event.time_s, leg, now_s)
        if self._envelope.on:
            if self._start and self._is_overdue(self._start, state):
                self._envelope.release(now_s)
            elif self._reaches_end(state, leg):
                self._envelope.release(now_s + self._options.hold_s)
        return self._envelope.level(now_s)

    def _knows(self, mark: Mark | None, state: State) -> bool:
        return _leg(state, mark[0]).contact != "unknown" if mark else 0 <= _leg(state, self._side).phase <= 1

    def _reaches_start_phase(self, leg: LegState) -> bool:
        lead = self._options.lead_s * leg.phase_rate_hz if isfinite(leg.phase_rate_hz) else 0.0
        past = (leg.phase + min(max(lead, 0.0), 0.4) - self._options.start_phase) % 1
        if past >= _FAR_SIDE[0]:
            self._primed |= past <= _FAR_SIDE[1]
            return False
        primed, self._primed = self._primed, False
        return primed and past <= _LATEST_START

    def _is_overdue(self, mark: Mark, state: State) -> bool:
        overdue_s = state.time_s - self._confirm_by_s + _OVERDUE_S
        if overdue_s <= _WITHDRAWN_S:
            return False
        leg = _leg(state, mark[0])
        withdrawn = leg.contact == _CONTACT_BEFORE[mark[1]] and not _ahead_s(leg, mark[1]) <= self._options.lead_s
        return withdrawn or overdue_s > _OVERDUE_S

    def _predicts(self, mark: Mark, state: State) -> bool:
        leg = _leg(state, mark[0])
        ahead_s = _ahead_s(leg, mark[1])
        if not self._options.lead_s or self._predicted or leg.contact != _CONTACT_BEFORE[mark[1]]:
            return False
        self._primed |= ahead_s > self._options.lead_s
        self._predicted = self._primed and 0 <= ahead_s <= self._options.lead_s
        return self._predicted

    def _begin(self, time_s: float, leg: LegState, now_s: float) -> bool:
        options = self._options
        if self._start is None:
            window = (options.end_phase - options.start_phase) % 1
            cycles_left = window - _signed(leg.phase - options.start_phase)
        else:
            cycles_left = (options.end_phase - leg.phase - LONGEST_WINDOW) % 1 + LONGEST_WINDOW - 1
        if cycles_left <= 0 or not self._envelope.start(now_s):
            return False
        self._began_s, self._confirm_by_s, self._end_seen_ahead = time_s, inf, False
        self._cycles_left, self._phase = cycles_left, leg.phase
        return True

    def _reaches_end(self, state: State, leg: LegState) -> bool:
        if self._end is None:
            self._cycles_left -= _signed(leg.phase - self._phase)
            self._phase = leg.phase
            return self._cycles_left <= 0
        # The state shows the end too, should its event be lost.
        ahead = _leg(state, self._end[0]).contact == _CONTACT_BEFORE[self._end[1]]
        self._end_seen_ahead |= ahead
        return self._end_seen_ahead and not ahead
