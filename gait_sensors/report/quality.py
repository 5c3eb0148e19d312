"""How regular and how complete a stream of samples is."""

from math import nan
from typing import NamedTuple

import numpy as np

from gait_sensors.samples import Samples

_GAP_PERIODS = 2.5  # so that jitter, or one lost sample, is no gap


class StreamQuality(NamedTuple):
    samples: int
    start_s: float
    end_s: float
    rate_hz: float
    jitter_ms: float  # SD of the intervals, gaps aside
    gaps: int
    longest_gap_s: float
    missing_pct: float  # of the stream's duration, in gaps
    unusable_pct: float  # of the samples: NaN or out of range in a column that has readings


def stream_quality(samples: Samples) -> StreamQuality:
    time_s, values = samples
    extent = len(time_s), float(time_s[0]), float(time_s[-1])
    finite = np.isfinite(values)
    read = finite.any(axis=0)
    unusable_pct = 100 * float(1 - finite[:, read].all(axis=1).mean()) if read.any() else 100.0
    if len(time_s) < 2:
        return StreamQuality(*extent, nan, nan, 0, 0.0, 0.0, unusable_pct)
    intervals_s = np.diff(time_s)
    is_gap = intervals_s > _GAP_PERIODS * np.median(intervals_s)
    gaps_s, regular_s = intervals_s[is_gap], intervals_s[~is_gap]
    period_s = float(regular_s.mean())
    return StreamQuality(
        *extent,
        rate_hz=1 / period_s,
        jitter_ms=1000 * float(regular_s.std()),
        gaps=len(gaps_s),
        longest_gap_s=float(gaps_s.max(initial=0)),
        missing_pct=100 * float((gaps_s - period_s).sum() / intervals_s.sum()),
        unusable_pct=unusable_pct,
    )
