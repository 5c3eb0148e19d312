"""One walk in every form that rosbag2 and its relatives give it."""

import shutil

import numpy as np
import pytest
import yaml
from bag_kit import (
    HUMBLE,
    JAZZY,
    RANGE,
    START_S,
    assert_same_streams,
    camera_rows,
    header,
    humble_bag,
    mcap_file,
    message,
    rosbags_bag,
    row,
    rows_of,
    walk,
    walk_rows,
)

from gait_sensors import GaitSensorsError, analyze
from gait_sensors.recording.bag import Bag
from gait_sensors.recording.bag_writer import write_bag
from gait_sensors.recording.config import write_walk
from gait_sensors.recording.csv_folder import write_csv_folder
from gait_sensors.recording.reader import read_recording

FORMS = {
    "humble sqlite3": lambda path: humble_bag(path, walk_rows(HUMBLE)),
    "humble in twelve files": lambda path: humble_bag(path, walk_rows(HUMBLE), parts=12),
    "jazzy mcap": lambda path: rosbags_bag(path, walk_rows()),
    "jazzy sqlite3": lambda path: rosbags_bag(path, walk_rows(), "SQLITE3"),
    "zstd chunks": lambda path: rosbags_bag(path, walk_rows(), compression="STORAGE"),
    "zstd mcap file": lambda path: rosbags_bag(path, walk_rows(), compression="FILE"),
    "zstd sqlite3 file": lambda path: rosbags_bag(path, walk_rows(), "SQLITE3", "FILE"),
    "zstd messages": lambda path: rosbags_bag(path, walk_rows(), "SQLITE3", "MESSAGE"),
    "bare mcap with lz4": lambda path: mcap_file(path.with_suffix(".mcap"), walk_rows(), "LZ4"),
    "bare mcap without chunks": lambda path: mcap_file(path.with_suffix(".mcap"), walk_rows(), use_chunking=False),
    "bare db3": lambda path: shutil.copy(humble_bag(path, walk_rows(HUMBLE)) / "walk_0.db3", path.with_suffix(".db3")),
    "big-endian": lambda path: rosbags_bag(path, rows_of(walk(), little_endian=False)),
    "camera in mcap": lambda path: rosbags_bag(path, sorted(walk_rows() + camera_rows(30), key=lambda r: r[2])),
    "camera in sqlite3": lambda path: humble_bag(path, sorted(walk_rows() + camera_rows(), key=lambda r: r[2])),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_samples(form, tmp_path):
    recording = read_recording(FORMS[form](tmp_path / "walk"))
    assert_same_streams(recording, walk())
    assert (recording.name, recording.warnings) == ("walk", [])


@pytest.mark.parametrize("causal", [False, True])
def test_csv_humble_and_jazzy_give_the_same_events(causal, tmp_path):
    write_csv_folder(walk(), tmp_path / "csv")
    write_bag(walk(), tmp_path / "own")
    for name, form in (("humble", "humble sqlite3"), ("jazzy", "jazzy mcap")):
        write_walk(walk().walk, FORMS[form](tmp_path / name))
    from_csv, *from_bags = (
        analyze(tmp_path / name, causal=causal).events for name in ("csv", "own", "humble", "jazzy")
    )
    assert len(from_csv) >= 12
    for events in from_bags:
        assert [(e.side, e.kind, e.sources) for e in events] == [(e.side, e.kind, e.sources) for e in from_csv]
        assert [e.time_s for e in events] == pytest.approx([e.time_s for e in from_csv], abs=1e-5, rel=0)


@pytest.mark.parametrize("form", ["humble in twelve files", "jazzy mcap"])
@pytest.mark.parametrize("fault", ["missing", "blank identifier", "empty", "half written", "folder renamed"])
def test_metadata_is_not_needed(form, fault, tmp_path):
    folder = FORMS[form](tmp_path / "walk")
    metadata = folder / "metadata.yaml"
    text = metadata.read_text()
    if fault == "missing":
        metadata.unlink()
    elif fault == "blank identifier":
        document = yaml.safe_load(text)
        document["rosbag2_bagfile_information"]["storage_identifier"] = ""
        metadata.write_text(yaml.safe_dump(document))
    elif fault == "folder renamed":
        folder = folder.rename(tmp_path / "patient 7 (left) #1?")
    else:
        metadata.write_text(text[: len(text) // 2 * (fault == "half written")])
    assert_same_streams(read_recording(folder), walk())


def test_a_missing_part_is_named(tmp_path):
    folder = humble_bag(tmp_path / "walk", walk_rows(HUMBLE), parts=4)
    (folder / "walk_2.db3").unlink()
    recording = read_recording(folder)
    assert len(recording.streams["imu"].time_s) == pytest.approx(300, abs=3)
    assert "walk_2.db3" in recording.warnings[0]


def test_two_bags_in_one_folder_are_not_mixed(tmp_path):
    for name in ("before.mcap", "after.mcap"):
        mcap_file(tmp_path / name, walk_rows()[:50])
    with pytest.raises(GaitSensorsError, match=r"several bags \(after.mcap, before.mcap\)"):
        read_recording(tmp_path)


@pytest.mark.parametrize("form", ["humble sqlite3", "zstd sqlite3 file", "jazzy mcap"])
def test_reading_changes_nothing_in_the_bag(form, tmp_path):
    folder = FORMS[form](tmp_path / "walk")
    before = {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in folder.iterdir()}
    read_recording(folder)
    assert {path: (path.read_bytes(), path.stat().st_mtime_ns) for path in folder.iterdir()} == before


def test_replay_gets_messages_by_log_time_with_ranges_that_any_release_can_read(tmp_path):
    rows = walk_rows(HUMBLE)
    bag = Bag(humble_bag(tmp_path / "walk", rows[500:] + rows[:500], parts=3))
    messages = list(bag.messages())
    assert [log_time_ns for _, log_time_ns, _ in messages] == [entry[2] for entry in rows]
    ranges = [JAZZY.deserialize_cdr(data, RANGE).range for topic, _, data in messages if topic == "/gait/body_range"]
    assert ranges == pytest.approx(walk().streams["body_range"].values[:, 0])


def read_messages(tmp_path, topic, messages):
    return read_recording(mcap_file(tmp_path / "few.mcap", [row(topic, m, n) for n, m in enumerate(messages)]))


def test_joints_are_found_by_name_whatever_the_layout_of_each_message(tmp_path):
    def joints(time_s, frame, **angles):
        numbers = np.array(list(angles.values()), float)
        return JAZZY.types["sensor_msgs/msg/JointState"](header(time_s, frame), list(angles), numbers, numbers, numbers)

    messages = [
        joints(1.00, "", left_hip=1, left_knee=2),
        joints(1.01, "", left_knee=4, left_hip=3),
        joints(1.02, "a_longer_frame", motor=9, right_knee=5),
        joints(1.03, "", left_hip=6, left_knee=7),
    ]
    nan = np.nan
    values = read_messages(tmp_path, "/joint_angles", messages).streams["goniometer"].values
    np.testing.assert_array_equal(values, [[1, 2, nan, nan], [3, 4, nan, nan], [nan, nan, nan, 5], [6, 7, nan, nan]])


def test_ranges_outside_the_sensors_limits_are_no_distance(tmp_path):
    readings = [1.5, 0.0, 25.0, np.inf, np.nan]
    messages = [message("body_range", 1 + n / 25, [reading]) for n, reading in enumerate(readings)]
    values = read_messages(tmp_path, "/body_range", messages).streams["body_range"].values
    np.testing.assert_array_equal(values[:, 0], [1.5, -np.inf, np.inf, np.inf, np.nan])


def test_an_accelerometer_marked_absent_is_unknown_and_not_zero(tmp_path):
    reading = message("imu", START_S, [0.1, 0.2, 0.3, 0, 0, 0])
    reading.linear_acceleration_covariance = np.array([-1.0] + [0.0] * 8)
    values = read_messages(tmp_path, "/imu/data_raw", [reading]).streams["imu"].values
    np.testing.assert_array_equal(values, [[0.1, 0.2, 0.3, np.nan, np.nan, np.nan]])
