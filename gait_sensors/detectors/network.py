"""The small fitted networks that read a window of one sensor's past. `fitting/` makes their weights."""

from functools import cache
from pathlib import Path

import numpy as np

from gait_sensors.detectors.evidence import LegEvidence
from gait_sensors.samples import Floats

WEIGHTS_FOLDER = Path(__file__).with_name("weights")
# Outputs that must be positive are fitted as logarithms.
_IS_LOGARITHM = np.array([name.endswith(("error_s", "next_strike_in_s")) for name in LegEvidence._fields])
_ZERO, _LOWEST_LOG, _HIGHEST_LOG = (np.array(limit, np.float32) for limit in (0, -6, 3))


class Network:
    """A multilayer perceptron from one leg's features to its LegEvidence."""

    def __init__(self, path: Path) -> None:
        with np.load(path) as stored:
            *self._hidden, self._output = (
                (stored[f"weights_{i}"], stored[f"biases_{i}"][None]) for i in range(len(stored.files) // 2)
            )

    def __call__(self, features: Floats) -> list[LegEvidence]:
        # In single precision all the weights fit in the processor's cache.
        values = features.astype(np.float32)
        for weights, biases in self._hidden:
            values = np.maximum(values.dot(weights) + biases, _ZERO)
        weights, biases = self._output
        values = values.dot(weights) + biases
        np.exp(np.minimum(np.maximum(values, _LOWEST_LOG), _HIGHEST_LOG), out=values, where=_IS_LOGARITHM)
        return list(map(LegEvidence._make, values.tolist()))


def load_network(name: str) -> Network:
    return _loaded(WEIGHTS_FOLDER, name)


@cache
def _loaded(folder: Path, name: str) -> Network:
    return Network(folder / f"{name}.npz")
