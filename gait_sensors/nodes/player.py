"""Publishes a bag's messages at the pace at which they were recorded."""

import math
import time
from collections.abc import Callable, Collection, Mapping
from functools import partial
from importlib import import_module
from typing import Any

from rclpy.duration import Duration
from rosgraph_msgs.msg import Clock
from std_srvs.srv import Trigger

from gait_sensors.nodes.messages import to_stamp
from gait_sensors.nodes.runtime import RELIABLE_QOS, GaitNode
from gait_sensors.recording.bag import Bag

_CLOCK_RATE_HZ = 40
# Subscribers that already run are found within this time, and have found the player soon after.
_DISCOVERY_S = 3.0
_SETTLED_S = 0.5
_SERVE_EVERY_S = 0.05  # even when playing cannot keep up
_BETWEEN_PASSES_S = 0.01


def class_of(message_type: str) -> type | None:
    """The class of "package/msg/Name", if that package is installed."""
    package, _, name = message_type.partition("/msg/")
    try:
        return getattr(import_module(f"{package}.msg"), name) if package.isidentifier() else None
    except (ImportError, AttributeError):
        return None


class Player(GaitNode):
    """`topics` gives, for each of the bag's topics to play, the name to publish it under."""

    def __init__(self, bag: Bag, topics: Mapping[str, str], rate: float, clock: bool, paused: bool) -> None:
        super().__init__("gait_player")
        self._bag, self._rate = bag, rate
        self._outputs = {
            recorded: self.create_publisher(class_of(bag.topics()[recorded]), published, RELIABLE_QOS)
            for recorded, published in topics.items()
        }
        self.paused = paused
        self.on_pause_change: Callable[[], None] = lambda: None
        self.message_count = 0
        # The bag's time was _anchor_bag_s at _anchor_steady_s, and has run at `rate` since unless paused.
        self._anchor_bag_s = self._anchor_steady_s = math.nan
        self._served_at_s = 0.0
        self.create_service(Trigger, "~/pause", partial(self._on_request, True))
        self.create_service(Trigger, "~/resume", partial(self._on_request, False))
        if clock:
            self._clock_output = self.create_publisher(Clock, "/clock", 10)
            self.every(1 / _CLOCK_RATE_HZ, self._publish_clock)

    def set_paused(self, paused: bool) -> None:
        if paused != self.paused:
            self._anchor(self._bag_time_s())
            self.paused = paused
            self.on_pause_change()

    def wait_for_subscribers(self, required: Collection[str]) -> None:
        """Let discovery finish, so that the first messages are heard. The `required` topics are waited for."""
        started_s = changed_s = time.monotonic()
        counts = dict.fromkeys(self._outputs, 0)
        while not self.stopping:
            self.spin_once(0.02)
            now_s = time.monotonic()
            before, counts = counts, {topic: output.get_subscription_count() for topic, output in self._outputs.items()}
            changed_s = changed_s if counts == before else now_s
            settled = now_s > changed_s + _SETTLED_S and (any(counts.values()) or now_s > started_s + _DISCOVERY_S)
            if settled and all(counts[topic] for topic in required):
                return

    def play_once(self) -> None:
        for index, (topic, log_time_ns, message) in enumerate(self._bag.messages(self._outputs)):
            if index == 0:
                self._anchor(log_time_ns * 1e-9 - _BETWEEN_PASSES_S)
            self._wait_until(log_time_ns * 1e-9)
            if self.stopping:
                return
            self._outputs[topic].publish(message)
            self.message_count += 1

    def close(self) -> None:
        deadline_s = time.monotonic() + 2.0
        for output in self._outputs.values():
            output.wait_for_all_acked(Duration(seconds=max(0.0, deadline_s - time.monotonic())))
        # A best-effort subscriber acknowledges nothing, and drops what it has not read once the publisher is gone.
        if self.message_count:
            time.sleep(_SETTLED_S)

    def _wait_until(self, bag_time_s: float) -> None:
        while not self.stopping:
            wait_s = math.inf if self.paused else (bag_time_s - self._bag_time_s()) / self._rate
            if wait_s <= 0 and time.monotonic() < self._served_at_s + _SERVE_EVERY_S:
                return
            self.spin_once(min(wait_s, _SERVE_EVERY_S))
            self._served_at_s = time.monotonic()

    def _anchor(self, bag_time_s: float) -> None:
        self._anchor_bag_s, self._anchor_steady_s = bag_time_s, time.monotonic()

    def _bag_time_s(self) -> float:
        return self._anchor_bag_s + (0.0 if self.paused else (time.monotonic() - self._anchor_steady_s) * self._rate)

    def _publish_clock(self) -> None:
        if (time_s := self._bag_time_s()) >= 0:
            self._clock_output.publish(Clock(clock=to_stamp(time_s)))

    def _on_request(self, paused: bool, _: Any, response: Trigger.Response) -> Trigger.Response:
        self.set_paused(paused)
        response.success = True
        return response
