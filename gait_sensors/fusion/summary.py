"""Running means, variability and symmetry of strides, in constant memory."""

import math
from collections.abc import Iterable

from gait_sensors.picklable import Picklable
from gait_sensors.results import SIDES, STRIDE_PARAMETERS, ParameterSummary, Stride, Summary


class _Moments(Picklable):
    """Welford's running mean and variance."""

    def __init__(self) -> None:
        self._count = 0
        self._mean = 0.0
        self._squares = 0.0

    def add(self, value: float) -> None:
        self._count += 1
        change = value - self._mean
        self._mean += change / self._count
        self._squares += change * (value - self._mean)

    def mean_sd_cv(self) -> tuple[float, float, float]:
        mean = self._mean if self._count else math.nan
        sd = math.sqrt(self._squares / (self._count - 1)) if self._count > 1 else math.nan
        return mean, sd, 100 * sd / abs(mean) if mean else math.nan


class RunningSummary(Picklable):
    def __init__(self) -> None:
        self._counts = {"left": 0, "right": 0, "excluded": 0}
        self._moments = {name: {group: _Moments() for group in ("both", *SIDES)} for name in STRIDE_PARAMETERS}

    def add(self, stride: Stride) -> None:
        self._counts[stride.side if stride.steady else "excluded"] += 1
        if not stride.steady:
            return
        for name, groups in self._moments.items():
            value = getattr(stride, name)
            if math.isfinite(value):
                groups["both"].add(value)
                groups[stride.side].add(value)

    def summary(self) -> Summary:
        parameters = {}
        for name, groups in self._moments.items():
            both, left, right = (moments.mean_sd_cv() for moments in groups.values())
            # Sizes, because a step that lands behind the other foot has a negative length.
            size = (abs(left[0]) + abs(right[0])) / 2
            symmetry_pct = 100 * (left[0] - right[0]) / size if size else math.nan
            parameters[name] = ParameterSummary(name, *both, *left, *right, symmetry_pct)
        return Summary(self._counts["left"], self._counts["right"], self._counts["excluded"], parameters)


def summarize(strides: Iterable[Stride]) -> Summary:
    running = RunningSummary()
    for stride in strides:
        running.add(stride)
    return running.summary()
