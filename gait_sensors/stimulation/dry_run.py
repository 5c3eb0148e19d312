"""The gate over a recording, armed throughout, with the recording's clock in place of the steady one."""

from collections.abc import Sequence
from itertools import pairwise
from math import inf
from typing import Final

from gait_sensors.results import SIDES, Event, State, Table
from gait_sensors.spool import RowSpool
from gait_sensors.stimulation.gate import Gate, Levels, Outlet
from gait_sensors.stimulation.gate_file import GateSetup
from gait_sensors.stimulation.swings import Span, judge, table_of

# A beat this close to a state is taken to follow it.
_SAME_INSTANT_S: Final = 1e-4
# The node beats through any silence; a table needs only its start.
_SILENCE_KEPT_S: Final = 10.0


class DryRun:
    """A listener of `offline.run`."""

    def __init__(self, setup: GateSetup) -> None:
        self._setup = setup
        self._period_s = 1 / setup.options.rate_hz
        self._gate = Gate(*setup)
        self._gate.arm(0.0)
        self._outlet = Outlet(self._gate, self._note, -inf)
        self._now_s = self._beat_s = -inf
        self._rows = RowSpool(1 + len(setup.channels))
        self._first_s = inf  # of the messages
        self._inhibited_by, self._unknown = "", (False, False)
        self._inhibited_log: list[tuple[float, str]] = []
        self._unknown_log: list[tuple[float, tuple[bool, bool]]] = []  # which feet's contact is unknown
        self._disarms: dict[str, list[float]] = {}

    def on_event(self, event: Event, now_s: float) -> None:
        self._advance(now_s)
        self._gate.on_event(event, self._now_s)

    def on_state(self, state: State, now_s: float) -> None:
        self._advance(now_s)
        self._gate.on_state(state, self._now_s)
        if (unknown := (state.left.contact == "unknown", state.right.contact == "unknown")) != self._unknown:
            self._unknown = unknown
            self._unknown_log.append((self._now_s, unknown))
        if self._beat_s <= now_s + _SAME_INSTANT_S:
            self._beat_s += self._period_s
            self._outlet.beat(self._now_s)
        else:
            self._outlet.after_input(self._now_s)

    def _advance(self, now_s: float) -> None:
        """Run the beats that fall before `now_s`."""
        if self._beat_s == -inf:
            self._beat_s = self._first_s = now_s
        while self._beat_s < now_s - _SAME_INSTANT_S:
            self._outlet.beat(self._beat_s)
            silent = self._beat_s > self._now_s + _SILENCE_KEPT_S
            self._beat_s = now_s if silent else self._beat_s + self._period_s
        if now_s > self._now_s:
            self._now_s = now_s

    def _note(self, levels: Levels, now_s: float) -> None:
        self._rows.append((now_s, *levels.levels))
        if levels.inhibited_by != self._inhibited_by:
            self._inhibited_by = levels.inhibited_by
            self._inhibited_log.append((now_s, levels.inhibited_by))
        if not levels.armed:
            self._disarms.setdefault(levels.inhibited_by.removeprefix("disarmed: "), []).append(now_s)
            self._gate.arm(now_s)

    def series(self, events: Sequence[Event]) -> dict[str, Table]:
        """The table "stimulation" has a row for each message that the node would publish."""
        levels = dict(zip(("time_s", *self._setup.channels), self._rows.finish().T, strict=True))
        inhibited = self._spans(self._inhibited_log)
        unknown: dict[str, list[Span]] = {}
        for index, side in enumerate(SIDES):
            reason = f"the {side} foot's contact is unknown"
            unknown[side] = self._spans([(at_s, reason * two[index]) for at_s, two in self._unknown_log])
        judged = judge(self._setup, levels, events, inhibited, unknown)
        return {"stimulation": levels, **judged, "inhibited": table_of(inhibited, Span._fields)}

    def _spans(self, log: list[tuple[float, str]]) -> list[Span]:
        """Each entry of `log` holds until the next. An empty one gives no span."""
        entries = pairwise([*log, (self._now_s + self._period_s, "")])
        return [Span(start_s, end_s, reason) for (start_s, reason), (end_s, _) in entries if reason]

    def warnings(self, events: Sequence[Event]) -> list[str]:
        seen = {event.side for event in events}
        # The counts of a channel whose leg no sensor saw would say that no swing was missed.
        idle = [
            f"{name} is for the {channel.side} leg, but every step found is of the other; is a side wrong?"
            for name, channel in self._setup.channels.items()
            if seen and channel.side not in seen
        ]
        return idle + [
            f"the gate disarmed itself {'once,' if len(times_s) == 1 else f'{len(times_s)} times, first'} "
            f"{times_s[0] - self._first_s:.1f} s into the recording ({reason}). "
            "The dry run armed it again; the node would stay off until armed"
            for reason, times_s in self._disarms.items()
        ]
