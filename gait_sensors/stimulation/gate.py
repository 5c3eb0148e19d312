"""The stimulation gate: whether the input can be trusted, and each channel's level if it can."""

from collections import deque
from collections.abc import Callable, Mapping
from math import inf, isfinite, nan
from typing import Final, NamedTuple

from gait_sensors.errors import GaitSensorsError
from gait_sensors.results import SIDES, Event, Side, State, as_named
from gait_sensors.stimulation.channel import Channel
from gait_sensors.stimulation.options import ChannelOptions, GateOptions

# Stamps jitter by a USB batch, and run fast in a replay. Steps beyond these are jumps.
_JUMP_BACK_S: Final = 0.25
_JUMP_AHEAD_S: Final = 1.0
_NO_STATE = "no state yet"
NOT_WALKING = "not walking"
SIDES_ASSUMED = "left and right are assumed"


class Levels(NamedTuple):
    armed: bool
    levels: tuple[float, ...]  # 0..1, in the order of the channels
    inhibited_by: str  # empty while the gate may open


class Gate:
    """Starts disarmed. Every `now_s` is on one steady clock, so the limits hold in real time in a replay too.

    Call `update` at `rate_hz` or faster. `Outlet` does so, and picks the results to pass on.
    """

    def __init__(self, options: GateOptions, channels: Mapping[str, ChannelOptions]) -> None:
        for name, channel in channels.items():
            channel.check(name)
        self._options = options
        self._channels = [Channel(channel, 1 / options.rate_hz) for channel in channels.values()]
        self._zeros = (0.0,) * len(channels)
        self._disarmed_by = "disarmed"
        self._has_opened = False  # in this bout of walking, and since it was armed
        self._must_close = False
        self._starts: deque[Event] = deque(maxlen=16)
        self._starts_await_state = False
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
        if self._disarmed_by:
            self._has_opened = False
            if self._input_fault(now_s):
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
        fault, awaits_sides = "", False
        if not valid:
            fault = "state is not valid"
        elif not abs(age_s) <= self._options.max_state_age_s:
            fault = f"state is {abs(age_s):.2f} s {'old' if age_s > 0 else 'ahead'}; check the clocks and use_sim_time"
        elif state.side_assumed and not self._options.allow_assumed_sides:
            fault = f"{SIDES_ASSUMED}: {state.side_doubt}" if state.side_doubt else SIDES_ASSUMED
            # Only steps can settle the sides, so a doubt before a bout's first sure step is no loss of input.
            awaits_sides = not self._has_opened
        if fault:
            self._fault = fault
            self._interrupt()
        # A repeated or overtaken state can close the gate, but cannot keep it open.
        if valid and not step_s <= 0:
            self._state, self._state_at_s, self._fault = state, now_s, fault
            self._starts_await_state = False
            if not fault or awaits_sides:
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
            self._starts_await_state = True

    def _is_recent(self, event: Event, now_s: float) -> bool:
        age_s = self._state.time_s + (now_s - self._state_at_s) - event.time_s
        return abs(age_s) <= self._options.max_event_age_s

    def _input_fault(self, now_s: float) -> str:
        fault = self._fault
        if now_s - self._state_at_s > self._options.state_timeout_s and (not fault or fault.startswith(SIDES_ASSUMED)):
            return "state is stale"
        return fault

    def _watch(self, now_s: float) -> str:
        """The input's fault, if any, after acting on it."""
        if fault := self._input_fault(now_s):
            self._interrupt()
            # Nobody expects a burst when a cable goes back in a minute later.
            lasts = now_s - self._usable_at_s > self._options.disarm_after_s
            if lasts and not self._disarmed_by and (self._has_opened or not fault.startswith(SIDES_ASSUMED)):
                self.disarm(fault)
        return fault

    def update(self, now_s: float) -> Levels:
        fault = self._watch(now_s)
        inhibited_by = self._disarmed_by or fault
        if not inhibited_by and self._state.activity != "walking":
            inhibited_by = NOT_WALKING  # a first step's event waits here for the state that follows it
            self._has_opened = False
        if inhibited_by or self._must_close:
            self._must_close = False
            for channel in self._channels:
                channel.close(now_s)
            return Levels(not self._disarmed_by, self._zeros, inhibited_by)
        self._has_opened = True
        events = []
        if self._starts:
            events = [event for event in self._starts if self._is_recent(event, now_s)]
            # An event outruns the state that shows it. A channel that cannot act on the old state gets it again.
            if not self._starts_await_state:
                self._starts.clear()
        levels = tuple([channel.level(self._state, events, now_s) for channel in self._channels])
        return as_named(Levels, (True, levels, ""))


class Outlet:
    """Which of a gate's results are published. The node and the dry run share it."""

    def __init__(self, gate: Gate, publish: Callable[[Levels, float], None], now_s: float) -> None:
        self._gate = gate
        self._publish = publish
        self.published = gate.update(now_s)

    def beat(self, now_s: float) -> None:
        """Call at `rate_hz`, and after arming or disarming."""
        levels = self._gate.update(now_s)
        self._publish(levels, now_s)
        self.published = levels

    def after_input(self, now_s: float) -> None:
        """A channel that opens or closes does not wait for the next beat."""
        levels = self._gate.update(now_s)
        if [level > 0 for level in levels.levels] != [level > 0 for level in self.published.levels]:
            self._publish(levels, now_s)
            self.published = levels
