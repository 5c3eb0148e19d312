"""A robot's joints in a bag: its own names, in its own messages, on its own topics."""

from itertools import chain

import numpy as np
import pytest
from bag_kit import JAZZY, JOINTS, assert_same_samples, header, mcap_file, row, rows_of, walk

from gait_sensors import GaitSensorsError, Settings, analyze
from gait_sensors.joint_names import JointNames
from gait_sensors.recording.bag import Bag
from gait_sensors.recording.bag_reader import sensor_topics
from gait_sensors.recording.bag_writer import write_bag
from gait_sensors.recording.csv_folder import write_csv_folder
from gait_sensors.recording.reader import read_recording
from gait_sensors.samples import Recording, Samples

TIME_S, ANGLES_RAD = EXPECTED = walk(1.0).streams["goniometer"]
URDF = ["l_hip_pitch_joint", "l_knee_joint", "r_hip_pitch_joint", "r_knee_joint"]


def joint_rows(topic, columns, delay_s=0.0, clock_s=0.0, samples=EXPECTED):
    """`columns` gives each name's column of the walk, or None for a joint that is no hip or knee."""
    rows = []
    for time_s, angles_rad in zip(samples.time_s + delay_s, samples.values, strict=True):
        positions = np.array([9.0 if column is None else angles_rad[column] for column in columns.values()])
        kind = JAZZY.types["sensor_msgs/msg/JointState"]
        message = kind(header(time_s + clock_s), list(columns), positions, -positions, np.zeros(0))
        rows.append(row(topic, message, round(time_s * 1e9)))
    return rows


@pytest.fixture
def bag(tmp_path):
    return lambda *topics: mcap_file(tmp_path / "robot.mcap", sorted(chain(*topics), key=lambda entry: entry[2]))


@pytest.mark.parametrize(
    ("name", "others"),
    [
        ("left_hip_joint", ["left_hip_roll_joint", "right_hip_joint"]),
        ("exo/LHipPitch", ["exo/LHipYawPitch", "exo/LHipRoll"]),
        ("hip_flexion_l", ["hip_adduction_l", "hip_rotation_l"]),
        ("left_hip_pitch", ["left_hip_joint"]),
        ("LEFTHIP", ["left_ankle", "left_whip"]),
        ("left_hip", ["left_hip_pitch"]),
    ],
)
def test_usual_spellings_are_recognised(name, others):
    names = JointNames(JOINTS, {})
    for heard in [*others, name]:
        names.hear([heard])
    assert (names.found["left_hip"], names.problem()) == (name, "")


LAYOUTS = {
    "extra joints in any order": lambda: [
        joint_rows("/joint_states", {"l_hip_roll_joint": None, **{URDF[n]: n for n in (3, 0, 2, 1)}, "neck": None})
    ],
    "a message per joint": lambda: [
        *(joint_rows("/joint_states", {name: n}) for n, name in enumerate(URDF)),
        joint_rows("/joint_states", {"elbow": None}, delay_s=0.001),
    ],
    "a topic per joint": lambda: [joint_rows(f"/motor{n}/state", {name: n}) for n, name in enumerate(URDF)],
    "sides in the topics": lambda: [
        joint_rows("/left_leg/joint_states", {"hip": 0, "knee": 1}),
        joint_rows("/right_leg/joint_states", {"hip": 2, "knee": 3}),
    ],
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_the_same_samples_as_one_message_of_ours(layout, bag):
    path = bag(*LAYOUTS[layout]())
    recording = read_recording(path)
    assert_same_samples(recording.streams["goniometer"], EXPECTED)
    assert ["topics chosen" in warning for warning in recording.warnings] == [True] * (len(Bag(path).topics()) > 1)
    assert sensor_topics(Bag(path), {}, []) == dict.fromkeys(Bag(path).topics(), "goniometer")


def test_legs_with_their_own_stamps_keep_them(bag):
    left, right = ({name: n for n, name in enumerate(URDF) if name[0] == side} for side in "lr")
    time_s, values = read_recording(bag(joint_rows("/a", left), joint_rows("/b", right, 0.002))).streams["goniometer"]
    np.testing.assert_allclose(time_s[1::2] - time_s[::2], 0.002, atol=1e-6)
    np.testing.assert_array_equal(np.hstack([values[::2, :2], values[1::2, 2:]]), ANGLES_RAD)
    assert np.isnan(values[::2, 2:]).all() and np.isnan(values[1::2, :2]).all()


def test_legs_on_different_clocks_are_named(bag):
    recording = read_recording(bag(joint_rows("/a", {URDF[0]: 0}), joint_rows("/b", {URDF[2]: 2}, clock_s=0.25)))
    assert "/b is stamped 0.25 s ahead of /a" in recording.warnings[-1]


def test_unknown_names_are_listed_with_the_setting_that_maps_them(bag, tmp_path):
    path = bag(joint_rows("/joint_states", {f"J{n}": n for n in range(4)}))
    with pytest.raises(
        GaitSensorsError, match=r"among the joints J0, J1, J2, J3; name them with joint_names\.left_hip"
    ):
        read_recording(path)
    (tmp_path / "walk.yaml").write_text("joint_names: {left_hip: J0, left_knee: J1}\n")
    configured = Settings(joint_names={"left_hip": "J3", "right_hip": "J2", "right_knee": "J3"})
    assert_same_samples(read_recording(path, configured=configured).streams["goniometer"], EXPECTED)
    misspelt = read_recording(path, overrides={"joint_names.left_knee": "j1"})
    assert "joint_names.left_knee is j1, which is not among the joints J0" in misspelt.warnings[-1]


def test_names_are_not_mapped_again_after_a_conversion(bag, tmp_path):
    (tmp_path / "walk.yaml").write_text("joint_names: {left_hip: right_hip, right_hip: left_hip}\n")
    path = bag(joint_rows("/joint_states", {"right_hip": 0, "left_knee": 1, "left_hip": 2, "right_knee": 3}))
    write_bag(read_recording(path), tmp_path / "converted")
    assert_same_samples(read_recording(tmp_path / "converted").streams["goniometer"], EXPECTED)


def test_a_joint_that_two_names_fit_is_left_out_and_named(bag):
    recording = read_recording(
        bag(joint_rows("/legs", {"left_hip_1": None, "left_knee": 1}), joint_rows("/legs", {"left_hip_2": 0}))
    )
    assert np.isnan(recording.streams["goniometer"].values).all(axis=0).tolist() == [True, False, True, True]
    assert "left_hip could be left_hip_1 or left_hip_2" in recording.warnings[-1]


def test_topics_that_hold_the_same_joint_are_never_mixed(bag):
    measured = {name: n for n, name in enumerate(URDF)}
    path = bag(joint_rows("/joint_states", measured), joint_rows("/commands", dict.fromkeys(URDF)))
    with pytest.raises(GaitSensorsError, match="could be /commands or /joint_states; choose with --topic goniometer="):
        read_recording(path)
    assert_same_samples(read_recording(path, {"goniometer": "/joint_states"}).streams["goniometer"], EXPECTED)


def test_joints_with_no_positions_are_warned_of(bag):
    efforts = JAZZY.types["sensor_msgs/msg/JointState"](header(TIME_S[0]), URDF, np.zeros(0), np.zeros(0), np.ones(4))
    recording = read_recording(bag([row("/legs", efforts, 1)], rows_of(walk(1.0), names={"imu": "/imu/data_raw"})))
    assert recording.warnings == ["/legs: its 1 messages hold no joint positions"]


@pytest.mark.parametrize("causal", [False, True])
def test_joints_sent_singly_at_1_khz_give_the_events_of_the_csv_with_no_option(causal, bag, tmp_path):
    time_s, angles_rad = samples = walk().streams["goniometer"]
    write_csv_folder(Recording("walk", {"goniometer": samples}), tmp_path / "csv")
    fine_s = np.arange(time_s[0], time_s[-1], 0.001)
    fine = Samples(fine_s, np.column_stack([np.interp(fine_s, time_s, column) for column in angles_rad.T]))
    path = bag(*(joint_rows("/joint_states", {name: n}, n * 0.0002, samples=fine) for n, name in enumerate(URDF)))
    found, expected = (analyze(source, causal=causal).events for source in (path, tmp_path / "csv"))
    assert len(expected) >= 8
    assert [(event.side, event.kind) for event in found] == [(event.side, event.kind) for event in expected]
    assert [event.time_s for event in found] == pytest.approx([event.time_s for event in expected], abs=0.02, rel=0)
