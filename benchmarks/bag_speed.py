"""`analyze` on a long bag of all five sensors, against rosbags only reading and deserialising it."""

import json
import os
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import mean
from tempfile import TemporaryDirectory
from typing import NamedTuple

import click

from gait_sensors.cli.main import use_one_core

TURNS = 3
LAP_S = 600.0
HOUR_S = 3600.0
WALL_CLOCK_S = 1_700_000_000.0
TARGET_RATIO = 1.0
TARGET_MEMORY_MB = 500.0
TARGET_GROWTH = 1.1  # of the time per hour
TARGET_REPORT_MB = 5.0
TARGET_REPORT_S = 10.0


class Cost(NamedTuple):
    wall_s: float
    cpu_s: float
    peak_mb: float
    output: str


def cost_of(*arguments: object) -> Cost:
    """Of a new Python process. A child's peak memory starts from its parent's, so this one imports nothing large."""
    started_s = time.perf_counter()
    with subprocess.Popen([sys.executable, *map(str, arguments)], stdout=subprocess.PIPE, text=True) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise click.ClickException(f"failed: {' '.join(map(str, arguments))}")
    return Cost(time.perf_counter() - started_s, usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024 / 1e6, output)


def analyze(bag: Path) -> tuple[Cost, int]:
    """With the number of strides found, which shows that the work was done."""
    cost = cost_of("-m", "gait_sensors", "analyze", bag, "--out", bag.parent / "results", "--no-report")
    summary = json.loads((bag.parent / "results" / bag.name / "summary.json").read_text())
    return cost, sum(summary["strides"].values())


def analyze_beside(bag: Path, short_bag: Path) -> tuple[tuple[Cost, int], float]:
    """With the mean time of the short bag, analysed again and again meanwhile so that both meet the same drift."""
    with ThreadPoolExecutor() as pool:
        long = pool.submit(analyze, bag)
        short_s = [analyze(short_bag)[0].wall_s]
        while not long.done():
            short_s.append(analyze(short_bag)[0].wall_s)
    return long.result(), mean(short_s)


def meets(what: str, value: float, most: float, unit: str) -> bool:
    print(f"{what}: {value:.2f}{unit} (target: at most {most:g}{unit}){'' if value <= most else '  MISSED'}")
    return value <= most


@click.group(invoke_without_command=True, help=__doc__)
@click.option("--hours", type=click.IntRange(min=1), default=10, show_default=True, help="Of the long run; 1 skips it.")
@click.pass_context
def main(context: click.Context, hours: int) -> None:
    if context.invoked_subcommand:
        return
    use_one_core()  # as the command does, for the steps that bypass it
    with TemporaryDirectory() as scratch:
        bag = Path(scratch, "hour")
        cost_of(__file__, "write", bag, 1)
        # In turns, and the median of each, because a shared machine's speed drifts.
        turns = [(cost_of(__file__, "baseline", bag), analyze(bag)) for _ in range(TURNS)]
        baseline, (hour, strides) = (sorted(own)[TURNS // 2] for own in zip(*turns, strict=True))
        parts = json.loads(cost_of(__file__, "parts", bag).output)
        print(f"one simulated hour: {int(baseline.output):,} messages, {strides:,} strides")
        for name, cost in (("rosbags, reading and deserialising", baseline), ("analyze --no-report", hour)):
            print(f"{name}: {cost.wall_s:.1f} s ({cost.cpu_s:.1f} s of CPU)")
        print("CPU by part: " + ", ".join(f"{part} {cpu_s:.1f} s" for part, cpu_s in parts["cpu_s"].items()))
        met = [
            meets("analyze against rosbags", hour.wall_s / baseline.wall_s, TARGET_RATIO, "x"),
            meets("peak memory", hour.peak_mb, TARGET_MEMORY_MB, " MB"),
            meets("size of the report", parts["report_mb"], TARGET_REPORT_MB, " MB"),
            meets("time that the report adds", parts["report_s"], TARGET_REPORT_S, " s"),
        ]
        if hours > 1:
            long_bag = Path(scratch, "hours")
            cost_of(__file__, "write", long_bag, hours)
            (long, strides), hour_s = analyze_beside(long_bag, bag)
            print(f"{hours} hours: {strides:,} strides, {long.wall_s:.0f} s ({long.cpu_s:.0f} s of CPU)")
            print(f"{hours} hours, peak memory: {long.peak_mb:.0f} MB")
            met.append(meets(f"{hours} hours against one", long.wall_s / hour_s, TARGET_GROWTH * hours, "x"))
    sys.exit(not all(met))


@main.command(hidden=True)
@click.argument("bag")
@click.argument("hours", type=int)
def write(bag: str, hours: int) -> None:
    import numpy as np

    from gait_sensors.recording.bag_writer import write_bag
    from gait_sensors.samples import Samples
    from gait_sensors.simulation.walker import simulate

    # A lap starts and ends standing on a treadmill, so laps can be joined.
    recording = simulate("normal", LAP_S, treadmill=True).recording
    starts_s = WALL_CLOCK_S + np.arange(0, hours * HOUR_S, LAP_S)
    for key, (time_s, values) in recording.streams.items():
        recording.streams[key] = Samples((starts_s[:, None] + time_s).ravel(), np.tile(values, (len(starts_s), 1)))
    write_bag(recording, bag)


@main.command(hidden=True)
@click.argument("bag", type=Path)
def baseline(bag: Path) -> None:
    from rosbags.highlevel import AnyReader

    count = 0
    with AnyReader([bag]) as reader:
        for connection, _, data in reader.messages():
            reader.deserialize(data, connection.msgtype)
            count += 1
    print(count)


@main.command(hidden=True)
@click.argument("bag", type=Path)
def parts(bag: Path) -> None:
    from gait_sensors import Settings
    from gait_sensors.analysis import analyze_recording
    from gait_sensors.recording.reader import read_recording
    from gait_sensors.report.result_files import summary_document, write_results

    marks_s = {"start-up": time.process_time()}
    recording = read_recording(bag)
    marks_s["reading"] = time.process_time()
    analysis = analyze_recording(recording, Settings().updated(recording.walk))
    marks_s["engine"] = time.process_time()
    document = summary_document(bag, recording, analysis)
    write_results(bag.parent / "parts", analysis, document, None)
    marks_s["tables"] = time.process_time()

    started_s = time.perf_counter()
    from gait_sensors.report.page import report_page

    size_mb = len(report_page(recording, analysis, document).encode()) / 1e6
    marks_s["report"] = time.process_time()
    cpu_s = {part: marks_s[part] - before_s for part, before_s in zip(marks_s, [0, *marks_s.values()], strict=False)}
    print(json.dumps({"cpu_s": cpu_s, "report_mb": size_mb, "report_s": time.perf_counter() - started_s}))


if __name__ == "__main__":
    main()
