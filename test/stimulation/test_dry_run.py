"""The dry run and its counts, on a walker whose state is known exactly: a 1 s cycle with the left toe off at 0.6."""

import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from test_gate import EVENTS, changed, leg, with_left

import gait_sensors
from gait_sensors.cli.analyze import command
from gait_sensors.recording.csv_folder import write_csv_folder
from gait_sensors.results import Event, State
from gait_sensors.simulation.walker import simulate
from gait_sensors.stimulation.dry_run import DryRun
from gait_sensors.stimulation.gate_file import GateSetup
from gait_sensors.stimulation.options import ChannelOptions, GateOptions
from gait_sensors.stimulation.swings import bursts_of, judge

DROP_FOOT = Path(__file__).parents[2] / "config" / "fes_drop_foot.yaml"
EPOCH_S = 1_700_000_000.0


def setup(gate=None, **channel):
    return GateSetup(GateOptions(channels=("foot",), **gate or {}), {"foot": ChannelOptions(side="left", **channel)})


def walk(during=(), state=lambda s: s, event=lambda e: e, ticks=620, lag=0, **options):
    """In the ticks `during`, `state` and `event` change what is sent, and events are known `lag` ticks late."""
    run, events, due = DryRun(setup(**options)), [], {}
    for tick in range(ticks):
        now_s = EPOCH_S + tick / 100
        if tick % 100 in EVENTS:
            known = tick + lag * (tick in during)
            found = Event(now_s, *EVENTS[tick % 100], detected_s=EPOCH_S + known / 100, confidence=0.9)
            due.setdefault(known, []).append(event(found) if tick in during else found)
        for found in filter(None, due.pop(tick, [])):
            events.append(found)
            run.on_event(found, now_s)
        now = State(now_s, True, "walking", left=leg(tick), right=leg(tick + 50))
        run.on_state(state(now) if tick in during else now, now_s)
    return run.series(events), run.warnings(events)


def test_rows_come_at_the_rate_and_at_once_when_a_level_leaves_or_reaches_zero():
    series, warnings = walk(ticks=200, gate={"rate_hz": 20.0}, ramp_down_s=0.0, hold_s=0.015, lag=1, during=[60])
    levels = series["stimulation"]
    assert list(levels) == ["time_s", "foot"]
    assert np.round(100 * (levels["time_s"] - EPOCH_S)).tolist() == sorted([*range(0, 200, 5), 61, 102])
    assert warnings == []


def test_every_swing_of_a_regular_walk_is_served():
    series, _ = walk(lag=3, during=range(620))
    assert series["swings"]["outcome"] == ["served"] * 6
    assert series["swings"]["start_error_s"] == pytest.approx([0.03] * 6, abs=1e-4)
    assert series["bursts"]["touches_swing"] == [True] * 6


THIRD_SWING = range(250, 299)


@pytest.mark.parametrize(
    ("fault", "reason"),
    [
        ({"state": changed(valid=False)}, "state is not valid"),
        ({"state": changed(activity="standing")}, "not walking"),
        ({"state": changed(side_assumed=True, side_doubt="set axes.imu")}, "left and right are assumed: set axes.imu"),
        ({"state": with_left(contact="unknown")}, "the left foot's contact is unknown"),
        ({"state": changed(valid=False), "during": [275]}, "the burst was cut: state is not valid"),
        ({"event": lambda _: None}, "no toe off was found"),
        ({"lag": 15}, "the burst began late"),
        ({"lag": 25}, "the toe off was known later than max_event_age_s"),
        (
            {"event": lambda event: replace(event, confidence=0.1), "gate": {"min_confidence": 0.5}},
            "the toe off's confidence was below min_confidence",
        ),
    ],
)
def test_a_missed_swing_has_its_reason(fault, reason):
    swings = walk(**{"during": THIRD_SWING} | fault)[0]["swings"]
    assert swings["outcome"] == ["served", "served", "missed", "served", "served", "served"]
    assert swings["reason"] == ["", "", reason, "", "", ""]


def test_a_first_burst_that_waited_for_the_walk_to_begin_says_so():
    swings = walk(range(75), changed(activity="standing"), lag=15)[0]["swings"]
    assert swings["reason"] == ["the burst was held back: not walking"] + [""] * 5


def test_a_limit_that_costs_swings_is_named():
    assert set(walk(max_on_s=0.2)[0]["swings"]["reason"]) == {"the burst reached max_on_s"}
    assert walk(min_rest_s=0.7)[0]["swings"]["reason"] == ["", "the channel was resting for min_rest_s"] * 3


def test_two_bursts_in_a_swing_and_a_burst_in_none_are_counted():
    time_s = np.arange(400) / 100
    on = np.isin(np.arange(400), [*range(60, 70), *range(90, 105), *range(120, 140), *range(355, 400)])
    events = [Event(at_s, "left", kind) for at_s, kind in ((0.6, "toe_off"), (1.0, "heel_strike"), (3.6, "toe_off"))]
    tables = judge(setup(), {"time_s": time_s, "foot": on * 1.0}, events, [], {"left": []})
    assert tables["swings"]["outcome"] == ["served_twice"]
    assert tables["bursts"]["touches_swing"] == [True, True, False, True]  # the data end in the last swing


def test_after_disarming_itself_the_gate_is_armed_again_with_a_warning():
    series, (warning,) = walk(range(120, 440), changed(valid=False))
    assert "disarmed itself once, 3.2 s into the recording (state is not valid)" in warning
    assert [round(burst.start_s - EPOCH_S, 2) for burst in bursts_of(series["stimulation"], "foot")] == [0.6, 4.6, 5.6]


def test_a_gap_of_a_year_gives_few_rows():
    run = DryRun(setup())
    for now_s in (0.0, 3e7):
        run.on_state(State(now_s, True), now_s)
    assert len(run.series([])["stimulation"]["time_s"]) < 1100


def test_the_command_and_the_python_call_give_the_same_levels_and_counts(tmp_path):
    recording = simulate("normal", 8, treadmill=True).recording
    recording.streams = {"goniometer": recording.streams["goniometer"]}
    write_csv_folder(recording, tmp_path / "walk")
    arguments = [tmp_path / "walk", "--out", tmp_path / "out", "--fes", DROP_FOOT, "--no-report"]
    result = CliRunner().invoke(command, list(map(str, arguments)))
    analysis = gait_sensors.analyze(tmp_path / "walk", fes=DROP_FOOT)
    assert analysis.causal
    written = pd.read_csv(tmp_path / "out/walk/stimulation.csv")
    pd.testing.assert_frame_equal(written, pd.DataFrame(analysis.series["stimulation"]), atol=1e-6)
    counts = json.loads((tmp_path / "out/walk/summary.json").read_text())["stimulation"]["channels"]["dorsiflexors"]
    assert counts["served"] == analysis.series["swings"]["outcome"].count("served") >= 3
    assert f"dorsiflexors: {counts['served']} of {counts['swings']} left swings served" in result.output
