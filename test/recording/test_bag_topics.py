"""Bags whose topics are not ours."""

import numpy as np
import pytest
from bag_kit import IMU, JAZZY, START_S, assert_same_samples, camera_rows, header, mcap_file, row, rows_of, walk

from gait_sensors import GaitSensorsError
from gait_sensors.recording.input_options import InputOptions
from gait_sensors.recording.reader import read_recording
from gait_sensors.samples import STREAMS, Recording, Samples

# Each IMU gets readings of its own, so that one placed wrongly shows.
_IMUS = [key for key in STREAMS if STREAMS[key].message_type == IMU]
_TIME_S, _VALUES = walk(0.5).streams["imu"]
WALK = Recording("walk", walk(0.5).streams | {key: Samples(_TIME_S, _VALUES + n) for n, key in enumerate(_IMUS)})


@pytest.fixture
def bag(tmp_path):
    """Makes a bag that holds the walk's streams under the given topics, as `topic: stream`."""

    def make(topics, others=()):
        rows = [entry for topic, key in topics.items() for entry in rows_of(WALK, names={key: topic})]
        return mcap_file(tmp_path / "lab.mcap", [*rows, *others])

    return make


def assert_holds(recording, keys):
    assert set(recording.streams) == set(keys)
    for key in keys:
        assert_same_samples(recording.streams[key], WALK.streams[key])


@pytest.mark.parametrize("namespace", ["", "/lab2/patient"])
def test_any_namespace_is_found(namespace, bag):
    recording = read_recording(bag({f"{namespace}/{stream.topic}": key for key, stream in STREAMS.items()}))
    assert_holds(recording, STREAMS)
    assert recording.warnings == []


def test_other_names_are_found_by_type_and_the_choice_is_shown(bag):
    topics = {
        "/xsens/data": "imu",
        "/legs": "goniometer",
        "/sonar_L": "foot_range_left",
        "/sonar/rightFoot": "foot_range_right",
        "/tof": "body_range",
    }
    recording = read_recording(bag(topics, camera_rows(2)))
    assert_holds(recording, topics.values())
    assert all(f"{key}={topic}" in recording.warnings[0] for topic, key in topics.items())


@pytest.mark.parametrize("topic", ["/joint_states", "/exo/joint_states"])
def test_ross_own_name_for_joints_needs_no_warning(topic, bag):
    recording = read_recording(bag({topic: "goniometer"}))
    assert_holds(recording, ["goniometer"])
    assert recording.warnings == []


def test_our_own_name_wins_over_another_topic_of_the_type(bag):
    assert_holds(
        read_recording(bag({"/gait/body_range": "body_range", "/robot/back": "foot_range_left"})), ["body_range"]
    )


def test_a_robots_joint_states_are_not_goniometers(bag):
    arm = JAZZY.types["sensor_msgs/msg/JointState"](header(START_S), ["elbow"], *[np.ones(1)] * 3)
    assert_holds(read_recording(bag({"/legs": "goniometer"}, [row("/arm", arm, 0)])), ["goniometer"])


@pytest.mark.parametrize("topics", [("/camera/imu", "/xsens/data"), ("/a/imu/data_raw", "/b/imu/data_raw")])
def test_two_candidates_are_listed_with_the_option_that_chooses(topics, bag):
    path = bag(dict.fromkeys(topics, "imu") | {"/gait/walkway": "walkway"})
    with pytest.raises(GaitSensorsError, match=f"imu could be {topics[0]} or {topics[1]}; choose with --topic imu="):
        read_recording(path)
    assert_holds(read_recording(path, {"imu": topics[1]}), ["imu", "walkway"])
    assert_holds(read_recording(path, {"imu": ""}), ["walkway"])


def test_ranges_that_name_no_side_are_never_guessed(bag):
    path = bag({"/range1": "foot_range_right", "/range2": "foot_range_left"})
    with pytest.raises(GaitSensorsError, match=r"/range1, /range2; choose with --topic"):
        read_recording(path)
    chosen = {"foot_range_left": "range2", "foot_range_right": "/range1"}
    assert_holds(read_recording(path, chosen), chosen)


@pytest.mark.parametrize(
    ("chosen", "cause"),
    [({"imu": "/typo"}, "imu=/typo.* but on /xsens/data"), ({"gyro": "/xsens/data"}, "no stream is called 'gyro'")],
)
def test_a_wrong_choice_lists_the_right_ones(chosen, cause, bag):
    with pytest.raises(GaitSensorsError, match=cause):
        read_recording(bag({"/xsens/data": "imu"}), chosen)


def test_a_bag_with_no_gait_topic_lists_what_it_has(bag):
    with pytest.raises(GaitSensorsError, match=r"no gait topic.*/camera/image/compressed"):
        read_recording(bag({}, camera_rows(2)))


def test_imus_are_placed_by_the_words_in_their_topics(bag):
    topics = {
        "/left_shank/imu/data_raw": "imu_left_shank",
        "/xsens/RightLowerLeg": "imu_right_shank",
        "/imu_foot_l/data": "imu_left_foot",
        "/rfoot/imu": "imu_right_foot",
        "/left_leg/thigh/imu": "imu_left_thigh",
        "/pelvis/imu": "imu",
    }
    assert_holds(read_recording(bag(topics)), topics.values())


@pytest.mark.parametrize("topic", ["/imu_left", "/shank/imu/data_raw", "/left_ankle/imu", "/wrist/imu"])
def test_an_imu_that_may_be_on_a_limb_never_passes_for_the_back(topic, bag):
    path = bag({topic: "imu_left_shank"})
    with pytest.raises(GaitSensorsError, match=f"is on {topic}; choose with --topic"):
        read_recording(path)
    assert_holds(read_recording(path, {"imu_left_shank": topic}), ["imu_left_shank"])
    assert_holds(read_recording(path, InputOptions(placement="left_shank")), ["imu_left_shank"])


def test_a_nameless_imu_beside_placed_ones_is_listed_and_not_guessed(bag):
    path = bag({"/imu2": "imu", "/left_foot/imu": "imu_left_foot"})
    recording = read_recording(path)
    assert_holds(recording, ["imu_left_foot"])
    assert "/imu2: not used" in recording.warnings[0] and "--topic STREAM=TOPIC" in recording.warnings[0]
    assert_holds(read_recording(path, {"imu": "/imu2"}), ["imu", "imu_left_foot"])


def test_receive_times_show_a_topic_on_another_clock(tmp_path):
    rows = rows_of(WALK, names={"imu": "/imu/data_raw", "goniometer": "/joint_angles"})
    rows = [(topic, kind, time_ns - 37 * 10**9 * (kind == IMU), data) for topic, kind, time_ns, data in rows]
    leads_s = read_recording(mcap_file(tmp_path / "lab.mcap", rows)).stamp_leads_s
    assert leads_s == pytest.approx({"imu": 37 - 0.003, "goniometer": -0.006}, abs=1e-5)
