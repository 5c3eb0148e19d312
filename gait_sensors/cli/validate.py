"""`gait_sensors validate`: recordings against a lab's force plates or labelled events."""

import math
from functools import lru_cache
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeVar

import click

from gait_sensors.cli.progress import ProgressLine
from gait_sensors.cli.reading_options import (
    EXISTING_FILE,
    UNCHECKED_PATH,
    config_option,
    input_options,
    inputs_argument,
    results_option,
)
from gait_sensors.cli.terminal import say
from gait_sensors.errors import GaitSensorsError

if TYPE_CHECKING:
    from gait_sensors.recording.input_options import InputOptions

_EXAMPLES = """\b
Examples:
  gait_sensors validate walk --reference trial.c3d --out results
  gait_sensors validate walk --reference events.csv --offset-s 12.5 --out results
  gait_sensors validate a b --reference a.c3d --reference b.c3d --out results
  gait_sensors validate walk --reference trial.c3d --fes gate.yaml --out results
"""

Item = TypeVar("Item")


@click.command("validate", epilog=_EXAMPLES)
@inputs_argument
@click.option(
    "--reference",
    "references",
    metavar="FILE",
    multiple=True,
    type=UNCHECKED_PATH,
    help="A C3D file, or a CSV file of events. Repeat it for each INPUT, or for each trial within one INPUT. "
    "Default: the input's reference_events.csv.",
)
@results_option
@click.option(
    "--offset-s",
    "offsets_s",
    metavar="SECONDS",
    multiple=True,
    type=float,
    help="The recording's time at the reference's first frame: once, or for each reference. Default: estimated.",
)
@click.option("--causal", is_flag=True, help="Never look ahead: score what the live node would have published.")
@click.option(
    "--fes", metavar="FILE", type=EXISTING_FILE, help="Score the gate too, with its parameters. Implies --causal."
)
@click.option("--no-report", is_flag=True, help="Write no page.")
@config_option
@input_options
def command(
    inputs: tuple[Path, ...],
    references: tuple[Path, ...],
    out: Path,
    offsets_s: tuple[float, ...],
    causal: bool,
    fes: Path | None,
    no_report: bool,
    config: Path | None,
    reading: "InputOptions",
) -> None:
    """Compare the events found in a recording with a lab's force plates or labelled events.

    Several recordings also give pooled figures in DIR. If one fails, the rest are done and the exit code is 1.
    """
    if references and len(inputs) not in (1, len(references)):
        raise click.UsageError(f"Give one --reference for each of the {len(inputs)} inputs, in their order.")
    count = len(references or inputs)
    if len(offsets_s) not in (0, 1, count) or not all(map(math.isfinite, offsets_s)):
        raise click.UsageError("Give --offset-s as a number, once or for each reference.")
    from gait_sensors.recording.config import read_config
    from gait_sensors.settings import Settings
    from gait_sensors.stimulation.gate_file import read_gate_file
    from gait_sensors.validation.comparison import Comparison, Options, analyse, compare, pooled, read_reference
    from gait_sensors.validation.files import folder_names, write_validation

    def page(comparison: Comparison, members: list[Comparison]) -> str | None:
        if no_report:
            return None
        from gait_sensors.validation.page import validation_page  # matplotlib takes most of a second to load

        return validation_page(comparison, [member.document for member in members])

    options = Options(
        read_config(config) if config else Settings(), reading, causal, read_gate_file(fes) if fes else None
    )
    sources, files = list(inputs) * (count // len(inputs)), _each(references, count)
    trials = zip(sources, files, _each(offsets_s, count), folder_names(sources, files, out), strict=True)
    done: list[Comparison] = []
    failures: list[str] = []
    with ProgressLine("analysing") as progress:

        @lru_cache(maxsize=1)
        def analysed(source: Path) -> Any:
            return analyse(source, options, lambda own: progress((len(done) + len(failures) + own) / len(inputs)))

        for source, file, offset_s, name in trials:
            try:
                reference = read_reference(source, file)
                comparison = compare(name, analysed(source), reference, file, offset_s, options)
            except GaitSensorsError as error:
                if count == 1:
                    raise
                failures.append(f"{name}: {error}")
                progress.clear()
                say(f"error: {failures[-1]}", err=True)
                continue
            write_validation(out / name, comparison, page(comparison, []))
            done.append(comparison)
            progress.clear()
            _tell(out / name, comparison.document)
    if count > 1 and done:
        pool = pooled(done, failures)
        write_validation(out, pool, page(pool, done), with_pairs=False)
        say(f"{out}: {len(done)} of {count} pooled: {_findings(pool.document)}")
    if failures:
        raise SystemExit(1)


def _each(given: tuple[Item, ...], count: int) -> list[Item | None]:
    return list(given) if len(given) == count else [given[0] if given else None] * count


def _tell(folder: Path, document: dict[str, Any]) -> None:
    for warning in document["warnings"]:
        say(f"warning: {document['name']}: {warning}", err=True)
    if document["offset_estimated"]:
        say(f"{folder}: the clocks' offset is estimated as {document['offset_s']:.3f} s, which hides any common bias")
    say(f"{folder}: {_findings(document)}")


def _findings(document: dict[str, Any]) -> str:
    parts = []
    for kind in ("heel_strike", "toe_off"):
        figures = document[kind]
        if figures["reference_events"]:
            timing = ", error {mean_absolute_error_ms:.0f} ms, bias {bias_ms:+.0f} ms" if figures["timed"] else ""
            parts.append(f"{kind.replace('_', ' ')} F1 {figures['f1']:.3f}{timing.format(**figures)}")
    if document["fes"]:
        parts.append("{served} of {swings} swings served".format(**document["gate"]))
    return "; ".join(parts)
