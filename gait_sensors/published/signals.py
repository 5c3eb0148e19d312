"""Whole-recording signal handling that the published methods share. The papers assume unbroken, even samples."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import median_filter
from scipy.signal import butter, sosfiltfilt

from gait_sensors.results import Table
from gait_sensors.samples import Floats

LONGEST_BRIDGE_S = 0.25  # a longer dropout could hide a whole swing, so it ends the run
_SHORTEST_RUN_S = 0.3
_FASTEST_FOOT_M_S = 10.0
_LONGEST_OCCLUSION_S = 0.5
_SPIKE_M = 0.05


class Run(NamedTuple):
    """One signal over a stretch without dropouts."""

    time_s: Floats
    values: Floats

    @property
    def span_s(self) -> tuple[float, float]:
        return float(self.time_s[0]), float(self.time_s[-1])

    def resampled(self, rate_hz: float) -> "Run":
        time_s = self.time_s[0] + np.arange(int((self.time_s[-1] - self.time_s[0]) * rate_hz + 1e-3) + 1) / rate_hz
        return Run(time_s, np.interp(time_s, self.time_s, self.values))


def _cut(time_s: Floats, values: Floats, breaks: NDArray[np.bool_]) -> list[Run]:
    starts = np.flatnonzero(breaks) + 1
    runs = map(Run, np.split(time_s, starts), np.split(values, starts))
    return [run for run in runs if len(run.time_s) and run.time_s[-1] - run.time_s[0] >= _SHORTEST_RUN_S]


def unbroken_runs(time_s: Floats, values: Floats, longest_gap_s: float = LONGEST_BRIDGE_S) -> list[Run]:
    known = np.isfinite(values)
    return _cut(time_s[known], values[known], np.diff(time_s[known]) > longest_gap_s)


def _steep(time_s: Floats, range_m: Floats) -> NDArray[np.bool_]:
    return np.abs(np.diff(range_m)) > _SPIKE_M + _FASTEST_FOOT_M_S * np.diff(time_s)


def range_runs(time_s: Floats, range_m: Floats) -> list[Run]:
    """Runs of a range without its occlusions, which show as steep jumps. Resampling then bridges them."""
    echoed = np.isfinite(range_m) & (range_m > 0)
    time_s, range_m = time_s[echoed], range_m[echoed]
    if not len(time_s):
        return []
    keep = np.ones(len(time_s), bool)
    jumps = np.flatnonzero(_steep(time_s, range_m)) + 1
    sizes_m = range_m[jumps] - range_m[jumps - 1]
    for start, end, out_m, back_m in zip(jumps, jumps[1:], sizes_m, sizes_m[1:], strict=False):
        # An occlusion jumps out and soon back. A jump that stays, as on a change of station, ends the run.
        if keep[start - 1] and out_m * back_m < 0 and time_s[end] - time_s[start] < _LONGEST_OCCLUSION_S:
            keep[start:end] = False
    keep[keep] = np.abs(range_m[keep] - median_filter(range_m[keep], 5, mode="nearest")) < _SPIKE_M
    time_s, range_m = time_s[keep], range_m[keep]
    return _cut(time_s, range_m, _steep(time_s, range_m) | (np.diff(time_s) > LONGEST_BRIDGE_S))


def low_pass(values: Floats, cutoff_hz: float, rate_hz: float) -> Floats:
    """A second-order Butterworth filter, run forwards and backwards for zero phase."""
    padding = min(len(values) - 1, round(2 * rate_hz / cutoff_hz))
    return sosfiltfilt(butter(2, cutoff_hz, fs=rate_hz, output="sos"), values, padlen=padding)


def stretches(flags: NDArray[np.bool_]) -> NDArray[np.intp]:
    """Rows of (first index, index after the last) for each stretch of true flags."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


def curves(time_s: Floats, columns: dict[str, list[Run]]) -> Table:
    """A table of each column's runs at `time_s`; NaN outside them."""
    table = {"time_s": time_s}
    for name, runs in columns.items():
        table[name] = np.full(len(time_s), np.nan)
        for run in runs:
            within = slice(np.searchsorted(time_s, run.time_s[0]), np.searchsorted(time_s, run.time_s[-1], "right"))
            table[name][within] = np.interp(time_s[within], *run)
    return table
