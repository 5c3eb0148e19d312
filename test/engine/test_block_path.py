"""Large blocks take a faster way through the timeline and the detectors. It must lead where `push` does."""

import math

import numpy as np
import pytest
from engine_kit import settings_of, streams_of, walk_of, without

from gait_sensors import Engine
from gait_sensors.detectors.blocks import in_order_of_stamps, in_pieces
from gait_sensors.detectors.registry import DETECTORS
from gait_sensors.samples import Samples
from gait_sensors.sensors import REGISTRY

FAULTS = ["none", "dropout", "frozen", "stuck column", "blank column", "zeros", "scaled", "chatter"]


def spoilt(samples, fault, start_s, end_s):
    time_s, values = samples.time_s, samples.values.copy()
    during = (time_s >= start_s) & (time_s < end_s)
    if fault == "dropout":
        return Samples(time_s[~during], values[~during])
    held = values[during][0]
    values[during] = {
        "none": lambda rows: rows,
        "frozen": lambda rows: held,
        "stuck column": lambda rows: np.where(np.arange(len(held)) == 0, held, rows),
        "blank column": lambda rows: np.where(np.arange(len(held)) == len(held) - 1, math.nan, rows),
        "zeros": lambda rows: 0.0,
        "scaled": lambda rows: 57 * rows,
        "chatter": lambda rows: np.random.default_rng(0).permutation(rows),
    }[fault](values[during])
    return Samples(time_s, values)


def fields_of(ticks):
    return {place: tick.__reduce_ex__(2)[1:3] for place, tick in ticks.items()}


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("sensor", DETECTORS)
def test_a_detector_takes_blocks_as_it_takes_samples(sensor, fault):
    walk = walk_of("normal", 9.0, leg_imus=True, walkway_bits=2)
    streams = {name: spoilt(samples, fault, 2.7, 6.1) for name, samples in streams_of(walk, sensor).items()}
    singly, together = (DETECTORS[sensor](REGISTRY[sensor], settings_of(walk), 2) for _ in range(2))
    count = 0
    for piece in in_pieces(streams, 0.9):
        ticks = {place: singly.accept(*sample) for place, sample in enumerate(in_order_of_stamps(piece))}
        ticks = {place: tick for place, tick in ticks.items() if tick is not None}
        assert fields_of(together.accept_blocks(piece)) == fields_of(ticks)
        assert together.problem(0.0) == singly.problem(0.0)
        count += len(ticks)
    assert count > 20
    for ours, theirs in zip(together.tracks, singly.tracks, strict=True):
        np.testing.assert_array_equal(ours.between(0, math.inf), theirs.between(0, math.inf))


@pytest.mark.parametrize("jump_s", [0.0, 0.5, 40.0, -0.1, -5.0])
def test_blocks_cross_a_silence_and_a_jump_of_the_clock_as_samples_do(jump_s):
    walk = walk_of("normal", 9.0, leg_imus=True, walkway_bits=2)
    streams = without(streams_of(walk, "goniometer+imu_left_shank+walkway"), 2.0, 2.4)
    later = {name: Samples(t + jump_s, values) for name, (t, values) in without(streams, 0, 5).items()}
    singly, together = Engine(settings_of(walk)), Engine(settings_of(walk))
    for blocks in (without(streams, 5, math.inf), later):
        wanted = [event for sample in in_order_of_stamps(blocks) for event in singly.push(*sample).events]
        found = together.push_blocks(blocks).events
        assert [(e.side, e.kind, e.detected_s) for e in found] == [(e.side, e.kind, e.detected_s) for e in wanted]
        assert wanted
    assert (together.time_s, together.state().reset_count) == (singly.time_s, singly.state().reset_count)
