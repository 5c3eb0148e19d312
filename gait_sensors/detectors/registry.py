"""Every detector, in the order in which their lengths are preferred."""

from gait_sensors.detectors.base import Detector
from gait_sensors.detectors.body_range import BodyRangeDetector
from gait_sensors.detectors.foot_ranges import FootRangeDetector
from gait_sensors.detectors.goniometer import GoniometerDetector
from gait_sensors.detectors.imu import ImuDetector
from gait_sensors.detectors.walkway import WalkwayDetector

DETECTORS: tuple[type[Detector], ...] = (
    FootRangeDetector,
    BodyRangeDetector,
    GoniometerDetector,
    ImuDetector,
    WalkwayDetector,
)
