"""Fits the fusion's terms to how the networks do on people whom they have not seen."""

import json
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from unittest.mock import patch

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit

from fitting.walks import Walk
from gait_sensors import Engine, Event, Settings
from gait_sensors.detectors import network
from gait_sensors.detectors.blocks import in_order_of_stamps
from gait_sensors.detectors.evidence import NEAR_S, LegEvidence, Reliability
from gait_sensors.detectors.registry import DETECTORS
from gait_sensors.fusion import confidence
from gait_sensors.results import KINDS, SIDES
from gait_sensors.samples import STREAMS, Floats, Samples
from gait_sensors.sensors import REGISTRY

# Whether an event is near is judged away from the edges of "near", and its time just after it.
_EDGE_S = 0.1
_JUDGED_S = (-0.08, 0.0)

Folds = list[tuple[Walk, Path]]  # each walk with the weights that were fitted without its person


def reliability(sensors: tuple[str, ...], folds: Folds) -> Reliability:
    """Each person counts once."""
    losses, ratios = defaultdict(list), {kind: defaultdict(list) for kind in KINDS}
    for walk, weights in folds:
        network.WEIGHTS_FOLDER = weights
        for side, times_s, legs in (found for sensor in sensors for found in _evidence(walk, sensor)):
            for kind in KINDS:
                log_odds, in_s, error_s = np.array(
                    [(leg.log_odds(kind), leg.in_s(kind), leg.error_s(kind)) for leg in legs]
                ).T
                ahead_s, watched = _nearest(walk, side, kind, times_s)
                clear = watched & (np.abs(np.abs(ahead_s) - NEAR_S) > _EDGE_S)
                losses[walk.person] += list(np.logaddexp(0, log_odds * np.sign(np.abs(ahead_s) - NEAR_S))[clear])
                judged = (ahead_s > _JUDGED_S[0]) & (ahead_s < _JUDGED_S[1])
                ratios[kind][walk.person] += list((np.abs(in_s - ahead_s) / error_s)[judged])

    def mean(by_person: dict[str, list[float]]) -> float:
        return float(np.mean([np.mean(values) for values in by_person.values() if values]))

    return Reliability(1 / mean(losses), *(mean(ratios[kind]) for kind in KINDS))


def store_reliability(path: Path, terms: Reliability) -> None:
    with np.load(path) as stored:
        arrays = dict(stored) | {"reliability": np.array(terms)}
    np.savez_compressed(path, **arrays)
    network.read_weights.cache_clear()


def confidence_terms(fitted: set[str], folds: Folds) -> dict[str, float]:
    """A logistic regression, over the events of each of the `fitted` sensors alone, and of all together."""
    inputs, hits, weights = [], [], []
    for walk, folder in folds:
        network.WEIGHTS_FOLDER = folder
        sensors = {STREAMS[name].sensor for name in walk.streams} & fitted
        for chosen in [{sensor} for sensor in sorted(sensors)] + [sensors] * (len(sensors) > 1):
            for event, row in _events_with_inputs(walk, chosen):
                ahead_s, watched = _nearest(walk, event.side, event.kind, np.array([event.time_s]))
                if watched[0]:
                    inputs.append(row)
                    hits.append(abs(ahead_s[0]) <= confidence.TOLERANCE_S)
                    weights.append(len(walk.marks) ** -0.5)
    table, wanted, shares = np.array(inputs), np.array(hits), np.array(weights) / sum(weights)

    def loss(terms: Floats) -> float:
        chances = table[:, 0] * expit(table[:, 1:] @ terms)
        return -shares @ np.log(np.where(wanted, chances, 1 - chances))

    terms = minimize(loss, np.zeros(len(confidence.TERMS))).x
    return dict(zip(confidence.TERMS, terms.round(3).tolist(), strict=True))


def store_confidence(path: Path, terms: dict[str, float]) -> None:
    path.write_text(json.dumps(terms) + "\n", encoding="utf-8")


def _streams(walk: Walk, sensors: set[str]) -> dict[str, Samples]:
    return {name: samples for name, samples in walk.streams.items() if STREAMS[name].sensor in sensors}


def _evidence(walk: Walk, sensor: str) -> Iterator[tuple[str, Floats, list[LegEvidence]]]:
    detector = DETECTORS[sensor](REGISTRY[sensor], Settings().updated(walk.settings))
    ticks = [tick for sample in in_order_of_stamps(_streams(walk, {sensor})) if (tick := detector.accept(*sample))]
    evidence = [each for i in range(0, len(ticks), 200) for each in detector.evaluate(ticks[i : i + 200]) if each]
    for side in SIDES:
        if seen := [each for each in evidence if side in each.legs]:
            yield side, np.array([each.time_s for each in seen]), [each.legs[side] for each in seen]


def _events_with_inputs(walk: Walk, sensors: set[str]) -> list[tuple[Event, tuple[float, ...]]]:
    asked, found = [], []

    def note(log_odds: float, error_s: float) -> float:
        asked.append(confidence.inputs(log_odds, error_s))
        return 0.0

    with patch("gait_sensors.fusion.events.confidence", note):
        engine = Engine(Settings().updated(walk.settings), on_event=lambda event: found.append((event, asked[-1:])))
        engine.push_blocks(_streams(walk, sensors))
    return [(event, row[0]) for event, row in found]


def _nearest(walk: Walk, side: str, kind: str, times_s: Floats) -> tuple[Floats, np.ndarray]:
    """The time to the nearest such event, and whether the reference is complete then."""
    own = [mark for mark in walk.marks if (mark.side, mark.kind) == (side, kind)]
    if not own:
        return np.full(len(times_s), np.inf), np.zeros(len(times_s), bool)
    events_s = np.array([mark.time_s for mark in own])
    ahead_s = events_s[np.searchsorted((events_s[1:] + events_s[:-1]) / 2, times_s)] - times_s
    watched = np.zeros(len(times_s), bool)
    for bout in {mark.bout for mark in own}:
        first_s, last_s = (limit(mark.time_s for mark in own if mark.bout == bout) for limit in (min, max))
        watched |= (times_s > first_s - 2 * _EDGE_S) & (times_s < last_s + 2 * _EDGE_S)
    return ahead_s, watched
