"""One recording to its events, strides and summary."""

from collections.abc import Callable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any

from gait_sensors.errors import GaitSensorsError
from gait_sensors.fusion import offline
from gait_sensors.fusion.summary import summarize
from gait_sensors.recording.reader import read_recording
from gait_sensors.results import Analysis
from gait_sensors.samples import Recording
from gait_sensors.settings import Settings


def analyze(
    path: str | PathLike[str],
    *,
    causal: bool = False,
    method: str = "fusion",
    topics: Mapping[str, str] | None = None,
    **settings: Any,
) -> Analysis:
    """Analyse a bag or a CSV folder.

    `causal` gives what the live node would have published, and `method="published"` the papers' own rules.
    `topics` names a bag's topic for a stream. Other keywords are fields of `Settings`, and outrank walk.yaml.
    """
    recording = read_recording(Path(path), topics)
    return analyze_recording(recording, Settings().updated(recording.walk | settings), causal=causal, method=method)


def analyze_recording(
    recording: Recording,
    settings: Settings,
    *,
    causal: bool = False,
    method: str = "fusion",
    progress: Callable[[float], None] | None = None,
) -> Analysis:
    if method not in ("fusion", "published"):
        raise GaitSensorsError(f"method must be fusion or published, not {method!r}")
    if method == "published":
        if causal:
            raise GaitSensorsError("the published methods need the whole recording, so they cannot run causally")
        # Imported here because scipy's filters take a second to load.
        from gait_sensors.published.analysis import analyze_published

        analysis = analyze_published(recording, settings)
        analysis.warnings = list(dict.fromkeys(recording.warnings + analysis.warnings))
        return analysis

    streams, problems = offline.on_one_clock(recording.streams)
    found = offline.run(streams, settings, causal, progress or (lambda _: None))
    warnings = recording.warnings + [f"{sensor}: {line}" for sensor, line in (problems | found.problems).items()]
    if any(event.side_assumed for event in found.events):
        warnings.append("no sensor named the foot of some events, so their left and right are assumed")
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
    )
