"""A whole lab on one computer: simulated devices, the real nodes, and a recorder."""

import math
import time
from collections.abc import Callable
from pathlib import Path
from tempfile import TemporaryDirectory

from gait_sensors import msg
from gait_sensors.errors import GaitSensorsError
from gait_sensors.nodes.isolation import private_domain
from gait_sensors.nodes.messages import stride_from_message
from gait_sensors.nodes.processes import NodeProcesses
from gait_sensors.nodes.recorder import Recorder
from gait_sensors.nodes.runtime import RELIABLE_QOS, running
from gait_sensors.results import Stride
from gait_sensors.samples import STREAMS, Recording
from gait_sensors.simulation.devices import SimulatedDevices

NAMESPACE = "/gait"
_START_PATIENCE_S = 120.0
_SETTLE_S = 0.5


def walk_through_nodes(
    recording: Recording, bag: Path, on_start: Callable[[int], None], on_stride: Callable[[Stride], None]
) -> bool:
    """Play `recording` in real time, to its end or until Ctrl-C. Returns whether any of it reached `bag`.

    `on_start` gets the DDS domain as the walk begins.
    """
    with (
        private_domain() as domain,
        TemporaryDirectory(prefix="gait_ports_") as ports,
        SimulatedDevices(recording, ports) as devices,
        NodeProcesses(NAMESPACE) as nodes,
    ):
        nodes.start("fusion_node", **recording.walk)
        for name, port in devices.ports.items():
            nodes.start(name, port=port)
        with running(lambda: Recorder(bag, NAMESPACE)) as recorder:

            def spin_until(condition: Callable[[], bool], timeout_s: float = math.inf) -> bool:
                deadline_s = time.monotonic() + timeout_s
                while not recorder.stopping and not condition():
                    if time.monotonic() > deadline_s:
                        return False
                    nodes.require_alive()
                    recorder.spin_once()
                return True

            def ready() -> bool:
                topics = ["strides", *(STREAMS[stream].topic for stream in recording.streams)]
                return devices.opened and all(map(recorder.count_publishers, topics))

            recorder.keep_walk(recording.walk)
            recorder.create_subscription(
                msg.Stride, "strides", lambda m: on_stride(stride_from_message(m)), RELIABLE_QOS
            )
            if not spin_until(ready, _START_PATIENCE_S):
                raise GaitSensorsError(f"the nodes did not find each other on loopback within {_START_PATIENCE_S:g} s")
            spin_until(lambda: False, _SETTLE_S)
            if not recorder.stopping:
                on_start(domain)
                devices.start()
            spin_until(lambda: devices.finished)
            spin_until(lambda: False, _SETTLE_S)
            nodes.stop()  # before their ports vanish, and while a second Ctrl-C does no harm
    return recorder.heard_a_sensor
