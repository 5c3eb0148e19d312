"""`gait_sensors simulate`, as a user runs it."""

import csv
import subprocess
import sys
from contextlib import ExitStack

import pytest
import serial

from gait_sensors.recording.reader import read_recording
from gait_sensors.simulation.walker import simulate

COMMAND = [sys.executable, "-m", "gait_sensors", "simulate"]


def run(*arguments):
    return subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True, timeout=120)


@pytest.mark.parametrize("file_format", ["bag", "csv"])
def test_a_written_walk_reads_back_with_its_truth(tmp_path, file_format):
    options = ["--gait", "slow", "--duration-s", 6, "--seed", 3, "--treadmill"]
    assert run("--out", tmp_path / "walk", "--format", file_format, *options).returncode == 0
    walk, read = simulate("slow", 6, 3, treadmill=True), read_recording(tmp_path / "walk")
    assert read.walk == walk.recording.walk
    for name, samples in walk.recording.streams.items():
        assert read.streams[name].values == pytest.approx(samples.values, abs=1e-6, nan_ok=True)
    with (tmp_path / "walk" / "reference_events.csv").open() as file:
        assert [float(row["time_s"]) for row in csv.DictReader(file)] == pytest.approx(
            [event.time_s for event in walk.events], abs=1e-5
        )


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([], "either --out or --ports"),
        (["--out", "."], "already exists"),
        (["--out", "new", "--lane-m", "0"], "lane_m must be from"),
        (["--out", "new", "--duration-s", "1e9"], "lasts from"),
    ],
)
def test_bad_options_give_one_line_and_write_nothing(tmp_path, monkeypatch, arguments, cause):
    (tmp_path / "notes.txt").write_text("mine")
    monkeypatch.chdir(tmp_path)
    result = run(*arguments)
    assert result.returncode != 0
    assert cause in result.stderr
    assert len(result.stderr.splitlines()) == 1
    assert [path.name for path in tmp_path.iterdir()] == ["notes.txt"]


def test_ports_speak_once_opened_and_vanish_when_it_is_stopped(tmp_path):
    with ExitStack() as stack:
        command = [*COMMAND, "--ports", tmp_path, "--duration-s", "300"]
        process = stack.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE, text=True))
        stack.callback(process.kill)
        paths = dict(process.stdout.readline().strip().split(": ") for _ in range(5))
        ports = {node: stack.enter_context(serial.Serial(path, timeout=60)) for node, path in paths.items()}
        assert {node: port.readline().count(b",") for node, port in ports.items()} == {
            "ultrasonic_node": 2,
            "us_ir_node": 1,
            "imu_node": 6,
            "goniometer_node": 4,
            "walkway_node": 1,
        }
        process.terminate()
        assert process.wait(60) == 0
    assert list(tmp_path.iterdir()) == []
