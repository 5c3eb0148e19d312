"""Starts real node processes in a private DDS domain, and listens and talks to them."""

import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rcl_interfaces.srv import SetParametersAtomically
from rclpy.parameter import Parameter

from gait_sensors.nodes.isolation import private_domain
from gait_sensors.nodes.processes import parameter_arguments
from gait_sensors.nodes.runtime import RELIABLE_QOS, GaitNode

BIN = Path(sys.executable).parent
PATIENCE_S = 60.0  # only a failing test waits this long
_ASK_AGAIN_S = 5.0


def is_running(pid):
    with suppress(FileNotFoundError, ProcessLookupError):
        return Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()[0] != "Z"
    return False


class Process(subprocess.Popen):
    """An installed executable in its own process group, with both output streams in a file."""

    def __init__(self, command, log_path, **options):
        self.log_path = log_path
        with log_path.open("wb") as log:
            options = {"stdin": subprocess.DEVNULL, "stdout": log, "stderr": subprocess.STDOUT} | options
            super().__init__([str(part) for part in command], start_new_session=True, **options)

    @property
    def output(self):
        return self.log_path.read_text(errors="replace")

    def finish(self):
        """Wait for the exit code."""
        return self.wait(PATIENCE_S)

    def interrupt(self):
        """Press Ctrl-C, and wait for the exit code."""
        os.killpg(self.pid, signal.SIGINT)
        return self.finish()

    def end(self):
        # Killed nodes leave files in /dev/shm, so ask first.
        with suppress(subprocess.TimeoutExpired):
            self.send_signal(signal.SIGCONT)
            self.terminate()
            self.wait(10)
        with suppress(ProcessLookupError):
            os.killpg(self.pid, signal.SIGKILL)
        self.wait()


class Heard(list):
    """The messages of one topic so far; `arrivals_s` holds time.monotonic() for each."""

    def __init__(self):
        super().__init__()
        self.arrivals_s = []

    def add(self, message):
        self.arrivals_s.append(time.monotonic())
        self.append(message)


class RosHarness:
    """`node` is the test's own node, in the root namespace, spun by a thread."""

    def __init__(self, node, folder):
        self.node = node
        self._folder = folder
        self._processes = []
        self._clients = {}
        self._diagnostics = None

    @classmethod
    @contextmanager
    def open(cls, folder):
        with ExitStack() as stack:
            stack.enter_context(private_domain())
            context = rclpy.Context()
            rclpy.init(args=[], context=context)
            stack.callback(context.shutdown)
            node = GaitNode("test_probe", context=context)
            stack.callback(node.destroy_node)
            spinning = threading.Thread(target=node.spin)
            spinning.start()
            stack.callback(spinning.join)
            stack.callback(node.stop)
            harness = cls(node, folder)
            stack.callback(harness._end_processes)
            yield harness

    def _end_processes(self):
        for process in self._processes:
            process.terminate()
        for process in self._processes:
            process.end()
            print(f"--- {' '.join(process.args)}\n{process.output}")

    def start(self, executable, *arguments, **options):
        """Start an executable of the virtual environment, or any by its absolute path."""
        process = Process([BIN / executable, *arguments], self._folder / f"{len(self._processes)}.log", **options)
        self._processes.append(process)
        return process

    def start_node(self, executable, *ros_arguments, **parameters):
        """For example `start_node("imu_node", "-r", "__ns:=/gait", port=path)`."""
        return self.start(executable, "--ros-args", *ros_arguments, *parameter_arguments(parameters))

    @staticmethod
    def wait_until(condition, what="the condition", timeout_s=PATIENCE_S):
        """Return the first true value of `condition()`."""
        deadline_s = time.monotonic() + timeout_s
        while not (value := condition()):
            assert time.monotonic() < deadline_s, f"waited {timeout_s:g} s for {what}"
            time.sleep(0.01)
        return value

    def listen(self, message_class, topic, qos=RELIABLE_QOS):
        heard = Heard()
        self.node.create_subscription(message_class, topic, heard.add, qos)
        return heard

    def wait_for_publisher(self, topic):
        self.wait_until(lambda: self.node.count_publishers(topic), f"a publisher of {topic}")

    def publisher(self, message_class, topic, qos=RELIABLE_QOS):
        """A publisher, once it has a subscriber."""
        publisher = self.node.create_publisher(message_class, topic, qos)
        self.wait_until(publisher.get_subscription_count, f"a subscriber of {topic}")
        return publisher

    def call(self, service_class, name, **fields):
        """Asks again if no answer comes: a server drops its answer to a client that it has not yet discovered."""
        if name not in self._clients:
            self._clients[name] = self.node.create_client(service_class, name)
        client, futures, ask_at_s = self._clients[name], [], 0.0

        def answer():
            nonlocal ask_at_s
            if time.monotonic() > ask_at_s and client.service_is_ready():
                futures.append(client.call_async(service_class.Request(**fields)))
                ask_at_s = time.monotonic() + _ASK_AGAIN_S
            return next((future.result() for future in futures if future.done()), None)

        return self.wait_until(answer, f"an answer from {name}")

    def set_parameters(self, node_name, **values):
        """Returns the SetParametersResult."""
        parameters = [Parameter(name, value=value).to_parameter_msg() for name, value in values.items()]
        return self.call(
            SetParametersAtomically, f"{node_name}/set_parameters_atomically", parameters=parameters
        ).result

    def wait_for_status(self, name_part, condition=lambda status, values: True):
        """The next /diagnostics entry whose name holds `name_part` and that meets `condition`, and its values."""
        if self._diagnostics is None:
            self._diagnostics = self.listen(DiagnosticArray, "/diagnostics")
        start = len(self._diagnostics)

        def match():
            for array in self._diagnostics[start:]:
                for status in array.status:
                    values = {pair.key: pair.value for pair in status.values}
                    if name_part in status.name and condition(status, values):
                        return status, values
            return None

        return self.wait_until(match, f"diagnostics of {name_part}")
