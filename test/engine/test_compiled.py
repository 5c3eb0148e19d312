"""The compiled engine must give what its sources give, and must never outlive them."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from gait_sensors import compiled

GATE_FILE = Path(__file__).parents[2] / "config" / "fes_drop_foot.yaml"
WHERE = "import gait_sensors.fusion.views as v; print(v.__file__, v.SUREST_LOG_ODDS)"

pytestmark = pytest.mark.skipif(bool(compiled.WHY_PLAIN), reason=f"the engine is plain Python: {compiled.WHY_PLAIN}")


def python(*arguments, plain=False, cwd=None):
    environment = os.environ | {compiled.PLAIN_VARIABLE: "1" * plain}
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(command, env=environment, cwd=cwd, check=True, capture_output=True, text=True).stdout


@pytest.fixture(scope="module")
def walk(tmp_path_factory):
    folder = tmp_path_factory.mktemp("compiled") / "walk"
    python("-m", "gait_sensors", "simulate", "--out", folder, "--leg-imus", "--duration-s", 20)
    return folder


@pytest.mark.parametrize("options", [(), ("--fes", GATE_FILE)], ids=["look-ahead", "gate"])
def test_compiled_and_plain_write_the_same_tables(walk, tmp_path, options):
    tables = []
    for plain in (False, True):
        out = tmp_path / str(plain)
        python("-m", "gait_sensors", "analyze", walk, "--no-report", "--out", out, *options, plain=plain)
        tables.append({path.name: path.read_text() for path in out.rglob("*.csv")})
    assert tables[0] == tables[1]
    assert tables[0]["events.csv"].count("heel_strike") > 10


def test_the_variable_chooses_plain_python_and_doctor_says_so():
    assert ".so " in python("-c", WHERE)
    assert "views.py " in python("-c", WHERE, plain=True)
    assert "engine runs compiled" in python("-m", "gait_sensors", "doctor")
    assert f"{compiled.PLAIN_VARIABLE} is set" in python("-m", "gait_sensors", "doctor", plain=True)


def test_an_edit_of_the_sources_takes_effect_without_compiling(tmp_path):
    package = shutil.copytree(compiled.PACKAGE, tmp_path / "gait_sensors")
    assert python("-c", WHERE, cwd=tmp_path).startswith(f"{package}/fusion/views.cpython")
    with (package / "fusion" / "views.py").open("a") as source:
        source.write("SUREST_LOG_ODDS = 7.5\n")
    assert python("-c", WHERE, cwd=tmp_path) == f"{package}/fusion/views.py 7.5\n"
