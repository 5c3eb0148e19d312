"""Keeps a device's port open and its samples flowing."""

import threading
import time
from collections.abc import Callable
from typing import Any

from gait_sensors.devices.device import Device, Sample
from gait_sensors.devices.driver import Driver
from gait_sensors.devices.port import PortError

_RETRY_S = 0.1


class Connection:
    """Reads until stopped, and opens the port again whenever it fails."""

    def __init__(
        self, device: Device[Any], publish: Callable[[Sample], object], announce: Callable[[str], object]
    ) -> None:
        """`announce` hears each new problem once, and an empty text when the port opens."""
        self.driver = Driver(device)
        self.problem = f"{device.options.port} is not open yet"
        self.openings = 0
        self.opened_at_s = 0.0  # on the steady clock
        self._port = device.make_port()
        self._publish, self._announce = publish, announce
        self._stopped = threading.Event()

    def run(self) -> None:
        while not self._stopped.is_set():
            try:
                with self._port as port:
                    self.openings += 1
                    self.opened_at_s = time.monotonic()
                    self._set_problem("")
                    while not self._stopped.is_set():
                        data = port.read()
                        self._hand_on(self.driver.feed(data, time.time()))
            except PortError as error:
                self._hand_on(self.driver.disconnect())
                self._set_problem(str(error))
                self._stopped.wait(_RETRY_S)

    def stop(self) -> None:
        self._stopped.set()

    def _hand_on(self, samples: list[Sample]) -> None:
        for sample in samples:
            self._publish(sample)

    def _set_problem(self, problem: str) -> None:
        if problem != self.problem:
            self.problem = problem
            self._announce(problem)
