"""Bags after a power loss, a bad disk or a careless publisher."""

import shutil
from contextlib import closing

import numpy as np
import pytest
from bag_kit import (
    HUMBLE,
    IMU,
    START_S,
    assert_same_samples,
    assert_same_streams,
    camera_rows,
    humble_bag,
    mcap_file,
    rosbags_bag,
    rows_of,
    walk,
    walk_rows,
    write_db3,
)

from gait_sensors import GaitSensorsError
from gait_sensors.recording.reader import read_recording
from gait_sensors.samples import Recording, Samples

FILES = {
    "mcap": lambda folder: mcap_file(folder / "walk.mcap", walk_rows()),
    "mcap without chunks": lambda folder: mcap_file(folder / "walk.mcap", walk_rows(), use_chunking=False),
    "mcap without checksums": lambda folder: mcap_file(folder / "walk.mcap", walk_rows(), enable_crcs=False),
    "zstd chunks": lambda folder: mcap_file(folder / "walk.mcap", walk_rows(), "ZSTD"),
    "lz4 chunks": lambda folder: mcap_file(folder / "walk.mcap", walk_rows(), "LZ4"),
    "sqlite3": lambda folder: humble_bag(folder / "walk", walk_rows(HUMBLE)) / "walk_0.db3",
}


def sample_count(recording):
    return sum(len(samples.time_s) for samples in recording.streams.values())


def assert_is_the_start_of_the_walk(recording):
    for key, samples in recording.streams.items():
        time_s, values = walk().streams[key]
        places = np.searchsorted(time_s, samples.time_s - 1e-6)
        assert_same_samples(samples, Samples(time_s[places], values[places]))
        # SQLite fills a page from its end, so the page that was cut may leave a hole.
        assert set(np.flatnonzero(time_s < samples.time_s[-1] - 0.15)) <= set(places)
    assert any("cut off" in warning for warning in recording.warnings)


@pytest.mark.parametrize("form", FILES)
@pytest.mark.parametrize("zero_filled", [False, True])
def test_a_cut_file_gives_what_came_before_the_cut_and_a_warning(form, zero_filled, tmp_path):
    path = FILES[form](tmp_path)
    whole = path.read_bytes()
    for share in np.linspace(0.2, 0.95, 10):
        # A file system loses whole blocks, and may have grown the file already.
        kept = whole[: int(share * len(whole)) // 4096 * 4096 if zero_filled else int(share * len(whole))]
        path.write_bytes(kept.ljust(len(whole) * zero_filled, b"\0"))
        recording = read_recording(path)
        assert_is_the_start_of_the_walk(recording)
        assert sample_count(recording) >= (share - 0.15) * len(walk_rows())


@pytest.mark.parametrize("form", ["mcap", "mcap without chunks"])
def test_not_one_whole_message_before_the_cut_is_lost(form, tmp_path):
    path = FILES[form](tmp_path)
    whole = path.read_bytes()
    last = walk_rows()[1000][3]
    path.write_bytes(whole[: whole.index(last) + len(last) + 5])
    assert sample_count(read_recording(path)) == 1001


def test_a_cut_compressed_file_gives_its_whole_blocks(tmp_path):
    path = next(rosbags_bag(tmp_path / "walk", walk_rows(), compression="FILE").glob("*.zstd"))
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 3 // 4])
    recording = read_recording(path.parent)
    assert_is_the_start_of_the_walk(recording)
    assert sample_count(recording) > len(walk_rows()) / 4


def test_a_cut_database_with_large_images_keeps_its_samples(tmp_path):
    rows = sorted(walk_rows(HUMBLE) + camera_rows(), key=lambda entry: entry[2])
    path = humble_bag(tmp_path / "walk", rows) / "walk_0.db3"
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 3 // 4])
    recording = read_recording(path)
    assert_is_the_start_of_the_walk(recording)
    assert sample_count(recording) > len(walk_rows()) * 0.4


def test_messages_left_in_the_write_ahead_log_are_read_and_the_log_is_left_alone(tmp_path):
    (tmp_path / "live").mkdir()
    with closing(write_db3(tmp_path / "live" / "walk_0.db3", walk_rows(HUMBLE), journal="WAL")):
        folder = shutil.copytree(tmp_path / "live", tmp_path / "killed")
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert len(before[folder / "walk_0.db3-wal"]) > len(before[folder / "walk_0.db3"])
    assert_same_streams(read_recording(folder), walk())
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


def test_a_damaged_chunk_costs_only_its_own_messages(tmp_path):
    path = FILES["mcap"](tmp_path)
    content = bytearray(path.read_bytes())
    content[content.index(walk_rows()[1000][3]) + 6] ^= 0xFF
    path.write_bytes(content)
    recording = read_recording(path)
    assert len(walk_rows()) - 200 < sample_count(recording) < len(walk_rows())
    assert recording.warnings == ["walk.mcap: 1 damaged chunks are left out"]


@pytest.mark.parametrize("form", FILES)
def test_any_damage_gives_samples_or_one_line(form, tmp_path):
    path = FILES[form](tmp_path)
    whole = path.read_bytes()
    rng = np.random.default_rng(0)
    read = 0
    for attempt in range(16):
        content = bytearray(whole)
        start = rng.integers(len(whole) if attempt % 2 else 9000)
        content[start : start + 40] = rng.bytes(40)
        path.write_bytes(content)
        try:
            read += sample_count(read_recording(path)) > 0
        except GaitSensorsError as error:
            assert str(path) in str(error)
    assert read >= 8


def test_messages_that_cannot_be_decoded_are_counted(tmp_path):
    broken = [("/gait/imu/data_raw", IMU, START_S * 10**9, data) for data in (b"", b"\0\1\0\0short", b"\xff" * 400)]
    recording = read_recording(mcap_file(tmp_path / "walk.mcap", broken + walk_rows()))
    assert_same_streams(recording, walk())
    assert recording.warnings == ["/gait/imu/data_raw: 3 messages cannot be decoded and are left out"]


def test_a_sensor_with_unset_stamps_is_named_and_left_out(tmp_path):
    time_s, values = walk().streams["imu"]
    unstamped = Recording("walk", walk().streams | {"imu": Samples(0 * time_s, values)})
    recording = read_recording(mcap_file(tmp_path / "walk.mcap", rows_of(unstamped)))
    assert set(recording.streams) == set(walk().streams) - {"imu"}
    assert recording.warnings == ["/gait/imu/data_raw: 400 of 400 messages have a zero stamp and are left out"]


def test_samples_from_before_the_clock_was_set_do_not_stretch_the_recording(tmp_path):
    early = Recording("early", {"imu": Samples(np.array([5.0, 5.01]), np.ones((2, 6)))})
    recording = read_recording(mcap_file(tmp_path / "walk.mcap", rows_of(early) + walk_rows()))
    assert_same_streams(recording, walk())
    assert recording.warnings[0].startswith("imu: 2 samples are stamped over an hour from the others")


def test_a_bag_of_a_looping_replay_gives_the_walk_once(tmp_path):
    recording = read_recording(mcap_file(tmp_path / "walk.mcap", walk_rows() * 2))
    assert_same_streams(recording, walk())
