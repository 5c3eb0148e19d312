"""The engine and the gate of a soak, wired as the nodes are, on a simulated steady clock."""

import gc
import sys
from itertools import pairwise
from math import inf, nan
from types import FunctionType, ModuleType

from soak_episodes import Episode
from soak_verdict import CHANNELS, Verdict

from gait_sensors import Engine, Event
from gait_sensors.detectors.blocks import in_order_of_stamps
from gait_sensors.samples import Samples
from gait_sensors.stimulation.gate import Gate
from gait_sensors.stimulation.options import GateOptions

_EPOCH_S = 1.8e9
_PERIOD_S = 1 / GateOptions().rate_hz
# After a jump the engine holds samples back, and their stamps no longer say when they arrived.
_SETTLING_S = 1.5


class EngineRig:
    """One engine and one gate for the whole day. An operator arms the gate again whenever it has disarmed itself."""

    slack_s = 1e-6

    def __init__(self, verdict: Verdict) -> None:
        self._verdict = verdict
        self._engine = Engine(on_event=self._on_event, before_stamp=self._before_stamp)
        self._gate = Gate(GateOptions(), CHANNELS)
        self._began_s = self._now_s = 0.0
        self._beats = 0
        self._lead_s = nan  # of the engine's clock over the steady one
        self._stamps_tell_time = True

    def play(self, episode: Episode) -> None:
        """In blocks, for speed, but sample by sample while a clock is wrong."""
        began_s, clock = self._began_s, episode.clock
        for start_s, end_s in pairwise([0.0, clock.start_s, clock.end_s + _SETTLING_S, inf]):
            blocks = {}
            for name, (time_s, values) in episode.streams.items():
                rows = slice(*time_s.searchsorted((start_s, end_s)))
                blocks[name] = Samples(time_s[rows], values[rows])
            self._stamps_tell_time = start_s != clock.start_s
            if self._stamps_tell_time:
                self._engine.push_blocks({name: (_EPOCH_S + began_s + t, v) for name, (t, v) in blocks.items()})
                continue
            for name, at_s, sample in in_order_of_stamps(blocks):
                self._run_until(began_s + at_s)
                before_s = self._engine.time_s
                self._engine.push(name, _EPOCH_S + began_s + clock.stamp_s(name, at_s), sample)
                if self._engine.time_s != before_s:
                    self._lead_s = self._engine.time_s - self._now_s
        self._began_s += episode.duration_s
        self._run_until(self._began_s)
        self._verdict.judge(episode, began_s)

    def _before_stamp(self, stamp_s: float) -> None:
        if self._stamps_tell_time:
            self._lead_s = _EPOCH_S
            self._run_until(stamp_s - _EPOCH_S)

    def _on_event(self, event: Event) -> None:
        self._gate.on_event(event, self._now_s)

    def _run_until(self, now_s: float) -> None:
        while (beat_s := self._beats * _PERIOD_S) < now_s - 1e-5:
            self._beats += 1
            self._gate.on_state(self._engine.state(beat_s + self._lead_s), beat_s)
            levels = self._gate.update(beat_s)
            self._verdict.note(beat_s, levels.levels)
            if not levels.armed:
                self._gate.arm(beat_s)
        self._now_s = max(now_s, self._now_s)

    def memory_bytes(self) -> int:
        """Of every object that the engine and the gate keep. The process's own size would hide a slow leak."""
        seen, waiting, total = {id(self)}, [self._engine, self._gate], 0
        while waiting:
            kept = waiting.pop()
            if id(kept) not in seen and not isinstance(kept, type | ModuleType | FunctionType):
                seen.add(id(kept))
                total += sys.getsizeof(kept)
                waiting += gc.get_referents(kept)
        return total
