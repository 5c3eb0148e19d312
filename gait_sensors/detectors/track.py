"""The recent samples of one stream, looked up by time."""

from collections.abc import Sequence
from math import inf, nan
from typing import Final

import numpy as np

from gait_sensors.compiled import kernels
from gait_sensors.picklable import Picklable
from gait_sensors.samples import Floats

# Shorter dropouts are interpolated; longer ones read as NaN.
LONGEST_BRIDGE_S: Final = 0.13
_KERNELS: Final = kernels()


class Track(Picklable):
    def __init__(self, columns: int) -> None:
        self._rows = np.empty((1 + columns, 256))  # time, then the columns
        self._count = 0
        self._unstored: list[float] = []  # sample after sample: numpy takes many as fast as one
        self._dropout = (nan,) * columns
        self.newest_s = -inf

    def append(self, time_s: float, values: Sequence[float]) -> None:
        if LONGEST_BRIDGE_S < time_s - self.newest_s < inf:
            self._unstored += ((time_s + self.newest_s) / 2, *self._dropout)
        self._unstored.append(time_s)
        self._unstored.extend(values)
        self.newest_s = time_s

    def extend(self, times_s: Floats, values: Floats) -> None:
        """`append` for each sample."""
        if np.diff(times_s).max(initial=0) > LONGEST_BRIDGE_S:
            for time_s, row in zip(times_s.tolist(), values.tolist(), strict=True):
                self.append(time_s, row)
            return
        self.append(float(times_s[0]), values[0].tolist())
        self._store()
        room = self._room(len(times_s) - 1)
        room[0], room[1:], self.newest_s = times_s[1:], values[1:].T, float(times_s[-1])

    @classmethod
    def of(cls, times_s: Floats, values: Floats) -> "Track":
        """Samples with no dropout between them but their NaN."""
        track = cls(values.shape[1])
        track._rows = np.ascontiguousarray(np.vstack([times_s, values.T]))
        track._count, track.newest_s = len(times_s), times_s[-1]
        return track

    def discard_before(self, time_s: float) -> None:
        first = max(int(self._stored()[0].searchsorted(time_s)) - 1, 0)
        self._rows[:, : self._count - first] = self._rows[:, first : self._count]
        self._count -= first

    def at(self, times_s: Floats) -> Floats:
        """Interpolated values, shaped (columns, *times_s.shape); NaN where there is no data."""
        rows = self._stored()
        if not self._count:
            return np.full((len(rows) - 1, *times_s.shape), nan)
        stamps_s = rows[0]
        return np.array([np.interp(times_s, stamps_s, rows[column], nan, nan) for column in range(1, len(rows))])

    def pair_means(self, times_s: Floats, ages_s: Floats) -> Floats:
        """Of the values at pairs of ages, shaped (2, pairs), before each time. Shaped (times, pairs, columns)."""
        if _KERNELS and len(times_s) == 1:
            self._store()
            means = np.empty((1, ages_s.shape[1], len(self._dropout)))
            _KERNELS.pair_means(self._rows, self._count, times_s, ages_s, means)
            return means
        halves = self.at(times_s[:, None, None] - ages_s)
        return (halves[:, :, 0] + halves[:, :, 1]).transpose(1, 2, 0) / 2

    def between(self, start_s: float, end_s: float) -> Floats:
        """The samples themselves: a row of times, then a row for each column. A dropout is one sample of NaN."""
        rows = self._stored()
        first, last = rows[0].searchsorted((start_s, end_s))
        return rows[:, first:last]

    def _stored(self) -> Floats:
        self._store()
        return self._rows[:, : self._count]

    def _store(self) -> None:
        if self._unstored:
            samples = np.array(self._unstored, float).reshape(-1, len(self._rows))
            self._room(len(samples))[:] = samples.T
            self._unstored.clear()

    def _room(self, count: int) -> Floats:
        first, self._count = self._count, self._count + count
        if self._count > self._rows.shape[1]:
            self._rows = np.pad(self._rows, ((0, 0), (0, self._count)))
        return self._rows[:, first : self._count]
