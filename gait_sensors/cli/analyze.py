"""`gait_sensors analyze`: recordings to tables and reports."""

import gc
import math
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from gait_sensors.cli.progress import ProgressLine
from gait_sensors.cli.reading_options import (
    EXISTING_FILE,
    config_option,
    input_options,
    inputs_argument,
    results_option,
)
from gait_sensors.cli.terminal import say

if TYPE_CHECKING:
    from gait_sensors.recording.input_options import InputOptions

_EXAMPLES = """\b
Examples:
  gait_sensors analyze walk --out results
  gait_sensors analyze before after --out results --jobs 2
  gait_sensors analyze walk --out results --causal --no-report
  gait_sensors analyze walk --out results --fes config/fes_drop_foot.yaml
  gait_sensors analyze lab.mcap --out results --topic imu=/xsens/data
  gait_sensors analyze export.csv --out results --placement left_shank
"""


@click.command("analyze", epilog=_EXAMPLES)
@inputs_argument
@results_option
@click.option("--causal", is_flag=True, help="Never look ahead: what the live node would have published.")
@click.option(
    "--fes",
    metavar="FILE",
    type=EXISTING_FILE,
    help="Dry run of the stimulation gate with fes_trigger_node's parameter file. Implies --causal.",
)
@click.option(
    "--method",
    type=click.Choice(["fusion", "published"]),
    default="fusion",
    show_default=True,
    help="published: the five papers' own rules.",
)
@click.option("--no-report", is_flag=True, help="Write the tables only.")
@config_option
@input_options
@click.option("--jobs", metavar="N", type=click.IntRange(min=1), default=1, help="Analyse N inputs at a time.")
def command(
    inputs: tuple[Path, ...],
    out: Path,
    causal: bool,
    fes: Path | None,
    method: str,
    no_report: bool,
    config: Path | None,
    reading: "InputOptions",
    jobs: int,
) -> None:
    """Find events and strides in bags, CSV folders or an IMU's exported files, and write tables and a report.

    Several inputs also give comparison.csv and comparison.html. If one fails, the rest are done and the exit code is 1.
    """
    if (causal or fes) and method == "published":
        flag = "used with --fes" if fes else "--causal"
        raise click.UsageError(f"--method published needs the whole recording, so it cannot be {flag}")
    from gait_sensors.recording.config import read_config
    from gait_sensors.report.batch import Options, plan_jobs, run_jobs
    from gait_sensors.report.comparison_table import write_comparison
    from gait_sensors.report.stimulation_summary import channel_line
    from gait_sensors.settings import Settings
    from gait_sensors.stimulation.gate_file import read_gate_file

    # The engine makes millions of short-lived objects and no cycles, so frequent collections only cost time.
    gc.set_threshold(200_000)
    settings = read_config(config) if config else Settings()
    options = Options(settings, reading, causal, method, report=not no_report, fes=read_gate_file(fes) if fes else None)
    planned = plan_jobs(inputs, out)
    outcomes = {}
    with ProgressLine("analysing") as progress:
        for outcome in run_jobs(planned, options, jobs, progress):
            outcomes[outcome.job] = outcome
            progress.clear()
            for warning in outcome.document.get("warnings", []):
                source = outcome.job.source
                say(f"warning: {source}: {warning.removeprefix(f'{source.name}: ')}", err=True)
            if outcome.error:
                say(f"error: {outcome.error}", err=True)
                continue
            say(f"{outcome.job.folder}: {_findings(outcome.document)}")
            for name, channel in outcome.document.get("stimulation", {}).get("channels", {}).items():
                say(f"  {name}: {channel_line(channel)}")
    failures = sum(bool(outcome.error) for outcome in outcomes.values())
    if len(planned) > 1:
        if failures < len(planned):
            write_comparison(out, [outcomes[job] for job in planned], options.report)
        say(f"{len(planned) - failures} of {len(planned)} recordings analysed", err=bool(failures))
    if failures:
        raise SystemExit(1)


def _findings(document: dict[str, Any]) -> str:
    parts = [f"{sum(document['events'].values())} events", f"{sum(document['strides'].values())} strides"]
    for name, template in (("cadence_steps_min", "{:.0f} steps/min"), ("speed_m_s", "{:.2f} m/s")):
        if math.isfinite(mean := document["parameters"][name]["mean"]):
            parts.append(template.format(mean))
    return ", ".join(parts)
