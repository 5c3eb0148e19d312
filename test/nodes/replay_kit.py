"""A fusion_node process with everything it publishes, and bags with faults to play into it."""

import time
from dataclasses import replace
from functools import cache

import pytest
from message_kit import sample_message
from rclpy.serialization import serialize_message

from gait_sensors import msg
from gait_sensors.analysis import analyze_recording
from gait_sensors.nodes.messages import event_from_message
from gait_sensors.recording.bag_writer import BagWriter
from gait_sensors.samples import STREAMS
from gait_sensors.settings import Settings
from gait_sensors.simulation.walker import simulate

# As on a real computer's clock, where a zero stamp is far away and a float64 resolves a quarter of a microsecond.
EPOCH_S = 1_700_000_000.0


@cache
def walk(gait="normal", duration_s=6.0):
    recording = simulate(gait, duration_s).recording
    streams = {name: samples._replace(time_s=samples.time_s + EPOCH_S) for name, samples in recording.streams.items()}
    return replace(recording, streams=streams)


def only(recording, *streams):
    return replace(recording, streams={name: recording.streams[name] for name in streams})


def without(recording, stream):
    return only(recording, *(name for name in recording.streams if name != stream))


def causal_analysis(recording):
    return analyze_recording(recording, Settings().updated(recording.walk), causal=True)


def deliveries(recording):
    """(arrival, stream, stamp, values) of every sample, in order."""
    rows = [
        (time_s, name, time_s, values)
        for name, samples in recording.streams.items()
        for time_s, values in zip(samples.time_s.tolist(), samples.values.tolist(), strict=True)
    ]
    return sorted(rows, key=lambda row: row[0])


def write_deliveries(rows, folder):
    with BagWriter(folder) as bag:
        for arrival_s, stream, stamp_s, values in sorted(rows, key=lambda row: row[0]):
            topic = f"/gait/{STREAMS[stream].topic}"
            bag.add_topic(topic, STREAMS[stream].message_type)
            bag.write(topic, round(arrival_s * 1e9), serialize_message(sample_message(stream, stamp_s, values)))
    return folder


def assert_same_events(heard, expected, tolerance_s=0.010):
    assert len(expected) >= 6
    heard, expected = (sorted(events, key=lambda e: (e.side, e.kind, e.time_s)) for events in (heard, expected))
    assert [(e.side, e.kind) for e in heard] == [(e.side, e.kind) for e in expected]
    assert [e.time_s for e in heard] == pytest.approx([e.time_s for e in expected], abs=tolerance_s, rel=0)


class Fusion:
    NAME = "/gait/fusion_node"

    def __init__(self, ros, **parameters):
        self._ros = ros
        self.event_messages = ros.listen(msg.GaitEvent, "/gait/events")
        self.strides = ros.listen(msg.Stride, "/gait/strides")
        self.summaries = ros.listen(msg.GaitSummary, "/gait/summary")
        self.body_motion = ros.listen(msg.BodyMotion, "/gait/body_motion")
        self.states = ros.listen(msg.GaitState, "/gait/state")
        self.process = ros.start_node("fusion_node", "-r", "__ns:=/gait", **parameters)
        ros.wait_until(lambda: self.states, "the first state")

    @property
    def events(self):
        return [event_from_message(message) for message in self.event_messages]

    def start_playing(self, bag, *options):
        return self._ros.start("gait_sensors", "play", bag, "--wait", *options)

    def play(self, bag, *options):
        self.finish(self.start_playing(bag, *options))

    def finish(self, player):
        assert player.finish() == 0
        self.wait_for_silence()

    def wait_for_silence(self):
        """Until the node has used up its input, which it shows by timing out."""
        since_s = time.monotonic()
        self._ros.wait_until(lambda: self.states.arrivals_s[-1] > since_s and not self.states[-1].valid, "silence")
