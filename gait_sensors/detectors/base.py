"""The contract that every detector keeps, and what the windowed ones share."""

from collections.abc import Sequence
from math import inf, nan
from typing import Any, ClassVar

import numpy as np

from gait_sensors.detectors.evidence import Evidence
from gait_sensors.detectors.track import Track
from gait_sensors.results import BodyMotion, Stride
from gait_sensors.samples import Floats
from gait_sensors.settings import Settings

# Implausible data stays ignored for this long after it last looked so.
_SUSPICION_LASTS_S = 3.0


class Detector:
    """Turns one sensor's samples into evidence, using only their past.

    `accept` is cheap and sees every sample. Now and then it returns a tick: whatever `evaluate` needs to
    describe that moment. `evaluate` takes one tick live and thousands from a bag, with the same result.
    A tick with `sides`, the legs that it would describe, is skipped unless the fusion needs news of them.
    """

    sensor: ClassVar[str]
    # How far the fusion believes this sensor about whether a step happened at all.
    trust: ClassVar[float] = 0.0
    # How long after an event its evidence is good enough to publish on.
    settle_s: ClassVar[float] = 0.0
    # How much larger than it claims its toe-off error is on people from another lab.
    lift_error_factor: ClassVar[float] = 1.0

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.tick_period_s = 0.017  # whatever the sensor's rate: 50 Hz at most, with room for jitter
        self.tracks: list[Track] = []
        self.usable_s = -inf  # stamp of the newest sample that could reveal an event
        self._suspicion = ""
        self._suspect_until_s = -inf

    def accept(self, stream: str, time_s: float, values: Sequence[float]) -> Any | None:
        raise NotImplementedError

    def evaluate(self, ticks: list[Any]) -> Sequence[Evidence | BodyMotion]:
        return ticks

    def lengths_m(self, stride: Stride, known_until_s: float) -> tuple[float, float]:
        """Stride and step length. Signed lengths are positive away from the sensor's station."""
        return nan, nan

    def problem(self, time_s: float) -> str:
        return self._suspicion if time_s < self._suspect_until_s else ""

    def _suspect(self, time_s: float, suspicion: str) -> None:
        self._suspicion = suspicion
        self._suspect_until_s = time_s + _SUSPICION_LASTS_S


class Window:
    """A stretch of the past averaged into bins: narrow ones for the last moments, wide ones further back."""

    def __init__(self, spacing_s: float, bin_sizes: Sequence[int]) -> None:
        self._sizes = np.array(bin_sizes)
        self._starts = np.cumsum(self._sizes) - self._sizes
        # Just short of each stamp, so that rounding never decides which side of a dropout is read.
        self._ages_s = spacing_s * np.arange(self._sizes.sum()) + 1e-5
        self.widths_s = spacing_s * self._sizes
        self.centres_s = np.add.reduceat(self._ages_s, self._starts) / self._sizes

    def read(self, track: Track, times_s: Floats) -> Floats:
        """Shaped (columns, times, bins), newest bin first; NaN where a bin lacks data."""
        return np.add.reduceat(track.at(times_s[:, None] - self._ages_s), self._starts, axis=2) / self._sizes


def fill_unknown(values: Floats) -> Floats:
    """Set NaN to 0 in place; return 1 where a value was known and 0 elsewhere."""
    unknown = np.isnan(values)
    values[unknown] = 0.0
    return 1.0 - unknown
