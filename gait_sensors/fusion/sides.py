"""Which foot an event belongs to, when a sensor cannot say or sensors disagree."""

from collections import defaultdict

from gait_sensors.detectors.evidence import FIELD_OF, Edge
from gait_sensors.fusion.views import TRUST, Views
from gait_sensors.results import OTHER, SIDES, Kind, Side

_CLEAR_LOG_ODDS = 1.0
# A pair of sensors is in dispute from this many more contradictions than agreements.
_DISPUTE = 3
_LONGEST_MEMORY = 6


class SideWatch:
    """Notices a sensor whose left and right are swapped, and mutes it if the others outweigh it."""

    def __init__(self, views: Views) -> None:
        self._views = views
        self._contradictions: dict[frozenset[str], int] = defaultdict(int)
        self.problems: dict[str, str] = {}

    def contested(self, side: Side, kind: Kind, time_s: float, sources: tuple[str, ...]) -> bool:
        """Whether a dispute stands undecided, or sensors of half the weight of `sources` name the other foot."""
        if self.problems and not self._views.muted:
            return True
        sides = self._sides_named(kind, time_s)
        against = sum(TRUST[s] for s in sides if sides[s] != side and s not in self._views.muted)
        return against >= sum(TRUST[sensor] or 1.0 for sensor in sources) / 2

    def compare(self, side: Side, kind: Kind, time_s: float, witness: str) -> None:
        """Check the other sensors against `witness`, which has just seen an event."""
        sides = self._sides_named(kind, time_s)
        for sensor, named in sides.items():
            if sensor != witness:
                pair = frozenset((sensor, witness))
                count = self._contradictions[pair] + (1 if named != side else -1)
                self._contradictions[pair] = min(max(count, 0), _LONGEST_MEMORY)
        opponents: dict[str, list[str]] = defaultdict(list)
        for pair, count in self._contradictions.items():
            if count >= _DISPUTE:
                for sensor in pair:
                    opponents[sensor] += pair - {sensor}
        self._views.muted = {s for s, others in opponents.items() if len(others) > 1 and _lone(s, opponents)}
        self.problems = {
            sensor: f"names the opposite foot to {' and '.join(sorted(others))}: are left and right swapped?"
            for sensor, others in opponents.items()
            if sensor in self._views.muted or not self._views.muted
        }

    def _sides_named(self, kind: Kind, time_s: float) -> dict[str, Side]:
        """The foot on which each sensor clearly sees such an event about now."""
        field = FIELD_OF[kind]
        left, right = ({s: leg for s, _, leg in self._views.fresh(side, time_s, muted_too=True)} for side in SIDES)
        sides = {}
        for sensor in left.keys() & right.keys():
            for side, own, other in ((SIDES[0], left, right), (SIDES[1], right, left)):
                if own[sensor][field] > _CLEAR_LOG_ODDS and other[sensor][field] < -_CLEAR_LOG_ODDS:
                    sides[sensor] = side
        return sides


def _lone(sensor: str, opponents: dict[str, list[str]]) -> bool:
    return all(len(opponents[other]) == 1 for other in opponents[sensor])


def side_of(edge: Edge, views: Views, time_s: float) -> Side | None:
    """The foot that the sensors with sides give to a one-bit edge, if they can."""
    log_odds = {side: views.poll(side, edge.kind, time_s)[0] for side in SIDES}
    for side in SIDES:
        own, other = log_odds[side], log_odds[OTHER[side]]
        if own is None:
            # With one leg instrumented, an edge that is clearly not that leg's is the other's.
            if other is not None and other < -2 * _CLEAR_LOG_ODDS:
                return side
        elif own > -_CLEAR_LOG_ODDS and own > (0.0 if other is None else other + _CLEAR_LOG_ODDS):
            return side
    return None
