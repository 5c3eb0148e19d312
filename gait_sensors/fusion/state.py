"""The walker's state at an instant, from the events so far and the sensors' latest evidence."""

from math import inf, isnan
from typing import Final, Literal, get_args

from gait_sensors.fusion.agreement import Agreement
from gait_sensors.fusion.phase import LegCycle
from gait_sensors.fusion.strides import BLIND_S, is_standstill
from gait_sensors.fusion.views import View, Views, any_sees
from gait_sensors.picklable import Picklable
from gait_sensors.results import SIDES, Event, LegState, Side, State, as_named

Contact = Literal["stance", "swing", "unknown"]

_LONGEST_SWING_S: Final = 3.0
_FIRST_STRIDE_S: Final = 2.0  # assumed until one has been timed
_CLEAR_LOG_ODDS: Final = 2.0
# Sensors lag an event by a little; later than this, their contradicting it means that another was missed.
_CONTRADICTED_AFTER_S: Final = 0.3
_WITHOUT_PHASE = {contact: LegState(contact) for contact in get_args(Contact)}
_COUNTED = "a one-bit walkway cannot name the feet; add a sensor that can"


class StateTracker(Picklable):
    def __init__(self, views: Views, agreement: Agreement) -> None:
        self._agreement = agreement
        self._views = views
        self._cycles = {side: LegCycle() for side in SIDES}
        self._last: dict[Side, Event] = {}
        self._latest: Event | None = None
        self._watching_since_s = -inf
        self._seen_s = -inf

    def see(self, time_s: float) -> None:
        if time_s > self._seen_s:
            if time_s > self._seen_s + BLIND_S:
                self._watching_since_s = time_s
                self._last.clear()
                self._latest = None
                self._interrupt()
            self._seen_s = time_s

    def add(self, event: Event) -> None:
        if self._latest and not self._is_walking(event.time_s):
            self._interrupt()
        self._latest = self._last[event.side] = event
        for side, cycle in self._cycles.items():
            cycle.add(event, own=side == event.side)

    def at(self, time_s: float, reset_count: int) -> State:
        walking, touching = self._is_walking(time_s), self._views.touching(time_s)
        legs: dict[Side, LegState] = {}
        doubts, vouched = {}, False
        broken = walking and (self._cycles["left"].is_overdue(time_s) or self._cycles["right"].is_overdue(time_s))
        for side, cycle in self._cycles.items():
            views = self._views.heard(side, time_s)
            contact = self._contact(side, time_s, views, touching)
            if walking and (views or contact != "unknown"):
                phase, rate_hz, strike_in_s, lift_in_s = cycle.at(time_s, views, broken)
                legs[side] = as_named(LegState, (contact, phase, rate_hz, strike_in_s, lift_in_s))
            else:
                legs[side] = _WITHOUT_PHASE[contact]
            if side in touching or any(view.doubt is None for view in views):
                vouched = True
            elif views and (doubt := views[0].doubt) and (walking or doubt.contradicted):
                doubts[side] = f"{views[0].sensor}: {doubt.reason}"
        if vouched:  # a leg whose own sensor is in doubt need not shut the gate for the other leg
            for side in doubts:
                legs[side] = LegState()
        left, right = legs["left"], legs["right"]
        activity: Literal["standing", "walking", "unknown"] = "walking" if walking else "unknown"
        if not walking and time_s > self._watching_since_s + 1.0 and "swing" not in (left.contact, right.contact):
            activity = "standing"
        reason = self._agreement.dispute or ("" if vouched else next(iter(doubts.values()), ""))
        if not reason and (latest := self._latest) and latest.side_assumed and None in touching:
            reason = _COUNTED if self._views.contact.sensor in latest.sources else ""
        leg, support = self._support(left.contact, right.contact)
        return as_named(State, (time_s, True, activity, leg, support, left, right, bool(reason), reset_count, reason))

    def _interrupt(self) -> None:
        for cycle in self._cycles.values():
            cycle.interrupt()

    def _is_walking(self, time_s: float) -> bool:
        if self._latest is None:
            return False
        quiet_s = time_s - self._latest.time_s
        if self._latest.kind == "toe_off":
            return quiet_s < _LONGEST_SWING_S
        stride_s = self._cycles[self._latest.side].stride_s
        return not is_standstill(quiet_s, _FIRST_STRIDE_S if isnan(stride_s) else stride_s, len(self._last) > 1)

    def _contact(self, side: Side, time_s: float, views: list[View], touching: dict[Side | None, bool]) -> Contact:
        last = self._last.get(side)
        told: Contact = "unknown" if last is None else "stance" if last.kind == "heel_strike" else "swing"
        if not views:
            if touching.get(side) or touching.get(None):
                return "stance"
            return "swing" if side in touching else told if None in touching else "unknown"
        if last and time_s < last.time_s + _CONTRADICTED_AFTER_S:
            return told
        votes = trust = 0.0
        for view in views:
            votes += view.reliability.trust * view.leg.stance_log_odds
            trust += view.reliability.trust
        # Around a leg's first event the votes are never clear, and a burst begun on its prediction must go on.
        first_is_near = last is None and any_sees(views, "toe_off")
        if abs(votes) < _CLEAR_LOG_ODDS * trust and not first_is_near:
            return "unknown" if told == "swing" and last and time_s > last.time_s + _LONGEST_SWING_S else told
        seen: Contact = "stance" if votes > 0 else "swing"
        if last is None or (seen == "stance" and time_s > last.time_s + _LONGEST_SWING_S):
            return seen
        return told if told == seen or any_sees(views, "toe_off" if told == "stance" else "heel_strike") else "unknown"

    def _support(
        self, left: Contact, right: Contact
    ) -> tuple[
        Literal["left", "right", "both", "unknown"],
        Literal["left_single", "left_double", "right_single", "right_double", "unknown"],
    ]:
        if left == right == "stance":
            if self._latest is None or self._latest.kind != "heel_strike":
                return "both", "unknown"
            return "both", "left_double" if self._latest.side == "left" else "right_double"
        # A walker who has one foot in the air stands on the other, seen or not.
        if right == "swing" and left != "swing":
            return "left", "left_single"
        if left == "swing" and right != "swing":
            return "right", "right_single"
        return "unknown", "unknown"
