"""One recording to its events, strides and summary."""

from collections.abc import Callable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from gait_sensors.errors import GaitSensorsError
from gait_sensors.fusion import offline
from gait_sensors.fusion.clocks import on_one_clock
from gait_sensors.fusion.conventions import as_analysed
from gait_sensors.fusion.summary import summarize
from gait_sensors.recording.input_options import InputOptions
from gait_sensors.recording.reader import read_recording
from gait_sensors.results import Analysis
from gait_sensors.samples import STREAMS, Recording
from gait_sensors.settings import Settings
from gait_sensors.spool import in_blocks
from gait_sensors.stimulation.dry_run import DryRun
from gait_sensors.stimulation.gate_file import GateSetup, read_gate_file

_MOST_LISTED = 5


def analyze(
    path: str | PathLike[str],
    *,
    causal: bool = False,
    method: str = "fusion",
    topics: Mapping[str, str] | None = None,
    placement: str = "",
    units: Mapping[str, str] | None = None,
    rate_hz: float | None = None,
    fes: str | PathLike[str] | None = None,
    **settings: Any,
) -> Analysis:
    """Analyse a bag, a CSV folder or an exported file.

    `causal` gives what the live node would have published, and `method="published"` the papers' own rules.
    `topics` names a bag's topic for a stream. `placement`, `units` and `rate_hz` state what a file does not.
    `fes` is a parameter file of `fes_trigger_node`: it implies `causal`, and adds the series "stimulation".
    Other keywords are fields of `Settings`, and outrank walk.yaml.
    """
    setup = None if fes is None else read_gate_file(fes)
    recording = read_recording(
        Path(path), InputOptions(topics or {}, placement, units or {}, rate_hz), overrides=settings
    )
    chosen = Settings().updated(recording.walk | settings)
    return analyze_recording(recording, chosen, causal=causal, method=method, fes=setup)


def analyze_recording(
    recording: Recording,
    settings: Settings,
    *,
    causal: bool = False,
    method: str = "fusion",
    fes: GateSetup | None = None,
    progress: Callable[[float], None] | None = None,
) -> Analysis:
    causal = causal or fes is not None
    if method not in ("fusion", "published"):
        raise GaitSensorsError(f"method must be fusion or published, not {method!r}")
    on_clock, problems = on_one_clock(recording, settings)
    problems |= _without_readings(recording)
    if method == "published":
        if causal:
            raise GaitSensorsError("the published methods need the whole recording, so they cannot run causally")
        # Imported here because scipy's filters take a second to load.
        from gait_sensors.published.analysis import METHODS, analyze_published

        analysis = analyze_published(as_analysed(recording, settings), settings)
        analysis.warnings = list(dict.fromkeys(recording.warnings + _lines(problems) + analysis.warnings))
        analysis.usable = any(
            sensor in METHODS and sensor not in problems and not METHODS[sensor].unit_problem(samples.values)
            for sensor, samples in ((STREAMS[name].sensor, samples) for name, samples in recording.streams.items())
        )
        return analysis

    dry_run = DryRun(fes) if fes else None
    found = offline.run(on_clock.streams, settings, causal, progress or (lambda _: None), [dry_run] if dry_run else [])
    warnings = recording.warnings + _lines(found.problems | problems)
    if assumed := sum(event.side_assumed for event in found.events):
        warnings.append(
            f"no sensor was sure of the foot in {assumed} of {len(found.events)} events, "
            "so their left and right are assumed"
        )
    if found.doubts_s:
        warnings.append(_lost_count(found.doubts_s))
    if dry_run:
        found.series |= dry_run.series(found.events)
        warnings += dry_run.warnings(found.events)
    return Analysis(
        recording.name,
        "fusion",
        causal,
        settings,
        found.events,
        found.strides,
        summarize(found.strides),
        found.series,
        warnings=warnings,
        usable=found.usable,
    )


def _without_readings(recording: Recording) -> dict[str, str]:
    read = {
        STREAMS[name].sensor
        for name, samples in recording.streams.items()
        if any(np.isfinite(block).any() for block in in_blocks(samples.values))
    }
    heard = (STREAMS[name].sensor for name in recording.streams)
    return {sensor: "every sample is empty or out of range" for sensor in heard if sensor not in read}


def _lost_count(times_s: list[float]) -> str:
    listed = ", ".join(f"{time_s:.1f}" for time_s in times_s[:_MOST_LISTED])
    more = f" and {len(times_s) - _MOST_LISTED} more times" * (len(times_s) > _MOST_LISTED)
    return (
        f"the steps broke off at {listed} s{more}, and one bit cannot tell which foot went on. Unless the legs' "
        "timing clearly differs, left and right may have changed places there"
    )


def _lines(problems: Mapping[str, str]) -> list[str]:
    return [f"{sensor}: {line}" for sensor, line in problems.items()]
