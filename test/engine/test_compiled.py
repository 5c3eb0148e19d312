"""The compiled engine must give what its sources give, and must never outlive them."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from gait_sensors import compiled
from gait_sensors.detectors.network import Network, load_weights
from gait_sensors.detectors.track import Track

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


@pytest.mark.parametrize("legs", [1, 2])
@pytest.mark.parametrize("path", sorted(compiled.PACKAGE.rglob("*.npz")), ids=lambda path: path.stem)
def test_single_steps_in_the_kernel_and_blocks_in_numpy_carry_on_from_each_other(path, legs):
    weights, rng = load_weights(path), np.random.default_rng(0)
    features = rng.normal(size=(1400, legs, len(weights.layers[0][0])))
    features[1000, 0, 0] = np.nan
    network = Network(weights, legs)
    ends = [*range(1, 300), 330, *range(331, 700), *range(990, 1400)]
    found = np.concatenate([network(block) for block in np.split(features, ends)])
    np.testing.assert_allclose(found, Network(weights, legs)(features), atol=2e-3, rtol=1e-3)
    assert np.isnan(found[1000, 0]).all()


@pytest.mark.parametrize("samples", [0, 1, 2, 600])
def test_the_kernel_reads_a_track_exactly_as_numpy_does(samples):
    rng, track = np.random.default_rng(samples), Track(3)
    stamps_s = np.cumsum(rng.choice([1 / 128, 0.013, 0.25], samples, p=[0.6, 0.37, 0.03]))
    for time_s in stamps_s.tolist():
        track.append(time_s, np.where(rng.random(3) < 0.05, np.nan, rng.normal(size=3)).tolist())
    times_s = np.concatenate([stamps_s, rng.uniform(-0.1, stamps_s.max(initial=0) + 0.1, 300)])
    ages_s = np.array([[0.0, 0.0, 0.01], [0.0, 1 / 128, 0.015]])
    singly = np.concatenate([track.pair_means(time_s, ages_s) for time_s in times_s[:, None]])
    np.testing.assert_array_equal(singly, track.pair_means(times_s, ages_s))
    assert np.isfinite(singly).any() == bool(samples)


def test_the_kernel_refuses_features_of_another_width():
    network = Network(load_weights(next(compiled.PACKAGE.rglob("goniometer.npz"))), 2)
    with pytest.raises(ValueError, match="do not fit"):
        network(np.zeros((1, 2, 13)))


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
