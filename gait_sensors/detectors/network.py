"""The small fitted networks that read a window of one sensor's past. `fitting/` makes their weights."""

from functools import cache
from pathlib import Path

import numpy as np

from gait_sensors.detectors.evidence import LegEvidence
from gait_sensors.samples import Floats

WEIGHTS_FOLDER = Path(__file__).with_name("weights")
# Outputs that must be positive are fitted as logarithms.
_IS_LOGARITHM = np.array([name.endswith(("error_s", "next_strike_in_s")) for name in LegEvidence._fields])


class Network:
    """A multilayer perceptron from one leg's features to its LegEvidence."""

    def __init__(self, path: Path) -> None:
        with np.load(path) as stored:
            self._layers = [
                (stored[f"weights_{i}"].astype(float), stored[f"biases_{i}"].astype(float))
                for i in range(len(stored.files) // 2)
            ]

    def __call__(self, features: Floats) -> list[LegEvidence]:
        values = features
        for weights, biases in self._layers[:-1]:
            values = np.maximum(values.dot(weights) + biases, 0.0)
        weights, biases = self._layers[-1]
        values = values.dot(weights) + biases
        np.exp(np.minimum(np.maximum(values, -6.0), 3.0), out=values, where=_IS_LOGARITHM)
        return [LegEvidence._make(row) for row in values.tolist()]


@cache
def load_network(name: str) -> Network:
    return Network(WEIGHTS_FOLDER / f"{name}.npz")
