"""Stamps that loop, lag or come from another clock."""

import pytest
from engine_kit import MOTION, assert_finds, assert_same_steps, between, endless, pushed, settings_of, streams_of

from gait_sensors import Engine
from gait_sensors.detectors.blocks import in_order_of_stamps
from gait_sensors.samples import STREAMS

EPOCH_S = 1.8e9


@pytest.fixture
def walk():
    return endless(duration_s=6.0, walkway_bits=2)


def samples_of(walk, sensors="all"):
    return list(in_order_of_stamps(streams_of(walk, sensors)))


@pytest.mark.parametrize("sensors", ["all", "foot_ranges", "imu"])
@pytest.mark.parametrize("stale", [False, True])
def test_a_second_pass_gives_the_same_events(walk, sensors, stale):
    samples = samples_of(walk, sensors)
    engine = Engine(settings_of(walk))
    first = pushed(engine, samples)
    second = pushed(engine, [*samples[:40], *samples[-1:] * stale, *samples[40:]])
    assert_same_steps(second, first, 1e-5)
    assert engine.state().reset_count == 1
    assert engine.problems() == {}


@pytest.mark.parametrize("late", ["foot_ranges", "goniometer", "imu", "walkway"])
def test_a_late_sensor_delays_nothing_and_repeats_nothing(walk, late):
    samples = sorted(samples_of(walk), key=lambda sample: sample[1] + 0.1 * (STREAMS[sample[0]].sensor == late))
    events = pushed(Engine(settings_of(walk)), samples)
    assert_finds(events, walk, 0.8, 5.7)
    assert max(event.detected_s - event.time_s for event in between(events, 0.8, 5.7)) < 0.085


@pytest.mark.parametrize("lost", ["foot_ranges", "goniometer", "walkway"])
def test_the_others_carry_on_while_a_sensor_is_gone_and_it_rejoins(walk, lost):
    samples = [s for s in samples_of(walk) if not (STREAMS[s[0]].sensor == lost and 2 < s[1] < 4)]
    events = pushed(Engine(settings_of(walk)), samples)
    assert_finds(events, walk, 0.8, 5.7)
    assert not any(lost in event.sources for event in between(events, 2.3, 3.7))
    assert all(lost in event.sources for event in between(events, 4.6, 5.7))


def test_a_stalled_sensors_backlog_repeats_no_event(walk):
    samples = sorted(samples_of(walk), key=lambda s: 3.5 if s[0].startswith("foot") and 2 < s[1] < 3.5 else s[1])
    engine = Engine(settings_of(walk))
    assert_finds(pushed(engine, samples), walk, 0.8, 5.7)
    assert engine.state().reset_count == 0


@pytest.mark.parametrize(
    ("stamp", "named"),
    [(lambda _: 0.0, "zero"), (lambda s: s, "behind"), (lambda s: s + EPOCH_S + 37, "ahead")],
    ids=["zero", "since-boot", "ahead"],
)
@pytest.mark.parametrize("odd", ["foot_ranges", "imu"])
def test_a_sensor_on_another_clock_is_named_and_harms_nothing(walk, odd, stamp, named):
    samples = [
        (stream, stamp(time_s) if STREAMS[stream].sensor == odd else time_s + EPOCH_S, values)
        for stream, time_s, values in samples_of(walk, MOTION)
    ]
    engine = Engine(settings_of(walk))
    events = between(pushed(engine, samples), EPOCH_S + 1.5, EPOCH_S + 5.5)
    assert_same_steps(events, between(walk.events, 1.5, 5.5), 0.06, EPOCH_S)
    assert list(engine.problems()) == [odd] and named in engine.problems()[odd]
