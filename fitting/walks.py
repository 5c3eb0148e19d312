"""Walks with known events: recorded ones from a folder, and simulated ones for gaits that those lack."""

import csv
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from gait_sensors.recording.reader import read_recording
from gait_sensors.samples import Samples
from gait_sensors.simulation.gaits import GAITS, Gait, LegGait
from gait_sensors.simulation.walker import simulate


class Mark(NamedTuple):
    time_s: float
    side: str
    kind: str
    timed: bool  # good enough to learn the timing from
    bout: str  # a stretch within which no event is missing


@dataclass
class Walk:
    streams: dict[str, Samples]
    marks: list[Mark]
    treadmill: bool
    set_name: str = ""

    @property
    def simulated(self) -> bool:
        """Then no event is missing anywhere."""
        return not self.set_name


def read_walk(folder: Path) -> Walk:
    recording = read_recording(folder)
    with (folder / "reference_events.csv").open(encoding="utf-8-sig") as file:
        marks = [
            Mark(float(row["time_s"]), row["side"], row["kind"], row["timed"] == "1", row["bout"])
            for row in csv.DictReader(file)
        ]
    return Walk(recording.streams, sorted(marks), bool(recording.walk.get("treadmill")), folder.parent.name)


def read_sets(root: Path) -> dict[str, list[Walk]]:
    """`root` holds a folder per set, and that a folder per walk."""
    sets: dict[str, list[Walk]] = {}
    for reference in sorted(root.glob("*/*/reference_events.csv")):
        sets.setdefault(reference.parent.parent.name, []).append(read_walk(reference.parent))
    return sets


def simulated_walks(count: int, rng: np.random.Generator) -> list[Walk]:
    walks = []
    for seed in range(count):
        gait = _varied(GAITS[str(rng.choice([*GAITS, "fes", "hemiplegic"]))], rng)
        walk = simulate(
            gait,
            duration_s=6 + 5 * gait.stride_time_s,
            seed=1000 + seed,
            lane_m=rng.uniform(1.5, 6),
            stand_before_s=rng.uniform(1, 3),
            stand_after_s=2.0,
            first_foot=str(rng.choice(["left", "right"])),
        )
        marks = [Mark(event.time_s, event.side, event.kind, True, "") for event in walk.events]
        walks.append(Walk(walk.recording.streams, sorted(marks), treadmill=False))
    return walks


def _varied(gait: Gait, rng: np.random.Generator) -> Gait:
    def vary(leg: LegGait) -> LegGait:
        length, swing, support, knee = np.exp(rng.normal(0, [0.25, 0.15, 0.25, 0.15]))
        return replace(
            leg,
            step_length_m=min(leg.step_length_m * length, 0.95),
            swing_s=leg.swing_s * swing,
            leading_double_support_s=leg.leading_double_support_s * support,
            swing_knee_deg=leg.swing_knee_deg * knee,
        )

    return replace(
        gait,
        left=vary(gait.left),
        right=vary(gait.right),
        recoil_m=gait.recoil_m * rng.uniform(0, 1.5),
        sway_m=gait.sway_m * rng.uniform(0.3, 2.5),
    )
