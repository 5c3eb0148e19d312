import sys
from typing import NamedTuple

import pytest

from gait_sensors.cli.main import main
from gait_sensors.recording.csv_folder import write_csv_folder
from gait_sensors.samples import Recording
from gait_sensors.simulation.walker import simulate


class Run(NamedTuple):
    code: int
    out: list[str]
    err: list[str]


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs the `gait_sensors` command in a scratch folder. Lines of progress are dropped."""
    monkeypatch.chdir(tmp_path)

    def command(*arguments):
        monkeypatch.setattr(sys, "argv", ["gait_sensors", *map(str, arguments)])
        with pytest.raises(SystemExit) as ending:
            main()
        out, err = (text.splitlines() for text in capsys.readouterr())
        return Run(ending.value.code, out, [line for line in err if not line.startswith(("analysing:", "converting:"))])

    return command


@pytest.fixture
def save_walk(tmp_path):
    """Saves a simulated treadmill walk as a CSV folder, by default from a walkway with a bit for each foot."""

    def save(name, gait="normal", duration_s=6.0, streams=("walkway",)):
        whole = simulate(gait, duration_s, treadmill=True, stand_before_s=0, stand_after_s=0, walkway_bits=2).recording
        kept = {key: samples for key, samples in whole.streams.items() if streams is None or key in streams}
        write_csv_folder(Recording(name, kept, whole.walk), tmp_path / name)
        return tmp_path / name

    return save
