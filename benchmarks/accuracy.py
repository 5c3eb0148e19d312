"""Scores the default and the published methods on a folder of walks, or of sets of walks."""

import sys
from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from math import isnan
from pathlib import Path
from typing import NamedTuple

import click
import numpy as np
from scoring import Score

from gait_sensors.analysis import analyze_recording
from gait_sensors.detectors import network
from gait_sensors.errors import GaitSensorsError
from gait_sensors.recording.reader import read_recording
from gait_sensors.results import Analysis
from gait_sensors.samples import STREAMS
from gait_sensors.settings import Settings

DOCUMENT = Path(__file__).parents[1] / "docs" / "accuracy.md"
POOL = ("adults", "children", "parkinson", "treadmill")
EACH_SENSOR = ("all", "foot_ranges", "goniometer", "imu+body_range")
SHIPPED_WEIGHTS = network.WEIGHTS_FOLDER


class Column(NamedTuple):
    title: str
    method: str
    figures: tuple[str, ...]
    decimals: int
    # How much worse than the document a figure may be; negative where higher is better, None where unchecked.
    slack: float | None


EVENT_COLUMNS = (
    Column("F1", "causal", ("strike_f1", "lift_f1"), 3, -0.01),
    Column("Error, ms", "causal", ("strike_ms", "lift_ms"), 1, 1.0),
    Column("Lag, ms", "causal", ("strike_lag95_ms", "lift_lag95_ms"), 0, 10.0),
    Column("Error looking ahead, ms", "ahead", ("strike_ms", "lift_ms"), 1, 1.0),
    Column("Length, cm", "causal", ("length_cm",), 2, 0.2),
    Column("Length cover", "causal", ("length_cover",), 2, -0.02),
    Column("Published F1", "published", ("strike_f1", "lift_f1"), 3, None),
    Column("Published error, ms", "published", ("strike_ms", "lift_ms"), 0, None),
    Column("Published length, cm", "published", ("length_cm",), 1, None),
)
PHASE_COLUMNS = (
    Column("Phase RMSE, %", "causal", ("phase_pct",), 2, 0.2),
    Column("Phase cover", "causal", ("phase_cover",), 3, -0.01),
    Column("Strike predicted 100 ms ahead, ms", "causal", ("prediction_ms",), 1, 1.5),
)
CONFIDENCE_COLUMNS = tuple(
    Column(f"{third} third: confidence", "causal", (f"{third}_confidence",), 2, None)
    if figure == "confidence"
    else Column("Error, ms", "causal", (f"{third}_ms",), 1, None)
    for third in ("Lowest", "Middle", "Highest")
    for figure in ("confidence", "error")
)


class Row(NamedTuple):
    label: str
    walks: tuple[Path, ...]
    sensors: str


def find_sets(root: Path) -> dict[str, tuple[Path, ...]]:
    sets: dict[str, tuple[Path, ...]] = {}
    for reference in sorted([*root.glob("*/reference_events.csv"), *root.glob("*/*/reference_events.csv")]):
        name = reference.parent.parent.name
        sets[name] = (*sets.get(name, ()), reference.parent)
    return sets


def rows_of(label: str, walks: tuple[Path, ...]) -> list[Row]:
    """A row for each choice of sensors that the walks hold."""
    held = [
        choice for choice in (*EACH_SENSOR[1:], "imu", "walkway") if all(holds(walks, s) for s in choice.split("+"))
    ]
    held = [choice for choice in held if choice != "imu" or "imu+body_range" not in held]
    return [Row(label, walks, choice) for choice in (["all"] if len(held) > 1 else []) + held]


def holds(walks: tuple[Path, ...], sensor: str) -> bool:
    return any((walk / f"{sensor}.csv").exists() for walk in walks)


@cache
def analysed(walk: Path, sensors: str, method: str, weights: Path) -> tuple[Analysis, float, float] | None:
    """With the first and last stamp. The reference files are not read."""
    recording = read_recording(walk)
    chosen = sensors.split("+")
    streams = {n: s for n, s in recording.streams.items() if sensors == "all" or STREAMS[n].sensor in chosen}
    if not streams:
        return None
    network.WEIGHTS_FOLDER = weights
    analysis = analyze_recording(
        replace(recording, streams=streams),
        Settings().updated(recording.walk),
        causal=method == "causal",
        method="published" if method == "published" else "fusion",
    )
    stamps_s = streams[min(streams, key=lambda name: STREAMS[name].sensor)].time_s
    return analysis, stamps_s[0], stamps_s[-1]


def weights_for(walk: Path, left_out: Path | None) -> Path:
    """The fit that did not see this walk's set. A set that no fit left out was in none."""
    folds = (fold for fold in left_out.iterdir() if walk.parent.name in fold.name.split("+")) if left_out else iter(())
    return next(folds, SHIPPED_WEIGHTS)


def measure(row: Row, columns: tuple[Column, ...], left_out: Path | None) -> list[list[float]]:
    figures = {}
    for method in {column.method for column in columns}:
        score = Score()
        for walk in row.walks:
            if found := analysed(walk, row.sensors, method, weights_for(walk, left_out)):
                score.add(walk, *found)
        figures[method] = score.figures()
    return [[figures[column.method][name] for name in column.figures] for column in columns]


def tables(sets: dict[str, tuple[Path, ...]], left_out: bool) -> Iterator[tuple[list[Row], tuple[Column, ...]]]:
    def together(*names: str) -> tuple[Path, ...]:
        return tuple(walk for name in names for walk in sets[name])

    if set(POOL) <= set(sets):
        pool = rows_of("pool", together(*POOL))
        rest = {name: walks for name, walks in sets.items() if left_out or name not in POOL}
        long_walks = rows_of("parkinson+treadmill", together("parkinson", "treadmill"))
    else:
        pool, rest = [], sets
        long_walks = rows_of("all walks", together(*sets))
    rows = pool + [row for name, walks in rest.items() for row in rows_of(name, walks)]
    yield rows, EVENT_COLUMNS[:6] if left_out else EVENT_COLUMNS
    yield long_walks, PHASE_COLUMNS
    yield pool or long_walks, CONFIDENCE_COLUMNS


def regressions(row: Row, columns: tuple[Column, ...], cells: list[list[float]], header: str) -> Iterator[str]:
    """Against the same row of the first table in the document that has this header."""
    table = DOCUMENT.read_text(encoding="utf-8").partition(header)[2].split("\n\n")[0]
    line = table.partition(f"| {row.label} | {row.sensors} |")[2].partition("\n")[0]
    if not line:
        yield f"{row.label}, {row.sensors}: not in {DOCUMENT.name}"
    for column, values, cell in zip(columns, cells, line.split("|"), strict=False):
        for name, value, text in zip(column.figures, values, cell.split("/"), strict=True):
            if column.slack is None or text.strip() == "-":
                continue
            if not np.sign(column.slack) * (value - float(text)) <= abs(column.slack):
                yield f"{row.label}, {row.sensors}: {column.method} {name} is {value:.3f}, was {text.strip()}"


def table_line(cells: list[str]) -> str:
    return f"| {' | '.join(cells)} |"


@click.command(help=__doc__)
@click.argument("walks", type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--check", is_flag=True, help="Fail if a figure is worse than in docs/accuracy.md.")
@click.option(
    "--left-out",
    type=click.Path(exists=True, file_okay=False, path_type=Path),
    help="Score each set with the weights that `python -m fitting --leave-out` fitted without it.",
)
def main(walks: Path, check: bool, left_out: Path | None) -> None:
    sets = find_sets(walks.resolve())
    if not sets:
        raise click.ClickException(f"{walks} holds no walk with a reference_events.csv")
    worse = []
    print("Pairs are heel strike / toe off.")
    for rows, columns in tables(sets, left_out is not None):
        header = table_line(["Walks", "Sensors", *(column.title for column in columns)])
        print(f"\n{header}\n|{'---|' * (2 + len(columns))}")
        for row in rows:
            try:
                cells = measure(row, columns, left_out)
            except GaitSensorsError as error:
                raise click.ClickException(str(error)) from None
            texts = [
                " / ".join("-" if isnan(value) else f"{value:.{column.decimals}f}" for value in values)
                for column, values in zip(columns, cells, strict=True)
            ]
            print(table_line([row.label, row.sensors, *texts]), flush=True)
            if check:
                worse += regressions(row, columns, cells, header)
    if worse:
        sys.exit("\n".join(["Worse than documented:", *worse]))


if __name__ == "__main__":
    main()
