"""`state` and `events` to a 0..1 envelope per channel on `stimulation`. It sets no current."""

import math
import sys
import time
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from std_msgs.msg import String
from std_srvs.srv import SetBool

from gait_sensors import msg
from gait_sensors.errors import GaitSensorsError
from gait_sensors.nodes.runtime import ERROR, LAST_MESSAGE_WAIT, OK, RELIABLE_QOS, WARN, GaitNode, Status, run_node
from gait_sensors.nodes.serialised import read_event, read_state
from gait_sensors.results import State
from gait_sensors.stimulation.gate import NOT_WALKING, Gate, Levels, Outlet
from gait_sensors.stimulation.gate_file import refuse_contradictions
from gait_sensors.stimulation.options import ChannelOptions, GateOptions

# Only the newest level matters, and a queue would deliver old ones after a stall.
_LEVELS_QOS = QoSProfile(depth=1, reliability=ReliabilityPolicy.RELIABLE)
# A few deep, so that a brief invalid state is not overwritten unseen.
_STATE_QOS = QoSProfile(depth=5, reliability=ReliabilityPolicy.BEST_EFFORT)
_DOUBT_QOS = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class FesTriggerNode(GaitNode):
    def __init__(self, parameter_files: Sequence[Path] = ()) -> None:
        super().__init__("fes_trigger_node")
        for path in parameter_files:
            refuse_contradictions(path, self.get_fully_qualified_name())
        options = self.declare_group(GateOptions())
        self._names = list(options.channels)
        self._channels = {name: self.declare_group(ChannelOptions(), prefix=f"{name}.") for name in self._names}
        self._gate = Gate(options, self._channels)
        self._outlet = Outlet(self._gate, self._publish, time.monotonic())
        self._side_doubt = ""
        self._message = msg.StimulationGate(channels=self._names)  # filling it again is quicker than making one
        self._publisher = self.create_publisher(msg.StimulationGate, "stimulation", _LEVELS_QOS)
        self.create_subscription(msg.GaitState, "state", self._on_state, _STATE_QOS, raw=True)
        self.create_subscription(msg.GaitEvent, "events", self._on_event, RELIABLE_QOS, raw=True)
        self.create_subscription(String, "side_doubt", self._on_side_doubt, _DOUBT_QOS)
        self.create_service(SetBool, "stimulation/arm", self._on_arm)
        self.every(1 / options.rate_hz, lambda: self._outlet.beat(time.monotonic()))
        self.publish_diagnostics(self._statuses)

    def spin(self) -> None:
        """Only now have all the parameters been accepted."""
        for name, channel in self._channels.items():
            self.get_logger().info(f"channel {name}: {channel.describe()}")
        if not self._names:
            self.get_logger().warning("no channels are configured; give a parameter file such as fes_drop_foot.yaml")
        super().spin()

    def _on_state(self, data: bytes) -> None:
        state = read_state(data) or State(math.nan)
        if state.side_assumed:
            state = state._replace(side_doubt=self._side_doubt)
        self._gate.on_state(state, time.monotonic(), self.get_clock().now().nanoseconds * 1e-9)

    def _on_side_doubt(self, message: String) -> None:
        self._side_doubt = message.data

    def _on_event(self, data: bytes) -> None:
        if event := read_event(data):
            self._gate.on_event(event, time.monotonic())

    def _on_arm(self, request: Any, response: Any) -> Any:
        try:
            if request.data:
                self._gate.arm(time.monotonic())
            else:
                self._gate.disarm()
        except GaitSensorsError as error:
            response.message = str(error)
            return response
        self._outlet.beat(time.monotonic())
        response.success, response.message = True, _describe(self._outlet.published)
        return response

    def after_messages(self) -> None:
        self._outlet.after_input(time.monotonic())

    def _publish(self, levels: Levels, _: float) -> None:
        message = self._message
        message.armed, message.levels, message.inhibited_by = levels.armed, levels.levels, levels.inhibited_by
        stamp = message.header.stamp
        stamp.sec, stamp.nanosec = self.get_clock().now().seconds_nanoseconds()
        self._publisher.publish(message)
        if levels.armed != self._outlet.published.armed:
            self.get_logger().info(_describe(levels))

    def _statuses(self) -> list[Status]:
        gate = self._outlet.published
        tripped = gate.inhibited_by.startswith("disarmed:")
        level = ERROR if tripped else WARN if gate.armed and gate.inhibited_by not in ("", NOT_WALKING) else OK
        return [Status("gate", level, _describe(gate), {"armed": gate.armed, "channels": ", ".join(self._names)})]

    def close(self) -> None:
        self._gate.disarm("shutting down")
        self._outlet.beat(time.monotonic())
        self._publisher.wait_for_all_acked(LAST_MESSAGE_WAIT)


def _describe(levels: Levels) -> str:
    if not levels.armed:
        return levels.inhibited_by
    return f"armed, held at zero: {levels.inhibited_by}" if levels.inhibited_by else "armed"


def main() -> None:
    files = [Path(value) for flag, value in pairwise(sys.argv) if flag == "--params-file"]
    run_node(lambda: FesTriggerNode(files))
