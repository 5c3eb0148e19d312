"""The states that `fusion_node` would have published during a recording."""

from collections.abc import Callable, Sequence
from math import inf
from typing import Final, Protocol

import numpy as np

from gait_sensors.results import SIDES, Event, State, Table
from gait_sensors.spool import RowSpool, in_blocks

_STATE_PERIOD_S: Final = 0.01
# The live node publishes invalid states through any silence; a table needs only its start.
_SILENCE_KEPT_S: Final = 10.0
_PHASE_COLUMNS = ("time_s", "left_phase", "right_phase", "valid", *(f"{side}_next_heel_strike_in_s" for side in SIDES))


class Listener(Protocol):
    """Hears what a subscriber of `fusion_node` would, in order. `now_s` is on the recording's clock."""

    def on_event(self, event: Event, now_s: float) -> None: ...

    def on_state(self, state: State, now_s: float) -> None: ...


class StateTicker:
    """Samples an engine's state as the node does: at a steady rate, and at once after an event."""

    def __init__(self, state_at: Callable[[float], State], listeners: Sequence[Listener]) -> None:
        self._state_at = state_at
        self._listeners = listeners
        self._rows = RowSpool(len(_PHASE_COLUMNS))
        self._due_s = self._stamp_s = -inf
        self._event_s = inf

    def finish(self, end_s: float) -> Table:
        if self._due_s > -inf:
            self.before_stamp(end_s + 2e-6)
        phase = dict(zip(_PHASE_COLUMNS, self._rows.finish().T, strict=True))
        return phase | {"valid": np.concatenate([block == 1 for block in in_blocks(phase["valid"])])}

    def on_event(self, event: Event) -> None:
        self._event_s = event.detected_s
        for listener in self._listeners:
            listener.on_event(event, event.detected_s)

    def before_stamp(self, time_s: float) -> None:
        if self._event_s < time_s:
            if self._event_s < self._due_s - 1e-6:
                self._note(self._event_s)
            self._event_s = inf
        while self._due_s < time_s - 1e-6:
            if self._due_s == -inf or self._due_s > self._stamp_s + _SILENCE_KEPT_S:
                self._due_s = time_s
                break
            self._note(self._due_s)
            self._due_s += _STATE_PERIOD_S
        self._stamp_s = time_s

    def _note(self, time_s: float) -> None:
        state = self._state_at(time_s)
        for listener in self._listeners:
            listener.on_state(state, time_s)
        left, right = state.left, state.right
        self._rows.append(
            (time_s, left.phase, right.phase, state.valid, left.next_heel_strike_in_s, right.next_heel_strike_in_s)
        )
