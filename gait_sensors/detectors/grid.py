"""A stream at any rate, read at the even steps that a network was fitted to."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import pairwise
from math import inf
from typing import Any, Final

import numpy as np

from gait_sensors.detectors.network import stride_for
from gait_sensors.detectors.track import Track
from gait_sensors.picklable import Picklable
from gait_sensors.samples import Floats

# Steps are read just short of their time, so that rounding never decides whether a later sample is needed.
_EARLY_S: Final = 3e-4
_FORGOTTEN_S: Final = 0.7
_LONGEST_SPAN_S: Final = 0.1
_HALF_BIN_S: Final = 0.005


class Tick(Picklable):
    """The steps that a sample completed."""

    def __init__(self, time_s: float, steps: int, span_s: float, age: int, changed_s: float, detail: Any) -> None:
        self.time_s = time_s  # of the newest
        self.steps = steps
        self.span_s = span_s  # for how long it speaks: not for the whole of a dropout
        self.age = age  # steps since the stream began, or resumed after a long silence, these included
        self.changed_s = changed_s  # when the reading last changed
        self.detail = detail  # the detector's own


class Grid(Picklable):
    def __init__(self, period_s: float, steps_per_tick: int) -> None:
        self.period_s = period_s
        self.due_s = -inf  # a sample from this stamp on makes a tick
        self._steps_per_tick = steps_per_tick
        self._longest_s = max(steps_per_tick * period_s, _LONGEST_SPAN_S)
        self._stride = stride_for(steps_per_tick)
        self._origin_s = -inf
        self._age = 0

    def tick(self, time_s: float, changed_s: float, detail: Any = None) -> Tick:
        if time_s > self.due_s + _FORGOTTEN_S:
            self._origin_s, self._age = time_s, 0
        age = int((time_s - self._origin_s + _EARLY_S * 2 / 3) / self.period_s) // self._stride * self._stride + 1
        steps, self._age = age - self._age, age
        newest_s = self._origin_s + (age - 1) * self.period_s
        self.due_s = newest_s + self._steps_per_tick * self.period_s - _EARLY_S / 2
        return Tick(newest_s, steps, min(steps * self.period_s, self._longest_s), age, changed_s, detail)

    def due_places(self, times_s: Sequence[float]) -> Iterator[int]:
        """Of the samples that make a tick. Call `tick` for each before taking the next."""
        place = -1
        while (place := bisect_left(times_s, self.due_s, place + 1)) < len(times_s):
            yield place

    def times_s(self, ticks: Sequence[Tick]) -> tuple[Floats, list[int]]:
        """Of all the ticks' steps, and the place of each tick's newest among them. The ticks are of one run."""
        first_age = ticks[0].age - ticks[0].steps + 1
        times_s = ticks[-1].time_s + self.period_s * np.arange(first_age - ticks[-1].age, 1)
        return times_s, [tick.age - first_age for tick in ticks]


def runs(ticks: list[Tick]) -> Iterator[list[Tick]]:
    """Split where a stream resumed. A run that starts afresh has a first tick of age 1."""
    starts = [i for i, tick in enumerate(ticks) if tick.age == 1 or not i]
    return (ticks[start:end] for start, end in pairwise([*starts, len(ticks)]))


class Bins(Picklable):
    """Means over 10 ms that end at given ages before a step."""

    def __init__(self, *ages_s: float) -> None:
        self._ages_s = np.add.outer([_EARLY_S, _EARLY_S + _HALF_BIN_S], ages_s)

    def read(self, track: Track, times_s: Floats) -> Floats:
        """Shaped (times, bins, columns); NaN where a bin lacks data."""
        return track.pair_means(times_s, self._ages_s)


def fill_unknown(values: Floats) -> Floats:
    """Set NaN to 0 in place; return 1 where a value was known and 0 elsewhere."""
    unknown = np.isnan(values)
    values[unknown] = 0.0
    return 1.0 - unknown
