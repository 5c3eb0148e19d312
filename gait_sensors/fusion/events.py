"""Evidence from every sensor to one ordered stream of events."""

from math import inf

from gait_sensors.detectors.evidence import ContactEvidence, Edge, MotionEvidence
from gait_sensors.fusion.agreement import Agreement
from gait_sensors.fusion.confidence import confidence
from gait_sensors.fusion.one_bit import OneBitSides
from gait_sensors.fusion.sightings import LookAhead, sighted
from gait_sensors.fusion.stride_timing import SHORTEST_STRIDE_S
from gait_sensors.fusion.views import SUREST_LOG_ODDS, Estimate, Views, pooled
from gait_sensors.picklable import Picklable
from gait_sensors.results import KINDS, SIDES, Event, Kind, Side
from gait_sensors.settings import Settings

# What cannot be fitted: the price of a wrong event against a missed or late one.
_SURE_LOG_ODDS = 2.0  # for what breaks the pattern: a bout's first event, or one that repeats its kind
_UNPROVEN_LOG_ODDS = 4.0
_WAITED_ERRORS, _VAGUE_S = 1.2, 0.025
_SHORTEST_WAIT_S, _LONGEST_WAIT_S = 0.005, 0.12
_SIGHTED_AHEAD_S = 0.02
# With less of a past, any movement can pass for a step: none is published, or kept for looking ahead.
_FIRST_LOOK_S, _FIRST_KEPT_S = 0.25, 0.2
_FIRST_LOOK_LOG_ODDS = 3.0  # for an event that is later placed in that time
# What a leg can do. Unless a contact is measured, its events are at least this far apart.
_SHORTEST_PHASE_S = 0.1
_REPEAT_AFTER_S = 0.7
_BOUT_ENDS_S = 2.5
_CONTACT_ERROR_S = 0.004
# How long past its debounce time a walkway is given to report an event that others have seen.
_CONTACT_PATIENCE_S = 0.04
_CONTACT_AGREES_S = 0.1


class EventFusion(Picklable):
    """Publishes an event once the sensors that see the foot place it safely behind them."""

    def __init__(self, views: Views, agreement: Agreement, settings: Settings, look_ahead: bool) -> None:
        self.settings = settings
        self.due_s = inf  # when an event that is waiting can go out, whether or not more evidence comes
        self._views = views
        self._agreement = agreement
        self._look_ahead = LookAhead(views) if look_ahead else None
        # Live, an event must be waited for before its time comes. Looking ahead, predictions would only blur it.
        self._sighted_ahead_s = -_SIGHTED_AHEAD_S if look_ahead else _SIGHTED_AHEAD_S
        self._last: dict[Side, Event] = {}
        self._last_s = {(side, kind): -inf for side in SIDES for kind in KINDS}
        self._waiting_s: dict[tuple[Side, Kind], float] = {}
        self._one_bit = OneBitSides(views, look_ahead)
        self._latest: Event | None = None
        self._first_s = self._seen_s = -inf  # of the evidence since the last long silence

    def on_motion(self, evidence: MotionEvidence, now_s: float) -> list[Event]:
        self._views.note(evidence)
        if now_s > self._seen_s + _REPEAT_AFTER_S:
            self._first_s = now_s
        self._seen_s = now_s
        events = self._name_edges(now_s) if self._one_bit.edges else []
        if evidence.time_s > now_s - self._views.fresh_s:
            for side, leg in evidence.legs.items():
                if self._look_ahead:
                    self._look_ahead.note(side, evidence.sensor)
                for kind in KINDS:
                    if leg.log_odds(kind) > 0 and leg.in_s(kind) < self._sighted_ahead_s:
                        time_s = evidence.time_s + leg.in_s(kind)
                        if time_s <= self._last_s[side, kind] + SHORTEST_STRIDE_S:
                            continue
                        if self._look_ahead:
                            self._wait(side, kind, time_s + self._look_ahead.wait_s)
                        elif event := self._inferred(side, kind, now_s):
                            events.append(event)
        return events

    def on_due(self, now_s: float) -> list[Event]:
        due = [key for key, due_s in self._waiting_s.items() if due_s <= now_s]
        return [event for side, kind in due if (event := self._inferred(side, kind, now_s))]

    def on_contact(self, evidence: ContactEvidence, now_s: float) -> list[Event]:
        self._views.contact = evidence
        events = []
        for edge in evidence.edges:
            if edge.side is None:
                self._one_bit.edges.append(edge)
                continue
            if edge.kind == "heel_strike":
                self._agreement.compare_strike(evidence.sensor, edge.side, edge.time_s, now_s)
            if evidence.sensor not in self._views.muted and (event := self._measured(edge, edge.side, now_s)):
                events.append(event)
        return events + self._name_edges(now_s) if self._one_bit.edges else events

    def flush(self, now_s: float) -> list[Event]:
        """Stop waiting, and publish what has already happened."""
        if self._look_ahead:
            self._look_ahead.wait_s = 0.0
        events = (self._inferred(side, kind, now_s) for kind in KINDS for side in SIDES)
        return sorted(filter(None, events), key=lambda event: event.time_s)

    def _inferred(self, side: Side, kind: Kind, now_s: float) -> Event | None:
        if self._waiting_s.pop((side, kind), None) is not None:
            self.due_s = min(self._waiting_s.values(), default=inf)
        if self._look_ahead:
            sighting = self._look_ahead.judged(side, kind, now_s, self._first_s + _FIRST_KEPT_S)
        else:
            sighting = sighted(self._views.heard(side, now_s), kind)
        if sighting is None:
            return None
        time_s, error_s, last = sighting.time_s, sighting.error_s, self._last.get(side)
        repeats = last is not None and last.kind == kind
        starts = self._latest is None or now_s > self._latest.time_s + _BOUT_ENDS_S
        # Sitting down can look like a step or two. What proves a sensor's sides also proves that it is a walk.
        least_walking = _SURE_LOG_ODDS * starts if sighting.proven else _UNPROVEN_LOG_ODDS
        least_near = _SURE_LOG_ODDS * max(repeats, starts / 2)
        if time_s < self._first_s + _FIRST_LOOK_S:
            least_near = _FIRST_LOOK_LOG_ODDS
        if sighting.log_odds <= least_near or sighting.walking_log_odds <= least_walking:
            return None
        if time_s < max(self._last_s[side, kind] + SHORTEST_STRIDE_S, self._first_s):
            return None
        if last and time_s < last.time_s + (_REPEAT_AFTER_S if repeats else _SHORTEST_PHASE_S):
            return None
        # An event of uncertain time may not have happened yet, and a vague estimate gains most from waiting.
        doubt_s = _WAITED_ERRORS * error_s * max(error_s / _VAGUE_S, 1.0)
        wait_s = self._look_ahead.wait_s if self._look_ahead else min(_SHORTEST_WAIT_S + doubt_s, _LONGEST_WAIT_S)
        touching, contact = self._views.touching(now_s), self._views.contact
        on_time = contact.time_s > now_s - _CONTACT_PATIENCE_S and contact.sensor not in self._agreement.still
        if on_time and (side in touching or None in touching):
            wait_s = max(wait_s, self.settings.contact_bounce_s + _CONTACT_PATIENCE_S + error_s)
        due_s = max(time_s + wait_s, self._first_s + _FIRST_LOOK_S)
        if now_s < due_s:
            self._wait(side, kind, due_s)
            return None
        # A walkway that is late has yet to see the moment, and cannot deny the landing.
        if kind == "heel_strike" and contact.time_s > time_s and self._views.is_in_the_air(side, now_s):
            return None
        chance = confidence(min(sighting.log_odds, sighting.walking_log_odds), error_s)
        assumed = side not in touching and not any(sensor in sighting.proven for *_, sensor in sighting.estimates)
        return self._publish(Edge(time_s, side, kind), side, now_s, chance, sighting.estimates, assumed)

    def _wait(self, side: Side, kind: Kind, due_s: float) -> None:
        if (side, kind) not in self._waiting_s:
            self._waiting_s[side, kind] = due_s
            self.due_s = min(self.due_s, due_s)

    def _name_edges(self, now_s: float) -> list[Event]:
        events = []
        while named := self._one_bit.next_named(self._latest, self.settings.first_foot, now_s):
            edge, side, assumed = named
            if event := self._measured(edge, side, now_s, assumed):
                events.append(event)
        return events

    def _measured(self, edge: Edge, side: Side, now_s: float, assumed: bool = False) -> Event | None:
        if edge.kind == "toe_off" and not assumed:
            self._views.lifted_s[side] = edge.time_s
        last = self._last.get(side)
        if last and edge.time_s <= last.time_s + (_REPEAT_AFTER_S if last.kind == edge.kind else 0.0):
            return None
        if assumed and self._latest and self._latest.kind == edge.kind and edge.time_s < self._latest.time_s + 0.3:
            return None  # the other sensors have published it, under its proper side
        views = [view for view in self._views.heard(side, now_s) if view.is_changing]
        *_, estimates = pooled(views, edge.kind)
        doubted = bool(views) and not estimates
        if doubted and len(views) > 1:
            return None
        # The edge is measured, so the other sensors only vouch for it.
        contact = edge.time_s, _CONTACT_ERROR_S, self._views.contact.sensor
        agreeing = [each for each in estimates if abs(each[0] - edge.time_s) < _CONTACT_AGREES_S]
        chance = 0.5 if doubted else confidence(SUREST_LOG_ODDS, _CONTACT_ERROR_S)
        return self._publish(edge, side, now_s, chance, [contact, *agreeing], assumed)

    def _publish(
        self, edge: Edge, side: Side, now_s: float, chance: float, estimates: list[Estimate], assumed: bool
    ) -> Event:
        sources, times_s = zip(*sorted([(sensor, time_s) for time_s, _, sensor in estimates]), strict=True)
        self._agreement.check_side(side, edge.kind, sources, now_s)
        disputed = bool(self._agreement.dispute)
        # A sensor that has yet to prove its sides is mostly right. Counting steps, or one of two that differ, is not.
        if disputed or (assumed and self._views.contact.sensor in sources):
            chance /= 2
        event = Event(edge.time_s, side, edge.kind, now_s, chance, sources, times_s, assumed or disputed)
        self._latest = self._last[side] = event
        self._last_s[side, edge.kind] = edge.time_s
        return event
