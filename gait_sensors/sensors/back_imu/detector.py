"""Events from an IMU on the lower back.

Landing brakes the trunk and pushes it up, and the pelvis turns and tilts towards the leg that swings.
"""

from gait_sensors.compiled import beside
from gait_sensors.detectors.inertial import InertialDetector, Placement
from gait_sensors.sensors.declaration import Sensor
from gait_sensors.settings import Settings

# Turned on the belt it would name the wrong leg, and a person who stands may turn it. So it is proven after each rest.
BACK = Placement(
    beside(__name__, "back.npz"),
    usual_rad_s=0.3,
    usual_m_s2=1.0,
    fastest_mean_rad_s=4.0,
    swing_m_s=0.6,
    proof_s=0.3,
    rest_s=1.5,
)


class BackImuDetector(InertialDetector):
    def __init__(self, sensor: Sensor, settings: Settings, steps_per_tick: int = 1) -> None:
        super().__init__(sensor, settings, steps_per_tick, BACK)


DETECTOR = BackImuDetector
