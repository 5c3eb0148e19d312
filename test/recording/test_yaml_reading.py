"""walk.yaml and --config as people type them."""

import pytest

from gait_sensors import GaitSensorsError
from gait_sensors.recording.config import read_config, read_walk

CLEAN = "shank_length_m: 0.48\nleg_length_m: 0.9\ntreadmill: true\n"

SAME_AS_CLEAN = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "code page": ("# gemessen von Müller\n" + CLEAN).encode("cp1252"),
    "tabs and no-break spaces": "shank_length_m:\t0.48\nleg_length_m:\xa00.9\t# hip\ntreadmill: true\n",
    "decimal commas": CLEAN.replace(".", ","),
    "case, spaces and quotes": "---\nShank Length (m): '0.48'\nLEG-LENGTH-M: \u201c0.9\u201d\nTreadmill: Yes\n",
    "other units": "shank_length_cm: 48\nleg_length_mm: 9e2\ntreadmill: 1\n",
    "left blank": CLEAN + "height_m:\n",
}


def saved(folder, content, name="walk.yaml"):
    (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / name


@pytest.mark.parametrize("form", SAME_AS_CLEAN)
def test_the_same_settings_as_a_clean_file(form, tmp_path):
    path, warnings = saved(tmp_path, SAME_AS_CLEAN[form]), []
    assert read_walk(tmp_path, warnings) == {"shank_length_m": 0.48, "leg_length_m": 0.9, "treadmill": True}
    assert warnings == []
    assert read_config(path).leg_length_m == 0.9


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("treadmill: no\nleg_length_m: 90\n", "line 2: parameter leg_length_m must be from 0.2 to 1.4 m"),
        ("leg_lenght_m: 0.9\n", "line 1: unknown parameter leg_lenght_m; did you mean leg_length_m?"),
        ("leg_length_m: long\n", "line 1: parameter leg_length_m must be a number"),
        ("treadmill: maybe\n", "line 1: parameter treadmill must be true or false"),
        (CLEAN + "leg_length_cm: 80\n", "line 4: leg_length_m is given twice"),
        ("leg_length_m = 0.9\n", "line 1: expected lines like"),
        ("leg_length_m: [0.9, 0.91]\n", "line 1: parameter leg_length_m must be a single value"),
        (CLEAN + "  height_m: 1.8\n", "line 4: not valid YAML"),
    ],
)
def test_a_refusal_names_file_line_and_cause(content, cause, tmp_path):
    path = saved(tmp_path, content)
    with pytest.raises(GaitSensorsError) as refusal:
        read_walk(tmp_path, [])
    assert str(refusal.value).startswith(f"{path}, {cause}")


def test_notes_are_allowed_beside_a_walk_but_not_in_a_configuration(tmp_path):
    path, warnings = saved(tmp_path, CLEAN + "shoes: none\n", "Walk.YML"), []
    assert len(read_walk(tmp_path, warnings)) == 3
    assert warnings == ["Walk.YML: not settings, so not used: shoes"]
    with pytest.raises(GaitSensorsError, match="line 4: unknown parameter shoes"):
        read_config(path)


@pytest.mark.parametrize("node", ["fusion_node:", "/**:", "/gait/fusion_node:", "/**/fusion_node:"])
def test_a_ros_parameter_file_gives_fusion_nodes_settings(node, tmp_path):
    other = "imu_node:\n  ros__parameters:\n    leg_length_m: 0.5\n"
    ours = f"{node}\n  ros__parameters:\n    leg_length_m: 0.9\n    use_sim_time: true\n"
    assert read_config(saved(tmp_path, ours + other)).leg_length_m == 0.9
    with pytest.raises(GaitSensorsError, match="one section for fusion_node; it has imu_node"):
        read_config(saved(tmp_path, other))
