"""Oversized inputs are refused from what they state, before they are read."""

import os
from contextlib import closing

import pytest
from bag_kit import humble_bag, mcap_file, walk, walk_rows, write_db3

from gait_sensors import GaitSensorsError
from gait_sensors.recording import limits
from gait_sensors.recording.csv_folder import write_csv_folder
from gait_sensors.recording.reader import read_recording

TOO_MANY = limits.MAX_BAG_MESSAGES + 1
REFUSAL = "250,000,001 messages or more; the limit is 250,000,000"


def test_the_limits_hold_several_days_of_all_five_sensors(tmp_path):
    write_csv_folder(walk(), tmp_path / "walk")
    walks_a_day = 24 * 3600 / 4
    assert 5 * walks_a_day * len(walk_rows()) < limits.MAX_BAG_MESSAGES
    assert 5 * walks_a_day * max(path.stat().st_size for path in tmp_path.glob("*/*.csv")) < limits.MAX_CSV_BYTES


@pytest.mark.parametrize(("name", "limit"), [("imu.csv", limits.MAX_CSV_BYTES), ("walk.yaml", limits.MAX_YAML_BYTES)])
def test_a_text_file_is_refused_by_its_size(name, limit, tmp_path):
    write_csv_folder(walk(), tmp_path / "walk")
    os.truncate(tmp_path / "walk" / name, 2 * limit)  # sparse
    with pytest.raises(GaitSensorsError, match=f"{name} has .* MiB; the limit is {limit // 2**20:,} MiB"):
        read_recording(tmp_path / "walk")


def test_a_bag_is_refused_by_its_metadata(tmp_path):
    metadata = humble_bag(tmp_path / "walk", walk_rows()[:77]) / "metadata.yaml"
    metadata.write_text(metadata.read_text().replace("77", str(TOO_MANY)))
    with pytest.raises(GaitSensorsError, match=REFUSAL):
        read_recording(tmp_path / "walk")


def test_a_bare_database_is_refused_by_its_last_row(tmp_path):
    with closing(write_db3(tmp_path / "walk.db3", walk_rows()[:77])) as database, database:
        database.execute("UPDATE messages SET id = ? WHERE id = 77", [TOO_MANY])
    with pytest.raises(GaitSensorsError, match=REFUSAL):
        read_recording(tmp_path / "walk.db3")


def test_a_bare_mcap_is_refused_by_its_summary(tmp_path):
    path = mcap_file(tmp_path / "walk.mcap", walk_rows()[:777])
    before, _, after = path.read_bytes().rpartition((777).to_bytes(8, "little"))
    path.write_bytes(before + TOO_MANY.to_bytes(8, "little") + after)
    with pytest.raises(GaitSensorsError, match=REFUSAL):
        read_recording(path)


def test_a_bag_that_states_no_count_is_refused_while_it_is_read(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BAG_MESSAGES", 100)
    with pytest.raises(GaitSensorsError, match="the limit is 100"):
        read_recording(mcap_file(tmp_path / "walk.mcap", walk_rows(), use_statistics=False))
