"""The contract that every detector keeps."""

from collections.abc import Mapping, Sequence
from math import inf, nan
from typing import Any, ClassVar

from gait_sensors.detectors.blocks import in_order_of_stamps
from gait_sensors.detectors.evidence import Evidence, Reliability
from gait_sensors.detectors.track import Track
from gait_sensors.picklable import Picklable
from gait_sensors.results import BodyMotion, Stride
from gait_sensors.samples import Samples
from gait_sensors.sensors.declaration import Sensor
from gait_sensors.settings import Settings

# A problem is still reported, and implausible data still ignored, for this long after it was last seen.
PROBLEM_LASTS_S = 3.0


class Detector(Picklable):
    """Turns one sensor's samples into evidence, using only their past.

    `accept` is cheap and sees every sample. Now and then it returns a tick: whatever `evaluate` needs to
    describe that moment. `evaluate` takes one tick live and thousands from a bag, with the same result.
    """

    # Usual error of its stride length. The most exact sensor that has a length gives it.
    length_error_m: ClassVar[float] = inf
    # It sees only motion along a beam, so its lengths are wrong in a turn.
    has_beam: ClassVar[bool] = False

    def __init__(self, sensor: Sensor, settings: Settings, steps_per_tick: int = 1) -> None:
        """More `steps_per_tick` give evidence less often, where nobody is waiting for it."""
        self.sensor = sensor.name
        self.settings = settings
        self.reliability = Reliability()
        self.tracks: list[Track] = []
        self.note = ""  # something that the user should know, but no fault
        self._problem = ""
        self._problem_until_s = -inf

    def accept(self, stream: str, time_s: float, values: Sequence[float]) -> Any | None:
        raise NotImplementedError

    def accept_blocks(self, blocks: Mapping[str, Samples]) -> dict[int, Any]:
        """`accept` for many samples: each tick, by its sample's place in order of stamps. Override only for speed."""
        return {
            place: tick
            for place, (stream, time_s, values) in enumerate(in_order_of_stamps(blocks))
            if (tick := self.accept(stream, time_s, values)) is not None
        }

    def evaluate(self, ticks: list[Any]) -> Sequence[Evidence | BodyMotion | None]:
        """One for each tick. Evidence says that the sensor is usable."""
        return ticks

    def lengths_m(self, stride: Stride, known_until_s: float) -> tuple[float, float]:
        """Stride and step length. Signed lengths are positive away from the sensor's station."""
        return nan, nan

    def turned_rad(self, stride: Stride, known_until_s: float) -> float:
        return nan

    def problem(self, time_s: float) -> str:
        return self._problem if time_s < self._problem_until_s else ""

    def report(self, time_s: float, problem: str) -> None:
        self._problem = problem
        self._problem_until_s = time_s + PROBLEM_LASTS_S
