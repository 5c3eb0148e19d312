"""Without `--causal`, the networks are asked less often, and each event is judged by all that follows it."""

import numpy as np
import pytest
from engine_kit import IMUS, analysed, assert_same_steps, from_standing, seen_by, streams_of, walk_of

from gait_sensors import Settings
from gait_sensors.detectors.evidence import LEG_FIELDS, LegEvidence, MotionEvidence, Reliability
from gait_sensors.detectors.network import Network, load_weights
from gait_sensors.fusion.agreement import Agreement
from gait_sensors.fusion.events import EventFusion
from gait_sensors.fusion.views import Views
from gait_sensors.sensors.goniometer.detector import WEIGHTS

NETWORKS = ["foot_ranges", "goniometer", *IMUS]


@pytest.mark.parametrize("first_steps", [1, 189])
def test_a_network_that_skips_steps_says_the_same_of_the_rest(first_steps):
    weights = load_weights(WEIGHTS)
    features = np.random.default_rng(0).normal(size=(first_steps + 900, 2, 12))
    every_step, skipping = Network(weights, 2)(features), Network(weights, 2, steps_per_tick=6)
    done = 0
    for steps in (first_steps, 6, 9, 3, 870, 12):
        wanted = list(range(steps - 1, -1, -6))[::-1]
        found = skipping(features[done : done + steps], wanted)
        np.testing.assert_allclose(found, every_step[done:][wanted], atol=2e-3, rtol=1e-3)
        done += steps


@pytest.mark.parametrize("sensor", NETWORKS)
def test_it_finds_the_live_events_and_times_them_as_steadily(sensor):
    walk = seen_by(sensor, from_standing("normal", 20.0))
    spreads_s = []
    for causal in (True, False):
        events = [e for e in analysed(walk, streams_of(walk, sensor), causal).events if 5 < e.time_s < 19]
        errors_s = {}
        for event in events:
            own_s = np.array(
                [true.time_s for true in walk.events if (true.side, true.kind) == (event.side, event.kind)]
            )
            errors_s.setdefault(event.kind, []).append(min(event.time_s - own_s, key=abs))
        assert len(events) == pytest.approx(sum(5 < true.time_s < 19 for true in walk.events), abs=1)
        spreads_s.append(np.mean([np.std(each) for each in errors_s.values()]))
    assert spreads_s[1] < spreads_s[0] + 0.003


@pytest.mark.parametrize("causal", [True, False])
@pytest.mark.parametrize("gait", ["normal", "hemiplegic"])
@pytest.mark.parametrize("seed", range(4))
def test_foot_ranges_follow_a_belt_that_starts_and_stops(seed, gait, causal):
    walk = walk_of(gait, 10.0, seed, treadmill=True)
    assert_same_steps(analysed(walk, streams_of(walk, "foot_ranges"), causal).events, walk.events, 0.08)


def toe_offs_s(said, end_s=3.0):
    """`said` has the log odds and time of a toe off, by sensor and by moment. At other moments they deny one."""
    views = Views({"imu": Reliability(12.0), "goniometer": Reliability(63.0)}, 0.28)
    fusion, events = EventFusion(views, Agreement(views, Settings()), Settings(), look_ahead=True), []
    for step in range(round(100 * end_s)):
        now_s = step / 100
        events += fusion.on_due(now_s)
        for sensor in said if step % 12 == 0 else ():
            leg = LegEvidence((0.0,) * LEG_FIELDS)
            leg.lift_log_odds, time_s = said[sensor].get(now_s, (-5.0, now_s))
            leg.lift_in_s, leg.lift_error_s, leg.walking_log_odds = time_s - now_s, 0.05, 7.0
            events += fusion.on_motion(MotionEvidence(sensor, now_s, {"left": leg}, now_s), now_s)
    return [event.time_s for event in events + fusion.flush(end_s)]


def test_a_heel_that_rises_early_does_not_take_the_place_of_the_toe_off():
    imu = {1.08: (4.0, 1.02)}
    goniometer = {1.08: (0.8, 1.02), 1.2: (0.9, 1.4), 1.32: (0.9, 1.45), 1.44: (3.0, 1.45), 1.56: (4.0, 1.45)}
    assert toe_offs_s({"goniometer": goniometer, "imu": imu}) == pytest.approx([1.45], abs=0.01)


def test_a_step_that_was_only_expected_is_no_event():
    assert toe_offs_s({"goniometer": {0.96: (4.0, 1.1), 1.08: (4.0, 1.1)}, "imu": {1.2: (1.0, 1.1)}}) == []


def test_an_event_shortly_before_the_end_is_kept():
    assert toe_offs_s({"goniometer": {1.08: (4.0, 1.0), 1.2: (4.0, 1.0)}}, end_s=1.28) == pytest.approx([1.0])
