"""The node of every serial device: <name>_node runs the device of that name.

A node that is renamed after a placement, such as imu_left_shank_node, has that placement.
"""

import sys
import time
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import Any

from rclpy.parameter import Parameter
from sensor_msgs.msg import Temperature

from gait_sensors.devices.device import Device, Sample
from gait_sensors.devices.ranging import RangeOptions
from gait_sensors.devices.registry import DEVICE_NODES, DEVICES
from gait_sensors.errors import GaitSensorsError
from gait_sensors.nodes.arguments import read_parameter_file
from gait_sensors.nodes.messages import message_class
from gait_sensors.nodes.runtime import HEAR_ALL_QOS, RELIABLE_QOS, Status, run_node
from gait_sensors.nodes.serial_node import STATUS_LEVELS, SerialNode
from gait_sensors.nodes.serialised import write_sample
from gait_sensors.samples import STREAMS

_TEMPERATURE_STEP_C = 0.1  # 0.02 % of a range; smaller changes are not worth a parameter event


class SensorNode(SerialNode):
    def __init__(self, kind: type[Device[Any]]) -> None:
        super().__init__(f"{kind.name}_node")
        named = DEVICE_NODES.get(self.get_name().removesuffix("_node"))
        node = named if named and named.kind is kind else DEVICE_NODES[kind.name]
        self._device: Any = node.device_with(self.declare_group(node.defaults, self._on_options))
        if named is DEVICE_NODES[kind.name]:
            self._refuse_unread_section()
        self._outputs = {
            stream: self.create_publisher(message_class(stream), STREAMS[stream].topic, RELIABLE_QOS)
            for stream in self._device.streams
        }
        if isinstance(self._device.options, RangeOptions):
            self.create_subscription(Temperature, "temperature", self._on_temperature, HEAR_ALL_QOS)
        self.connect(self._device, self._publish)
        self._logged_cause = ""
        self.publish_diagnostics(self._statuses)

    def _refuse_unread_section(self) -> None:
        """With only `placement` set, the node would take another IMU's port and calibration from a shared file."""
        (own,) = (node.name for node in DEVICE_NODES.values() if node.sensor == self._device.sensor)
        for flag, path in pairwise(sys.argv) if own != self.get_name() else ():
            if flag == "--params-file" and any(h.rpartition("/")[2] == own for h in read_parameter_file(Path(path))):
                raise GaitSensorsError(
                    f"{path} has a section for {own}, which does not reach {self.get_name()}; "
                    f"start it with -r __node:={own}"
                )

    def _publish(self, sample: Sample) -> None:
        options = self._device.options
        if isinstance(options, RangeOptions):
            data = write_sample(*sample, beam=(options.field_of_view_rad, options.min_range_m, options.max_published_m))
        else:
            data = write_sample(*sample)
        self._outputs[sample.stream].publish(data)

    def _on_options(self, options: Any) -> None:
        self._device.options = options

    def _on_temperature(self, message: Temperature) -> None:
        if abs(message.temperature - self._device.options.temperature_c) < _TEMPERATURE_STEP_C:
            return
        result = self.set_parameters_atomically([Parameter("temperature_c", value=message.temperature)])
        if not result.successful:
            self.get_logger().warning(f"temperature ignored: {result.reason}", throttle_duration_sec=10)

    def _statuses(self) -> list[Status]:
        level, message, values = self.health.check(time.monotonic())
        # Someone who is not watching /diagnostics should still learn of a wrong baud rate.
        cause = message.partition(": ")[0] if level == "error" and not self.connection.problem else ""
        if cause and cause != self._logged_cause:
            self.get_logger().warning(message)
        self._logged_cause = cause
        values["sensor"] = self._device.sensor
        if isinstance(self._device.options, RangeOptions):
            values["temperature_c"] = f"{self._device.options.temperature_c:.1f}"
        return [Status("device", STATUS_LEVELS[level], message, values, self._device.options.port)]


def main(executable: str) -> None:
    run_node(partial(SensorNode, DEVICES[executable.removesuffix("_node")]))
