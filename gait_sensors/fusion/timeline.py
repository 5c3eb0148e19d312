"""Which clock the samples are on, judged from their stamps alone."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from math import inf, isfinite, isnan, nan

import numpy as np

from gait_sensors.detectors.blocks import Sample
from gait_sensors.picklable import Picklable
from gait_sensors.samples import STREAMS, Floats, Samples

# A sample this far from the newest is held back until it is clear whether the clock has jumped.
_AHEAD_S = 0.3
_BEHIND_S = 0.7
# A stream's own stamps may go back this little (a repeat or a reordering) without being a jump.
_REORDERED_S = 0.3
# Held samples become the new clock once they span this long: sooner if most sensors agree on it.
_JUMP_AGREED_S = 0.04
_JUMP_ALONE_S = 1.0
_MOST_HELD = 4096
_STUCK_REPEATS = 10


class Timeline(Picklable):
    """Lets through the samples of one clock, each stream's in rising order.

    A looping bag moves every stream at once, and the timeline follows. A lone stale message, or one sensor
    on a clock of its own, is held while the rest carry on, and is then dropped.
    """

    def __init__(self) -> None:
        self.time_s = nan
        self.problems: dict[str, str] = {}
        self._newest_s: dict[str, float] = {}
        self._repeats: dict[str, int] = {}
        self._held: dict[str, list[Sample]] = {}
        self._held_at_s: dict[str, float] = {}  # the timeline's time when the holding began

    def admit(self, samples: Iterable[Sample]) -> Iterator[Sample | None]:
        """The samples that may now be used, and None where time jumps back."""
        for sample in samples:
            stream, time_s, _ = sample
            newest_s = self._newest_s.get(stream, -inf)
            near = -_BEHIND_S <= time_s - self.time_s <= _AHEAD_S or (isnan(self.time_s) and isfinite(time_s))
            if not near or time_s <= newest_s - _REORDERED_S:
                yield from self._hold(sample)
            elif time_s <= newest_s:
                self._note_repeat(stream, time_s)
            elif self._held or self._repeats or self.problems:
                yield from self._resume(sample)
            else:
                self._advance(stream, time_s)
                yield sample

    def admit_whole(self, blocks: Mapping[str, Samples], merged_s: Floats) -> bool:
        """Whether `admit` would let every sample straight through. If so, and only then, they count as admitted.

        Each block's stamps must rise, and `merged_s` holds them all in order.
        """
        if self._held or self._repeats or self.problems or np.diff(merged_s).max(initial=0) > _AHEAD_S:
            return False
        if not (-_BEHIND_S <= merged_s[0] - self.time_s <= _AHEAD_S or isnan(self.time_s)):
            return False
        if any(time_s[0] <= self._newest_s.get(stream, -inf) for stream, (time_s, _) in blocks.items()):
            return False
        for stream, (time_s, _) in blocks.items():
            self._advance(stream, float(time_s[-1]))
        return True

    def _advance(self, stream: str, time_s: float) -> None:
        self._newest_s[stream] = time_s
        if not time_s <= self.time_s:
            self.time_s = time_s

    def _resume(self, sample: Sample) -> list[Sample]:
        """The stream is on the timeline; if it had merely run ahead in a burst, its held samples count too."""
        stream, time_s, _ = sample
        self._repeats.pop(stream, None)
        self.problems.pop(STREAMS[stream].sensor, None)
        earliest_s = max(self._newest_s.get(stream, -inf), self.time_s - _BEHIND_S)
        released = [held for held in self._held.pop(stream, []) if earliest_s < held[1] < time_s]
        self._advance(stream, time_s)
        return [*released, sample]

    def _note_repeat(self, stream: str, time_s: float) -> None:
        self._repeats[stream] = self._repeats.get(stream, 0) + 1
        if self._repeats[stream] >= _STUCK_REPEATS:
            fault = "are zero" if time_s == 0 else "do not advance"
            self.problems[STREAMS[stream].sensor] = f"stamps {fault}, so its samples are ignored"

    def _hold(self, sample: Sample) -> Sequence[Sample | None]:
        stream, time_s, _ = sample
        held = self._held.get(stream, [])
        if not isfinite(time_s) or (held and 0 <= held[-1][1] - time_s < _REORDERED_S):
            self._note_repeat(stream, time_s)
            return ()
        self._repeats.pop(stream, None)
        if not held or not 0 < time_s - held[-1][1] < _BEHIND_S or len(held) >= _MOST_HELD:
            held = self._held[stream] = []
            self._held_at_s[stream] = self.time_s
        held.append((stream, time_s, tuple(sample[2])))

        span_s = time_s - held[0][1]
        if span_s < _JUMP_AGREED_S:
            return ()
        moved = [name for name, samples in self._held.items() if abs(samples[-1][1] - time_s) < _BEHIND_S]
        stayed = [name for name, at_s in self._newest_s.items() if name not in moved and at_s > self.time_s - _BEHIND_S]
        progress_s = self.time_s - self._held_at_s[stream]
        outvoted = len(_sensors(moved)) > len(_sensors(stayed))
        if outvoted or (span_s >= _JUMP_ALONE_S and progress_s < span_s / 10):
            return self._jump(moved)
        if span_s >= _JUMP_ALONE_S:
            offset_s = time_s - self.time_s
            self.problems[STREAMS[stream].sensor] = (
                f"stamps are {abs(offset_s):.1f} s {'ahead of' if offset_s > 0 else 'behind'} the other sensors', "
                "so its samples are ignored: is it on another clock?"
            )
            del self._held[stream]
        return ()

    def _jump(self, streams: list[str]) -> Sequence[Sample | None]:
        released = sorted((sample for name in streams for sample in self._held.pop(name)), key=lambda s: s[1])
        went_back = released[0][1] <= self.time_s
        self.time_s = nan
        self._newest_s.clear()
        for stream, time_s, _ in released:
            self._advance(stream, time_s)
        return [None, *released] if went_back else released


def _sensors(streams: list[str]) -> set[str]:
    return {STREAMS[stream].sensor for stream in streams}
