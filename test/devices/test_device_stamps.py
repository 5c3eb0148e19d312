"""Stamps against known truth, on a simulated link and clock."""

import numpy as np
import pytest
from device_kit import (
    HOST_START_S,
    RATES_HZ,
    batched_arrivals,
    fields_of,
    make_driver,
    stamps_through,
    ten_minutes_of_stamps,
    worst_error_s,
)

from gait_sensors.devices.lines import format_line

NO_COUNTER = ("gx", "gy", "gz", "ax", "ay", "az")
BARE_LINE = b"0,0,0,0,0,1\n"


def imu_lines(counter_s):
    return [format_line(round(time_s * 1e6), fields_of("imu", 0)) for time_s in counter_s]


@pytest.mark.parametrize(
    ("name", "clock_error", "counter"),
    [("us_ir", 0.01, True), ("ultrasonic", -0.01, True), ("goniometer", 0.01, True), ("us_ir", -0.01, False)],
)
def test_ten_minutes_of_batches_drift_and_a_wrap_stay_within_2_ms(name, clock_error, counter):
    true_s, stamps_s, driver = ten_minutes_of_stamps(name, clock_error, counter=counter)
    assert worst_error_s(true_s, stamps_s) < 0.002
    assert np.diff(stamps_s).min() > 0
    assert np.abs(np.diff(stamps_s - true_s))[true_s[1:] > 10].max() < 0.001
    assert driver.timebase.clock.drift_ppm == pytest.approx(clock_error * 1e6, abs=50)
    assert (driver.timebase.dropped, driver.timebase.clock.jumps, driver.bad_frames) == (0, 0, 0)


@pytest.mark.parametrize("restart_at_s", [0.0, 5000.0, 31.0], ids=["from zero", "far ahead", "a little behind"])
def test_a_restarted_counter_finds_the_host_clock_again(restart_at_s):
    true_s = np.r_[np.arange(0, 10, 0.01), np.arange(12, 20, 0.01)]
    counter_s = np.where(true_s < 11, true_s + 20, true_s - 12 + restart_at_s)
    driver = make_driver("imu")
    stamps_s = stamps_through(driver, imu_lines(counter_s), batched_arrivals(true_s, seed=1))
    assert np.diff(stamps_s).min() > 0
    assert np.abs(stamps_s - true_s)[true_s > 13].max() < 0.004
    assert driver.timebase.clock.jumps == 1


def test_a_backlog_keeps_its_times_of_measurement():
    true_s = np.arange(0, 12, 0.01)
    stalled = (true_s > 5) & (true_s < 8)
    arrivals_s = np.where(stalled, 8 + np.floor(true_s) * 1e-4, true_s + 0.001)
    stamps_s = stamps_through(make_driver("imu"), imu_lines(true_s), arrivals_s)
    assert np.abs(stamps_s - true_s).max() < 0.002


def test_a_sender_faster_than_real_time_gets_no_stamp_from_the_future():
    counter_s = np.arange(0, 20, 0.01)
    arrivals_s = np.ceil(counter_s / 10 / 0.016) * 0.016
    stamps_s = stamps_through(make_driver("imu"), imu_lines(counter_s), arrivals_s)
    assert np.diff(stamps_s).min() > 0
    assert (stamps_s - arrivals_s).max() < 0.001


@pytest.mark.parametrize("counter", [True, False])
@pytest.mark.parametrize("lost", [1, 7, 300])
def test_lost_frames_are_counted_and_shift_no_later_stamp(counter, lost):
    true_s = np.delete(np.arange(2000) * 0.0101, slice(800, 800 + lost))
    driver = make_driver("imu", **({} if counter else {"columns": NO_COUNTER}))
    lines = imu_lines(true_s / 1.01) if counter else [BARE_LINE] * len(true_s)
    stamps_s = stamps_through(driver, lines, batched_arrivals(true_s, seed=2))
    assert driver.timebase.dropped == pytest.approx(lost, abs=0 if counter else lost // 50)
    assert np.abs(stamps_s - true_s)[800 if counter else 1000 :].max() < 0.003


def test_a_garbled_counter_costs_only_its_own_frame():
    true_s = np.arange(0, 5, 0.01)
    counter_s = true_s + 100
    counter_s[200] += 700
    driver = make_driver("imu")
    stamps_s = stamps_through(driver, imu_lines(counter_s), true_s)
    assert stamps_s == pytest.approx(np.delete(true_s, 200), abs=1e-4)
    assert driver.bad_frames == 1


def test_a_16_bit_millisecond_counter_and_a_fixed_latency():
    true_s = np.arange(0, 3, 0.01)
    lines = [b"%d,%b" % ((65000 + round(time_s * 1e3)) % 2**16, BARE_LINE) for time_s in true_s]
    driver = make_driver("imu", columns=("t_ms", *NO_COUNTER), counter_bits=16, latency_s=0.03)
    assert stamps_through(driver, lines, true_s + 0.03) == pytest.approx(true_s, abs=1e-4)


@pytest.mark.parametrize("step_s", [3600.0, -3600.0])
def test_stamps_follow_a_host_clock_that_is_set(step_s):
    driver = make_driver("imu")
    for number, line in enumerate(imu_lines(np.arange(400) * 0.01)):
        host_s = HOST_START_S + number * 0.01 + step_s * (number >= 200)
        samples = driver.feed(line, host_s)
    assert samples[0].time_s == pytest.approx(host_s, abs=1e-3)


@pytest.mark.parametrize("sends_on_echo", [False, True])
def test_each_range_is_stamped_when_its_sound_arrives(sends_on_echo):
    driver = make_driver("ultrasonic", sends_on_echo=sends_on_echo)
    burst_s = np.arange(240) / RATES_HZ["ultrasonic"]
    flights_s = np.c_[np.linspace(0.002, 0.024, 240), np.linspace(0.004, 0.02, 240)].round(6)
    samples = []
    for time_s, flight_s in zip(burst_s, flights_s, strict=True):
        sent_s = time_s + (flight_s.max() if sends_on_echo else 0.025)
        samples += driver.feed(format_line(round(time_s * 1e6), flight_s * 1e6), HOST_START_S + sent_s)
    stamps_s = np.reshape([sample.time_s for sample in samples], (-1, 2)) - HOST_START_S
    assert stamps_s == pytest.approx(burst_s[:, None] + flights_s, abs=1e-4)
