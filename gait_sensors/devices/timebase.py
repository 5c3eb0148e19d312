"""Gives frames their host time, from the device's counter or from their number."""

import math
from collections import deque
from itertools import accumulate
from statistics import median

from gait_sensors.devices.clock import DeviceClock
from gait_sensors.devices.frames import Frame

_GAP_PERIODS = 1.5
_COUNTER_SLACK_S = 0.5
_SILENCE_S = 0.25  # without a counter, a longer lag means lost frames rather than a backlog
_LOSS_WINDOW_S = 0.5


class CounterTimebase:
    """Unwraps the counter, and notices restarts and missing frames."""

    def __init__(self, tick_s: float, counter_bits: int) -> None:
        self.clock = DeviceClock()
        self.dropped = 0
        self._tick_s, self._wrap = tick_s, 2**counter_bits
        self._counter: int | None = None
        self._ticks = 0
        self._stamp_s = -math.inf
        self._recent_steps: deque[int] = deque(maxlen=15)

    def stamps(self, frames: list[Frame], arrival_s: float, after_break: bool) -> list[float]:
        longest_step = (1.05 * abs(arrival_s - self._stamp_s) + _COUNTER_SLACK_S) / self._tick_s
        steps = []
        for frame in frames:
            counter = frame.counter or 0
            step = 0 if self._counter is None else (counter - self._counter) % self._wrap
            usual = int(median(self._recent_steps or [0]))
            if step > min(longest_step, self._wrap / 2):
                # More time than has passed: the device restarted. Frames before it keep their place.
                step = usual
                self.clock.jumps += not after_break
                self.clock.restart()
            elif step:
                if step > _GAP_PERIODS * usual > 0:
                    self.dropped += round(step / usual) - 1
                self._recent_steps.append(step)
            self._counter = counter
            steps.append(step)
        ticks = list(accumulate(steps, initial=self._ticks))[1:]
        self._ticks = ticks[-1]
        stamps = self.clock.stamps([tick * self._tick_s for tick in ticks], arrival_s, after_break)
        self._stamp_s = stamps[-1]
        return stamps


class RateTimebase:
    """Counts frames at the nominal rate. Lost frames show as a lag that no later frame makes up."""

    def __init__(self, rate_hz: float) -> None:
        self.clock = DeviceClock()
        self.dropped = 0
        self._period_s = 1 / rate_hz
        self._count = 0
        self._late_since_s = self._least_lag_s = math.inf

    def stamps(self, frames: list[Frame], arrival_s: float, after_break: bool) -> list[float]:
        lag_s = self.clock.lag_s((self._count + len(frames)) * self._period_s, arrival_s)
        lost = self._lost_frames(lag_s, arrival_s, after_break)
        self.dropped += lost
        first = self._count + lost + 1
        self._count += lost + len(frames)
        times_s = [count * self._period_s for count in range(first, self._count + 1)]
        return self.clock.stamps(times_s, arrival_s, after_break)

    def _lost_frames(self, lag_s: float, arrival_s: float, after_break: bool) -> int:
        if lag_s > 0 and (after_break or lag_s > _SILENCE_S):
            self.clock.restart()
            self._late_since_s = self._least_lag_s = math.inf
            return int(lag_s / self._period_s)
        lost = 0
        if self.clock.settled and lag_s > 0.7 * self._period_s:
            self._late_since_s, self._least_lag_s = min(self._late_since_s, arrival_s), min(self._least_lag_s, lag_s)
            if arrival_s - self._late_since_s < _LOSS_WINDOW_S:
                return 0
            lost = round(self._least_lag_s / self._period_s)
        self._late_since_s = self._least_lag_s = math.inf
        return lost
