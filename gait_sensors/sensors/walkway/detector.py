"""Events from a conductive walkway or foot switches (after Kyriazis and Rigas 2001).

Heel strike is the first edge of a contact and toe off the first edge of its end. With one bit for both feet,
double support starts at a heel strike and ends at a toe off, of a side that the bit cannot name.
"""

from bisect import bisect_left
from collections.abc import Mapping, Sequence
from math import inf, isnan, nan

import numpy as np

from gait_sensors.detectors.base import Detector
from gait_sensors.detectors.blocks import as_sequence
from gait_sensors.detectors.evidence import ContactEvidence, Edge
from gait_sensors.picklable import Picklable
from gait_sensors.results import Side
from gait_sensors.samples import Samples
from gait_sensors.sensors.declaration import Sensor
from gait_sensors.settings import Settings

# An edge that falls in a longer dropout has no usable time.
_LONGEST_GAP_S = 0.06
_ROUNDING_S = 1e-4
_TICK_PERIOD_S = 0.017
_BITS = (0.0, 1.0)


class _Contact(Picklable):
    """One debounced bit."""

    def __init__(self, side: Side | None) -> None:
        self.side = side
        self.touching = False
        self._reading = False
        self.read_s = -inf
        self._changed_s = -inf
        self._first_edge_s = nan  # of a change that is not yet confirmed

    def is_settled(self) -> bool:
        """More of the same reading would change nothing."""
        return isnan(self._first_edge_s)

    def read(self, time_s: float, reading: bool, bounce_s: float) -> Edge | None:
        if time_s - self.read_s > _LONGEST_GAP_S:
            self.touching = self._reading = reading
            self._first_edge_s = nan
        self.read_s = time_s
        if reading != self._reading:
            self._reading, self._changed_s = reading, time_s
            if not self._first_edge_s <= time_s:
                self._first_edge_s = time_s
        if reading == self.touching:
            if time_s - self._changed_s > bounce_s - _ROUNDING_S:
                self._first_edge_s = nan
            return None
        if time_s - self._first_edge_s < bounce_s - _ROUNDING_S or time_s - self._changed_s < bounce_s / 4:
            return None
        edge = Edge(self._first_edge_s, self.side, "heel_strike" if reading else "toe_off")
        self.touching, self._first_edge_s = reading, nan
        return edge


class WalkwayDetector(Detector):
    def __init__(self, sensor: Sensor, settings: Settings, steps_per_tick: int = 1) -> None:
        super().__init__(sensor, settings)
        self._tick_period_s = _TICK_PERIOD_S * steps_per_tick
        self._changed_s = -inf
        self._both = [(0, _Contact(None))]  # each with its column
        self._feet = [(1, _Contact("left")), (2, _Contact("right"))]
        self._ticked_s = -inf

    def accept(self, stream: str, time_s: float, values: Sequence[float]) -> ContactEvidence | None:
        if not (contacts := self._contacts(values)):
            if any(abs(value) > 0 for value in values):
                self.report(time_s, "contacts are neither 0 nor 1: is it a raw force or voltage?")
            return None
        edges: tuple[Edge, ...] = ()
        for column, contact in contacts:
            if edge := contact.read(time_s, bool(values[column]), self.settings.contact_bounce_s):
                edges += (edge,)
        if not edges and time_s - self._ticked_s < self._tick_period_s:
            return None
        self._ticked_s = time_s
        if edges or self._changed_s == -inf:
            self._changed_s = time_s
        return ContactEvidence(self.sensor, time_s, {c.side: c.touching for _, c in contacts}, edges, self._changed_s)

    def accept_blocks(self, blocks: Mapping[str, Samples]) -> dict[int, ContactEvidence]:
        """Passes over the repeats of a settled reading, up to the next tick."""
        ((stream, (stamps_s, values)),) = blocks.items()
        known = values.view(np.int64)  # in which NaN equals NaN
        differs = (known[1:] != known[:-1]).any(axis=1) | (np.diff(stamps_s) > _LONGEST_GAP_S)
        times_s, ticks, place = as_sequence(stamps_s), {}, 0
        for end in (*(np.flatnonzero(differs) + 1).tolist(), len(times_s)):
            row = values[place].tolist()
            contacts = [contact for _, contact in self._contacts(row)]
            settled = False
            while place < end:
                if evidence := self.accept(stream, times_s[place], row):
                    ticks[place] = evidence
                settled = settled or (bool(contacts) and all(contact.is_settled() for contact in contacts))
                place += 1
                if settled:
                    place = bisect_left(times_s, self._ticked_s + self._tick_period_s - _ROUNDING_S, place, end)
                    for contact in contacts:
                        contact.read_s = times_s[place - 1]
        return ticks

    def _contacts(self, values: Sequence[float]) -> list[tuple[int, _Contact]]:
        both, left, right = values
        if left in _BITS:
            return self._feet if right in _BITS else self._feet[:1]
        return self._feet[1:] if right in _BITS else self._both if both in _BITS else []


DETECTOR = WalkwayDetector
