"""A one-bit walkway alone, where counting steps fails."""

import pickle

import numpy as np
import pytest
from engine_kit import streams_of, walk_of, warned, without

from gait_sensors import Engine, Settings
from gait_sensors.analysis import analyze_recording
from gait_sensors.results import OTHER
from gait_sensors.samples import Recording, Samples

LIMP = {"left": (0.2, 0.55), "right": (0.15, 0.4)}  # double support and swing, s
EVEN = {"left": (0.15, 0.45), "right": (0.15, 0.45)}
SLOW = {"left": (1.4, 0.9), "right": (1.0, 0.7)}
DOUBT = "changed places"


def bout(first, count=20, legs=LIMP, pause_s=2.0):
    steps = [(side, *legs[side]) for side in [first, OTHER[first]] * count][:count]
    return [(first, pause_s, legs[first][1]), *steps[1:]]


def walkway(steps):
    """Its stream, and the true (time, side) of each event."""
    phases_s = np.ravel([step[1:] for step in steps])
    edges_s = np.cumsum(phases_s * np.random.default_rng(0).normal(1, 0.02, len(phases_s)))
    time_s = np.arange(0, edges_s[-1] + 0.3, 0.01)
    values = np.full((len(time_s), 3), np.nan)
    values[:, 0] = 1 - edges_s.searchsorted(time_s) % 2
    return {"walkway": Samples(time_s, values)}, (edges_s, np.repeat([side for side, *_ in steps], 2))


def analysed(streams, causal):
    return analyze_recording(Recording("walk", streams), Settings(), causal=causal)


def wrong_s(events, truth):
    edges_s, sides = truth
    return [event.time_s for event in events if event.side != sides[np.abs(edges_s - event.time_s).argmin()]]


@pytest.mark.parametrize("causal", [True, False])
@pytest.mark.parametrize("first", ["left", "right"])
def test_a_limp_names_the_feet_again_after_a_pause(first, causal):
    streams, truth = walkway(bout("left") + bout(first) + bout("right"))
    analysis, edges_s = analysed(streams, causal), truth[0]
    assert len(analysis.events) == len(edges_s) and all(event.side_assumed for event in analysis.events)
    for time_s in wrong_s(analysis.events, truth):
        assert causal and any(edges_s[start] <= time_s < edges_s[start + 12] for start in (40, 80))
    assert all(stride.stride_time_s == pytest.approx(1.3, abs=0.06) for stride in analysis.strides if stride.steady)
    swing = analysis.summary.parameters["swing_s"]
    assert (swing.left_mean, swing.right_mean) == pytest.approx((0.55, 0.4), abs=0.02 if causal else 0.01)


@pytest.mark.parametrize("causal", [True, False])
def test_even_legs_keep_the_count_and_the_pause_is_named(causal):
    streams, truth = walkway(bout("left", legs=EVEN) + bout("left", legs=EVEN))
    analysis = analysed(streams, causal)
    assert wrong_s(analysis.events, truth) == []
    assert warned(analysis, f"at {analysis.events[39].time_s:.1f} s,", DOUBT)


@pytest.mark.parametrize("gap_s", [0.1, 0.4, 0.65, 0.9, 1.3, 2.0])
@pytest.mark.parametrize("start_s", [14.0, 14.3, 14.6, 14.9])
def test_steps_lost_in_a_dropout_do_not_swap_the_rest(start_s, gap_s):
    streams, truth = walkway(bout("left", 40))
    analysis = analysed(without(streams, start_s, start_s + gap_s), causal=False)
    assert all(start_s - 1 < time_s < start_s + gap_s + 1 for time_s in wrong_s(analysis.events, truth))
    assert gap_s < 0.6 or warned(analysis, DOUBT)


@pytest.mark.parametrize("causal", [True, False])
def test_a_tap_keeps_the_sides_and_is_no_stride(causal):
    streams, truth = walkway([*bout("left", 10), ("left", 0.2, 0.3), ("left", 0.05, 0.2), *bout("right", pause_s=0.15)])
    analysis = analysed(streams, causal)
    assert wrong_s(analysis.events, truth) == []
    assert min(stride.stride_time_s for stride in analysis.strides) > 1


@pytest.mark.parametrize("causal", [True, False])
def test_a_tap_is_no_stride_with_two_bits_either(causal):
    time_s = np.arange(0, 12, 0.01)
    left, right = (time_s % 1.2 < 0.75), ((time_s + 0.6) % 1.2 < 0.75)
    left |= (time_s > 5.87) & (time_s < 5.94)
    values = np.column_stack([np.full(len(time_s), np.nan), left, right])
    analysis = analysed({"walkway": Samples(time_s, values)}, causal)
    assert sum(5.8 < event.time_s < 6.1 and event.kind == "heel_strike" for event in analysis.events) > 0
    assert len(analysis.strides) > 14
    assert all(stride.stride_time_s == pytest.approx(1.2, abs=0.15) for stride in analysis.strides)


@pytest.mark.parametrize("causal", [True, False])
def test_an_unbroken_rhythm_is_never_recounted(causal):
    """Not if it is slow, and not if the asymmetry reverses, as stimulation may make it."""
    reversed_legs = {side: SLOW[OTHER[side]] for side in SLOW}
    streams, truth = walkway(bout("left", legs=SLOW) + bout("left", 40, reversed_legs, pause_s=1.0))
    analysis = analysed(streams, causal)
    assert wrong_s(analysis.events, truth) == [] and not warned(analysis, DOUBT)


@pytest.mark.parametrize("causal", [True, False])
def test_a_sensor_that_names_the_feet_leaves_no_pause_in_doubt(causal):
    walk = walk_of()
    twice = {
        name: Samples(np.concatenate([time_s, time_s + 7.01]), np.concatenate([values, values]))
        for name, (time_s, values) in streams_of(walk, "walkway+goniometer").items()
    }
    assert warned(analysed({"walkway": twice["walkway"]}, causal), DOUBT)
    analysis = analysed(twice, causal)
    assert [event.side for event in analysis.events] == [event.side for event in walk.events] * 2
    assert not warned(analysis, DOUBT)


def test_a_pickled_engine_remembers_the_limp():
    streams, truth = walkway(bout("left") + bout("right"))
    engine, pause_s = Engine(), truth[0][39] + 1
    engine.push_blocks(without(streams, pause_s, np.inf))
    events = pickle.loads(pickle.dumps(engine)).push_blocks(without(streams, 0, pause_s)).events
    assert wrong_s(events[12:], truth) == []
