"""Devices on pseudo-terminals, with and without their nodes."""

import threading
import time
from contextlib import ExitStack

import pytest

from gait_sensors.simulation.devices import VirtualPort


@pytest.fixture
def make_port(tmp_path):
    """Makes unplugged ports, and unplugs them after the test."""
    with ExitStack() as stack:

        def make(name):
            port = VirtualPort(tmp_path / name)
            stack.callback(port.unplug)
            return port

        yield make


@pytest.fixture
def talking_port(make_port):
    """Makes a port whose device sends `speak(number, port)` at a steady rate."""
    stopped = threading.Event()
    threads = []

    def talk(port, speak, rate_hz):
        start_s, number = time.monotonic(), 0
        while not stopped.wait(start_s + number / rate_hz - time.monotonic()):
            port.write(speak(number, port))
            number += 1

    def make(speak, rate_hz=100.0):
        port = make_port(f"device{len(threads)}")
        port.plug()
        threads.append(threading.Thread(target=talk, args=(port, speak, rate_hz)))
        threads[-1].start()
        return str(port.path)

    yield make
    stopped.set()
    for thread in threads:
        thread.join()
