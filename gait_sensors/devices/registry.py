"""Every kind of device, by name."""

from typing import Any

from gait_sensors.devices import goniometer, imu, ultrasonic, us_ir, walkway
from gait_sensors.devices.device import Device

_KINDS: list[type[Device[Any]]] = [
    ultrasonic.Ultrasonic,
    us_ir.UsIr,
    imu.Imu,
    goniometer.Goniometer,
    walkway.Walkway,
]
DEVICES = {kind.name: kind for kind in _KINDS}
