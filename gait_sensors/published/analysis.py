"""All five published methods on one recording."""

from gait_sensors.fusion.summary import summarize
from gait_sensors.published import goniometer, gyroscope, ultrasonic, us_ir, walkway
from gait_sensors.published.findings import Findings, in_order
from gait_sensors.published.suspicions import sides_disagree, unusable_sensors
from gait_sensors.results import Analysis
from gait_sensors.samples import STREAMS, Recording
from gait_sensors.settings import Settings

# Best first. The papers fuse nothing, so the first method that finds a stride gives the events and strides.
METHODS = {module.SENSOR: module.analyze for module in (ultrasonic, walkway, goniometer, gyroscope, us_ir)}


def analyze_published(recording: Recording, settings: Settings) -> Analysis:
    problems = unusable_sensors(recording)
    present = {STREAMS[name].sensor for name in recording.streams} - problems.keys()
    found = {sensor: method(recording, settings) for sensor, method in METHODS.items() if sensor in present}
    best = max(found.values(), key=lambda each: (bool(each.strides), bool(each.events)), default=Findings())
    for sensor, each in found.items():
        if sides_disagree(each.events, best.events):
            problems[sensor] = f"its left and right are the opposite of {best.events[0].sources[0]}'s: is one swapped?"
    warnings = [f"{sensor}: {problem}" for sensor, problem in problems.items()]
    warnings += [line for each in found.values() for line in each.warnings]
    events = in_order(event for each in found.values() for event in (*each.events, *each.comparison_events))
    series = {name: table for each in found.values() for name, table in each.series.items()}
    series["published_events"] = {"method": [event.sources[0] for event in events]} | {
        name: [getattr(event, name) for event in events] for name in ("time_s", "side", "kind")
    }
    return Analysis(
        recording.name,
        "published",
        causal=False,
        settings=settings,
        events=best.events,
        strides=best.strides,
        summary=summarize(best.strides),
        series=series,
        published={sensor: each.figures for sensor, each in found.items() if each.figures},
        warnings=recording.warnings + warnings,
    )
