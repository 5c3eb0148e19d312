"""The small causal convolutional networks that read one sensor's past. `fitting/` makes their weights."""

from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gait_sensors.compiled import kernels
from gait_sensors.detectors.evidence import LEG_FIELDS, LegEvidence, Reliability
from gait_sensors.samples import Floats

# A folder of other weights to use, such as those fitted without some people. None: each sensor's own folder.
WEIGHTS_FOLDER: Path | None = None
# Each layer joins a step with those one and two dilations earlier, so a network forgets all beyond MEMORY_STEPS.
DILATIONS = (1, 3, 9, 27, 54)
MEMORY_STEPS = 2 * sum(DILATIONS)
# Outputs that must be positive are fitted as logarithms, and the checks as the inverse of tanh.
_AT = LegEvidence(tuple(range(LEG_FIELDS)))  # each field's place
_IS_LOGARITHM = np.isin(
    range(LEG_FIELDS), (_AT.strike_error_s, _AT.lift_error_s, _AT.next_strike_in_s, _AT.next_strike_error_s)
)
_IS_CHECK = np.isin(range(LEG_FIELDS), (_AT.check_1, _AT.check_2))
_LOWEST, _HIGHEST = (np.where(_IS_LOGARITHM, log, other).astype(np.float32) for log, other in ((-6, -9), (3, 9)))
_LIMITS = np.array([_LOWEST, _HIGHEST, _IS_LOGARITHM, _IS_CHECK], np.float32)
_KERNELS = kernels()
_ZERO = np.array(0, np.float32)
_SPARE_STEPS = 256


class Weights(NamedTuple):
    layers: list[tuple[np.ndarray, np.ndarray]]  # input, one for each dilation, hidden, output
    reliability: Reliability
    flat: np.ndarray  # the layers in one piece, for the kernel


def weights_path(shipped: Path) -> Path:
    return WEIGHTS_FOLDER / shipped.name if WEIGHTS_FOLDER else shipped


def load_weights(shipped: Path) -> Weights:
    return read_weights(weights_path(shipped))


@cache
def read_weights(path: Path) -> Weights:
    # In single precision all the weights fit in the processor's cache.
    with np.load(path) as stored:
        layers = [
            (stored[f"weights_{i}"].astype(np.float32), stored[f"biases_{i}"].astype(np.float32)[None])
            for i in range(len(DILATIONS) + 3)
        ]
        flat = np.concatenate([part.ravel() for layer in layers for part in layer])
        return Weights(layers, Reliability(*stored["reliability"].tolist()), flat)


def stride_for(steps_per_tick: int) -> int:
    """The dilations after the first are multiples of three, so a third of the steps needs a third of the work."""
    return 1 if steps_per_tick % DILATIONS[1] else DILATIONS[1]


class Network:
    """Runs over the steps of one stream, in blocks of any size, for `legs` views side by side.

    With a stride, every block but the first after a restart holds whole strides, and only their last steps are known.
    """

    def __init__(self, weights: Weights, legs: int, steps_per_tick: int = 1) -> None:
        self._input, *self._blocks, self._hidden, self._output = weights.layers
        self._legs, self._stride = legs, stride_for(steps_per_tick)
        self._first = self._blocks.pop(0) if self._stride > 1 else None  # which then needs no past
        self._lags = [dilation // self._stride * legs for dilation in DILATIONS[-len(self._blocks) :]]
        self._for_kernel = weights.flat, np.array(self._lags, np.intc)
        self._kept = 2 * max(self._lags)
        self.restart()

    def restart(self) -> None:
        shape = len(self._lags), self._kept + _SPARE_STEPS * self._legs, self._input[0].shape[1]
        self._past = np.zeros(shape, np.float32)  # each layer's input
        self._end = self._kept

    def __call__(self, features: Floats, wanted: list[int] | None = None) -> np.ndarray:
        """From (steps, legs, features) to (steps, legs, the fields of LegEvidence), for the `wanted` steps or all."""
        if _KERNELS and len(features) == self._stride == 1:
            row, outputs = self._room(self._legs), np.empty((1, self._legs, LEG_FIELDS), np.float32)
            step = np.ascontiguousarray(features, float)
            _KERNELS.network_step(step, *self._for_kernel, self._past, row, _LIMITS, outputs)
            return outputs
        values = _rectified(features.reshape(len(features) * self._legs, -1).astype(np.float32), self._input)
        if self._first:
            values = self._strided(values, self._first)
            wanted = wanted and [step // self._stride for step in wanted]
        count = len(values)
        start = self._room(count)
        end = start + count
        for past, lag, layer in zip(self._past, self._lags, self._blocks, strict=True):
            past[start:end] = values
            joined = np.concatenate((past[start - 2 * lag : end - 2 * lag], past[start - lag : end - lag], values), 1)
            if layer is self._blocks[-1] and wanted and len(wanted) * self._legs < count:
                # No later step depends on what follows.
                joined, values = (self._of_steps(rows, wanted) for rows in (joined, values))
            values += _rectified(joined, layer)
        weights, biases = self._output
        values = np.minimum(np.maximum(_rectified(values, self._hidden).dot(weights) + biases, _LOWEST), _HIGHEST)
        np.exp(values, out=values, where=_IS_LOGARITHM)
        np.tanh(values, out=values, where=_IS_CHECK)
        return values.reshape(-1, self._legs, values.shape[1])

    def _room(self, count: int) -> int:
        """The first of `count` new rows of the past."""
        if self._end + count > self._past.shape[1]:
            recent = self._past[:, self._end - self._kept : self._end]
            if self._kept + count > self._past.shape[1]:
                self._past = np.empty((len(recent), self._kept + count, recent.shape[2]), np.float32)
            self._past[:, : self._kept], self._end = recent, self._kept
        self._end += count
        return self._end - count

    def _strided(self, values: np.ndarray, layer: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
        """The first block, for the last step of each stride."""
        width = values.shape[1]
        if before_start := -len(values) % (self._stride * self._legs):
            values = np.pad(values, ((before_start, 0), (0, 0)))
        joined = values.reshape(-1, self._stride, self._legs, width).swapaxes(1, 2).reshape(-1, self._stride * width)
        return joined[:, -width:] + _rectified(joined, layer)

    def _of_steps(self, rows: np.ndarray, steps: list[int]) -> np.ndarray:
        return rows.reshape(-1, self._legs * rows.shape[1]).take(steps, axis=0).reshape(-1, rows.shape[1])


def _rectified(values: np.ndarray, layer: tuple[np.ndarray, np.ndarray]) -> np.ndarray:
    values = values.dot(layer[0])
    values += layer[1]
    return np.maximum(values, _ZERO, out=values)
