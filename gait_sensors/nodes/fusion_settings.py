"""The Settings of a running fusion_node, for the commands that work beside it."""

import math
import time
from collections.abc import Callable
from typing import Any

from rcl_interfaces.srv import GetParameters
from rclpy.parameter import parameter_value_to_python

from gait_sensors.nodes.runtime import GaitNode
from gait_sensors.settings import Settings

_PERIOD_S = 1.0
_SEARCH_PERIOD_S = 0.1  # until fusion_node is found, its joint topics go unheard


def follow_settings(node: GaitNode, on_settings: Callable[[dict[str, Any], list[str]], None]) -> Any:
    """Keep asking the fusion_node of `node`'s namespace for the settings that are not at their defaults.

    `on_settings` gets those, and the topics from which it takes joint angles. Returns the service's client.
    """
    client = node.create_client(GetParameters, "fusion_node/get_parameters")
    specs, answer = Settings.specs(), None

    def ask() -> None:
        nonlocal answer
        if answer is not None and not answer.done():
            client.remove_pending_request(answer)
            answer = None
        if client.service_is_ready():
            answer = client.call_async(GetParameters.Request(names=[*specs, "joint_topics"]))
            answer.add_done_callback(on_answer)
        else:
            asking.due_s = time.monotonic() + _SEARCH_PERIOD_S

    def on_answer(future: Any) -> None:
        if len(future.result().values) <= len(specs):
            return  # it has not declared them yet
        *values, joint_topics = map(parameter_value_to_python, future.result().values)
        changed = {
            name: value
            for name, value in zip(specs, values, strict=True)
            if value not in (None, specs[name].default) and not (isinstance(value, float) and math.isnan(value))
        }
        on_settings(changed, list(filter(None, joint_topics or ())))

    asking = node.every(_PERIOD_S, ask)
    ask()
    return client
