"""The stimulation gate: whether the input can be trusted, and each channel's level if it can."""

from collections import deque
from collections.abc import Mapping
from math import inf, isfinite, nan
from typing import NamedTuple

from gait_sensors.errors import GaitSensorsError
from gait_sensors.results import SIDES, Event, Side, State
from gait_sensors.stimulation.channel import Channel
from gait_sensors.stimulation.options import ChannelOptions, GateOptions

# Stamps jitter by a USB batch, and run fast in a replay. Steps beyond these are jumps.
_JUMP_BACK_S = 0.25
_JUMP_AHEAD_S = 1.0
_NO_STATE = "no state yet"


class Levels(NamedTuple):
    armed: bool
    levels: tuple[float, ...]  # 0..1, in the order of the channels
    inhibited_by: str  # empty while the gate may open


class Gate:
    """Starts disarmed. Every `now_s` is on one steady clock, so the limits hold in real time in a replay too.

    Call `update` at `rate_hz` or faster, and pass on every result in which a level leaves or reaches zero.
    """

    def __init__(self, options: GateOptions, channels: Mapping[str, ChannelOptions]) -> None:
        for name, channel in channels.items():
            channel.check(name)
        self._options = options
        self._channels = [Channel(channel, 1 / options.rate_hz) for channel in channels.values()]
        self._disarmed_by = "disarmed"
        self._must_close = False
        self._starts: deque[Event] = deque(maxlen=16)
        self._forget_input()

    def _forget_input(self) -> None:
        self._state = State(nan)  # the newest valid one
        self._state_at_s = -inf
        self._fault = _NO_STATE
        self._usable_at_s = inf  # inf while waiting for a first usable state: the gate can be armed before a walk
        self._newest_event_s: dict[Side, float] = dict.fromkeys(SIDES, -inf)

    def arm(self, now_s: float) -> None:
        if not self._channels:
            raise GaitSensorsError("no channels are configured; give a parameter file such as fes_drop_foot.yaml")
        if self._disarmed_by and self._input_fault(now_s):
            self._usable_at_s = inf
        self._disarmed_by = ""

    def disarm(self, reason: str = "") -> None:
        self._disarmed_by = f"disarmed: {reason}" if reason else "disarmed"
        self._interrupt()

    def _interrupt(self) -> None:
        """Remembered until the next update, so that a fault that is over by then still ends the burst."""
        self._must_close = True
        self._starts.clear()

    def on_state(self, state: State, now_s: float, clock_s: float | None = None) -> None:
        """`clock_s` is the present on the clock of the stamps, where that is known."""
        self._watch(now_s)
        valid = state.valid and isfinite(state.time_s)
        step_s = state.time_s - self._state.time_s if valid else nan
        was_reset = self._state.valid and state.reset_count != self._state.reset_count
        if was_reset or step_s < -_JUMP_BACK_S or step_s > now_s - self._state_at_s + _JUMP_AHEAD_S:
            if not self._disarmed_by and isfinite(self._usable_at_s):
                self.disarm("fusion was reset" if was_reset else "time jumped")
            self._forget_input()
            step_s = nan

        age_s = 0.0 if clock_s is None or not self._options.max_state_age_s else clock_s - state.time_s
        fault = ""
        if not valid:
            fault = "state is not valid"
        elif not abs(age_s) <= self._options.max_state_age_s:
            fault = f"state is {abs(age_s):.2f} s {'old' if age_s > 0 else 'ahead'}; check the clocks and use_sim_time"
        elif state.side_assumed and not self._options.allow_assumed_sides:
            fault = "left and right are assumed"
        if fault:
            self._fault = fault
            self._interrupt()
        # A repeated or overtaken state can close the gate, but cannot keep it open.
        if valid and not step_s <= 0:
            self._state, self._state_at_s, self._fault = state, now_s, fault
            if not fault:
                self._usable_at_s = now_s

    def on_event(self, event: Event, now_s: float) -> None:
        for channel in self._channels:
            channel.end_on(event, now_s)
        if event.side not in SIDES or not self._is_recent(event, now_s):
            return
        if event.time_s <= self._newest_event_s[event.side]:
            return
        self._newest_event_s[event.side] = event.time_s
        confident = not self._options.min_confidence or event.confidence >= self._options.min_confidence
        named = self._options.allow_assumed_sides or not event.side_assumed
        if confident and named and not (self._disarmed_by or self._input_fault(now_s)):
            self._starts.append(event)

    def _is_recent(self, event: Event, now_s: float) -> bool:
        age_s = self._state.time_s + (now_s - self._state_at_s) - event.time_s
        return abs(age_s) <= self._options.max_event_age_s

    def _input_fault(self, now_s: float) -> str:
        silent = now_s - self._state_at_s > self._options.state_timeout_s
        return self._fault or ("state is stale" if silent else "")

    def _watch(self, now_s: float) -> None:
        if fault := self._input_fault(now_s):
            self._interrupt()
            # Nobody expects a burst when a cable goes back in a minute later.
            if not self._disarmed_by and now_s - self._usable_at_s > self._options.disarm_after_s:
                self.disarm(fault)

    def update(self, now_s: float) -> Levels:
        self._watch(now_s)
        inhibited_by = self._disarmed_by or self._input_fault(now_s)
        if not inhibited_by and self._state.activity != "walking":
            inhibited_by = "not walking"  # a first step's event waits here for the state that follows it
        if inhibited_by or self._must_close:
            self._must_close = False
            for channel in self._channels:
                channel.close(now_s)
            return Levels(not self._disarmed_by, (0.0,) * len(self._channels), inhibited_by)
        events = [event for event in self._starts if self._is_recent(event, now_s)]
        self._starts.clear()
        return Levels(True, tuple(channel.level(self._state, events, now_s) for channel in self._channels), "")
