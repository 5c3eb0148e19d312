"""When the fusion needs news of a leg: at every tick while an event is due, and seldom otherwise.

Running a network is most of the engine's work, and between events its last answer stays good.
"""

from math import inf

from gait_sensors.results import KINDS, SIDES, Kind, Side

# Well inside NEAR_AHEAD_S, so that no event comes unannounced.
IDLE_PERIOD_S = 0.072
_DUE_FROM_S = -0.01
_DUE_UNTIL_S = 0.12


class Attention:
    def __init__(self) -> None:
        self._heard_s: dict[Side, dict[str, float]] = {side: {} for side in SIDES}
        self._expected_s = {side: dict.fromkeys(KINDS, inf) for side in SIDES}

    def needs(self, sensor: str, sides: tuple[Side, ...], time_s: float) -> bool:
        for side in sides:
            if time_s > self._heard_s[side].get(sensor, -inf) + IDLE_PERIOD_S:
                return True
            for expected_s in self._expected_s[side].values():
                if _DUE_FROM_S < time_s - expected_s < _DUE_UNTIL_S:
                    return True
        return False

    def heard(self, sensor: str, side: Side, time_s: float) -> None:
        self._heard_s[side][sensor] = time_s

    def expect(self, side: Side, kind: Kind, time_s: float) -> None:
        self._expected_s[side][kind] = time_s

    def settled(self, side: Side, kind: Kind) -> None:
        self._expected_s[side][kind] = inf
