"""A spin loop for nodes that hear hundreds of messages a second.

The stock executor builds a new wait set and several coroutines for every message. This loop keeps one wait set and
calls subscriptions' callbacks directly; services, clients, timers and the rest still go through the stock executor.
"""

import time
from operator import itemgetter
from typing import Any

from rclpy.executors import SingleThreadedExecutor
from rclpy.impl.implementation_singleton import rclpy_implementation as _rclpy
from rclpy.node import Node
from rclpy.subscription import Subscription

# Guard conditions, QoS events and the type description service are not in the wait set, and are polled.
_POLL_PERIOD_S = 0.25
# Bounds one turn, so that a flooded topic cannot starve the node's periodic work.
_MOST_MESSAGES_PER_TURN = 2000


class _ExecutorOfTheRest(SingleThreadedExecutor):
    def can_execute(self, entity: Any) -> bool:
        return not isinstance(entity, Subscription) and super().can_execute(entity)


class Spinner:
    def __init__(self, node: Node) -> None:
        self._node = node
        self._executor = _ExecutorOfTheRest(context=node.context)
        self._executor.add_node(node)
        self._sizes: tuple[int, ...] = ()
        self._wait_set: Any = None
        self._poll_due_s = 0.0

    def spin_once(self, timeout_s: float) -> None:
        """Wait until something is ready or `timeout_s` has passed, then serve everything that is ready."""
        node = self._node
        subscriptions, services = list(node.subscriptions), list(node.services)
        clients, timers = list(node.clients), list(node.timers)
        sizes = (len(subscriptions), 0, len(timers), len(clients), len(services), 0)
        if sizes != self._sizes:
            self._sizes, self._wait_set = sizes, _rclpy.WaitSet(*sizes, node.context.handle)
        wait_set = self._wait_set
        wait_set.clear_entities()
        for subscription in subscriptions:
            wait_set.add_subscription(subscription.handle)
        for service in services:
            wait_set.add_service(service.handle)
        for client in clients:
            wait_set.add_client(client.handle)
        for timer in timers:
            wait_set.add_timer(timer.handle)
        wait_set.wait(max(0, int(timeout_s * 1e9)))

        ready = wait_set.get_ready_entities("subscription")
        if ready:
            _drain([each for each in subscriptions if each.handle.pointer in ready], subscriptions)
        now_s = time.monotonic()
        if now_s >= self._poll_due_s or any(map(wait_set.get_ready_entities, ("service", "client", "timer"))):
            self._poll_due_s = now_s + _POLL_PERIOD_S
            self._executor.spin_once(timeout_sec=0)

    def close(self) -> None:
        self._wait_set = None
        self._executor.shutdown()


def _drain(ready: list[Any], everyone: list[Any]) -> None:
    """Hand over every waiting message, in order of arrival across the topics."""
    waiting = _take(ready)
    if len(waiting) > len(ready):
        # Messages came while others were being taken. Stop only at a moment when no topic has an earlier one.
        while len(waiting) < _MOST_MESSAGES_PER_TURN and (more := _take(everyone)):
            waiting += more
    waiting.sort(key=itemgetter(0))
    for _, callback, message in waiting:
        callback(message)


def _take(subscriptions: list[Any]) -> list[tuple[int, Any, Any]]:
    waiting = []
    for subscription in subscriptions:
        for _ in range(_MOST_MESSAGES_PER_TURN):
            taken = subscription.handle.take_message(subscription.msg_type, subscription.raw)
            if taken is None:
                break
            waiting.append((taken[1]["received_timestamp"], subscription.callback, taken[0]))
    return waiting
