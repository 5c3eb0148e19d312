"""Compares an analysis with a walk's reference. docs/accuracy.md states the rules."""

import csv
from dataclasses import dataclass, field
from itertools import pairwise, product
from math import isnan, nan
from pathlib import Path

import numpy as np

from gait_sensors.results import KINDS, SIDES, Analysis, Event

MATCH_S = 0.2
_UNSCORED_START_S, _UNSCORED_END_S = 0.5, 0.3
_STRIDES_BEFORE_PHASE = 2
_PREDICTED_AHEAD_S = 0.1


def read_rows(path: Path) -> list[dict[str, str]]:
    if not path.exists():
        return []
    with path.open(encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


@dataclass
class KindScore:
    hits: int = 0
    misses: int = 0
    extras: int = 0
    timed: list[tuple[Event, float]] = field(default_factory=list)  # each with its reference time


@dataclass
class Score:
    """Pooled over any number of walks."""

    kinds: dict[str, KindScore] = field(default_factory=lambda: {kind: KindScore() for kind in KINDS})
    length_errors_m: list[float] = field(default_factory=list)
    phase_errors: list[float] = field(default_factory=list)
    prediction_errors_s: list[float] = field(default_factory=list)

    def add(self, folder: Path, analysis: Analysis, first_s: float, last_s: float) -> None:
        span_s = first_s + _UNSCORED_START_S, last_s - _UNSCORED_END_S
        reference = read_rows(folder / "reference_events.csv")
        for side, kind in product(SIDES, KINDS):
            rows = [row for row in reference if row["side"] == side and row["kind"] == kind]
            bouts_s = [
                [float(row["time_s"]) for row in rows if row["bout"] == bout] for bout in {row["bout"] for row in rows}
            ]
            events = [event for event in analysis.events if event.side == side and event.kind == kind]
            self._add_events(self.kinds[kind], rows, bouts_s, events, span_s)
            if kind == "heel_strike" and "phase" in analysis.series:
                for strikes_s in bouts_s:
                    self._add_phase(analysis, side, strikes_s)
        for row in read_rows(folder / "reference_strides.csv"):
            end_s = float(row["end_s"])
            if span_s[0] <= float(row["start_s"]) and end_s <= span_s[1]:
                found = (s for s in analysis.strides if s.side == row["side"] and abs(s.end_s - end_s) <= MATCH_S)
                length_m = next((stride.stride_length_m for stride in found), nan)
                self.length_errors_m.append(length_m - float(row["stride_length_m"]))

    @staticmethod
    def _add_events(
        score: KindScore,
        rows: list[dict[str, str]],
        bouts_s: list[list[float]],
        events: list[Event],
        span_s: tuple[float, float],
    ) -> None:
        for row in rows:
            true_s = float(row["time_s"])
            distances_s = [abs(event.time_s - true_s) for event in events]
            match = events.pop(int(np.argmin(distances_s))) if min(distances_s, default=1) <= MATCH_S else None
            if span_s[0] <= true_s <= span_s[1]:
                score.hits += match is not None
                score.misses += match is None
                if match and row["timed"] == "1":
                    score.timed.append((match, true_s))
        for event in events:
            score.extras += any(bout[0] - MATCH_S <= event.time_s <= bout[-1] + MATCH_S for bout in bouts_s)

    def _add_phase(self, analysis: Analysis, side: str, strikes_s: list[float]) -> None:
        table = analysis.series["phase"]
        published = np.where(table["valid"], table[f"{side}_phase"], nan)
        for start_s, end_s in pairwise(strikes_s[_STRIDES_BEFORE_PHASE:]):
            times_s = np.arange(start_s, end_s, 0.01)
            newest = (np.searchsorted(table["time_s"], times_s, side="right") - 1).clip(0)
            difference = published[newest] - (times_s - start_s) / (end_s - start_s)
            self.phase_errors += (difference - np.round(difference)).tolist()
        for strike_s in strikes_s:
            row = np.searchsorted(table["time_s"], strike_s - _PREDICTED_AHEAD_S, side="right") - 1
            if row >= 0 and strike_s > table["time_s"][0] + _UNSCORED_START_S:
                predicted_s = table["time_s"][row] + table[f"{side}_next_heel_strike_in_s"][row]
                self.prediction_errors_s.append(predicted_s - strike_s)

    def figures(self) -> dict[str, float]:
        """NaN where the walks or the method give nothing to measure."""
        figures = {}
        for name, score in zip(("strike", "lift"), self.kinds.values(), strict=True):
            errors_ms = [1000 * abs(event.time_s - true_s) for event, true_s in score.timed]
            lags_ms = [1000 * (event.detected_s - true_s) for event, true_s in score.timed]
            counted = 2 * score.hits + score.misses + score.extras
            figures[f"{name}_f1"] = 2 * score.hits / counted if counted else nan
            figures[f"{name}_ms"] = mean(errors_ms)
            figures[f"{name}_lag95_ms"] = float(np.percentile(lags_ms, 95)) if lags_ms else nan
        figures["length_cm"] = 100 * mean([abs(error) for error in self.length_errors_m])
        figures["length_cover"] = mean([not isnan(error) for error in self.length_errors_m])
        figures["phase_pct"] = 100 * mean([error**2 for error in self.phase_errors]) ** 0.5
        figures["phase_cover"] = mean([not isnan(error) for error in self.phase_errors])
        figures["prediction_ms"] = 1000 * mean([abs(error) for error in self.prediction_errors_s])
        timed = sorted((e.confidence, abs(e.time_s - true_s)) for s in self.kinds.values() for e, true_s in s.timed)
        thirds = np.array_split(np.array(timed).reshape(-1, 2), 3)
        for name, third in zip(("Lowest", "Middle", "Highest"), thirds, strict=True):
            figures[f"{name}_confidence"] = mean(third[:, 0].tolist())
            figures[f"{name}_ms"] = 1000 * mean(third[:, 1].tolist())
        return figures


def mean(values: list[float]) -> float:
    """Of the values that are known."""
    known = [value for value in values if not isnan(value)]
    return sum(known) / len(known) if known else nan
