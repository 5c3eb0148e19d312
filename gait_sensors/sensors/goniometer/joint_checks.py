"""Notices joints that never move, and joints whose sign is reversed."""

from collections.abc import Mapping, Sequence
from math import inf, isnan, nan
from typing import Final

from gait_sensors.detectors.evidence import Doubt, LegEvidence
from gait_sensors.picklable import Picklable
from gait_sensors.results import SIDES, Side

JOINTS = tuple(f"{side}_{joint}" for side in SIDES for joint in ("hip", "knee"))
# A joint is stuck once every other joint's travel adds up to this while it stays; a step is about 3 rad.
_IGNORED_AFTER_RAD: Final = 3.0
_NAMED_AFTER_RAD: Final = 8.0
_STAYS_WITHIN_RAD: Final = 0.02
# A joint that stays bent further than this tells the posture, such as sitting, and is not hidden from the network.
_POSTURE_RAD: Final = 0.5
# The network's opinion of a sign is averaged over the time spent walking, up to this long.
_SIGN_MEMORY_S: Final = 3.0
# A joint shows its sign once it has bent this far. One that has not after a few steps is too stiff to mislead.
_SHOWS_SIGN_RAD: Final = 0.15
_STIFF_AFTER_RAD: Final = 6.0
_PROOF_S: Final = 0.1
_PROOF: Final = -0.9
_REVERSAL_S: Final = 0.6
_REVERSAL: Final = 0.5
_UNPROVEN = Doubt("its joints' signs show only after a step or two; joint_signs.* states them at once")


class StuckJoints(Picklable):
    def __init__(self) -> None:
        self.joints: set[int] = set()  # the columns to ignore
        self._anchors_rad = [nan] * len(JOINTS)  # where each joint last came to
        self._travel_rad = 0.0  # of all joints
        self._moved_at_rad = [0.0] * len(JOINTS)  # that travel when each last moved
        self._first_rad = [nan] * len(JOINTS)
        self.shown = (False,) * len(JOINTS)  # whether each has moved enough to show its sign

    def problem(self, angles_rad: Sequence[float]) -> str:
        """It is a problem only if the person walks."""
        for joint, angle_rad in enumerate(angles_rad):
            moved_rad = abs(angle_rad - self._anchors_rad[joint])
            if not moved_rad <= _STAYS_WITHIN_RAD:
                self._travel_rad += moved_rad if moved_rad < inf else 0.0
                self._anchors_rad[joint], self._moved_at_rad[joint] = angle_rad, self._travel_rad
        if not all(self.shown):
            self._first_rad = [new if isnan(old) else old for old, new in zip(self._first_rad, angles_rad, strict=True)]
            self.shown = tuple(
                shown or abs(angle_rad - first_rad) > _SHOWS_SIGN_RAD or self._travel_rad > _STIFF_AFTER_RAD
                for shown, angle_rad, first_rad in zip(self.shown, angles_rad, self._first_rad, strict=True)
            )
        if not self.joints and self._travel_rad < min(self._moved_at_rad) + _IGNORED_AFTER_RAD:
            return ""
        missed_rad = [self._travel_rad - at_rad for at_rad in self._moved_at_rad]
        self.joints = {
            joint
            for joint, rad in enumerate(missed_rad)
            if rad >= _IGNORED_AFTER_RAD and abs(angles_rad[joint]) < _POSTURE_RAD
        }
        names = [name for name, rad in zip(JOINTS, missed_rad, strict=True) if rad > _NAMED_AFTER_RAD]
        return f"ignoring {' and '.join(names)}: no movement while the other joints move" if names else ""


class JointSigns(Picklable):
    def __init__(self) -> None:
        self._reversed = [0.0] * len(JOINTS)  # from -1, surely not, to 1
        self._watched_s = [0.0] * len(JOINTS)
        self._proven = [False] * len(JOINTS)
        self._stated: Mapping[str, float] = {}

    def doubt(
        self,
        legs: dict[Side, LegEvidence],
        known: list[bool],
        shown: Sequence[bool],
        span_s: float,
        stated: Mapping[str, float],
    ) -> Doubt | None:
        if stated is not self._stated:
            if stated != self._stated:
                self._watched_s, self._proven = [0.0] * len(JOINTS), [bool(stated[name]) for name in JOINTS]
            self._stated = stated
        unproven, wrong = False, []
        for joint, name in enumerate(JOINTS):
            if not known[joint]:
                continue
            leg = legs[SIDES[joint // 2]]
            if leg.walking_log_odds > 0 and shown[joint]:
                self._watch(joint, leg.check_2 if joint % 2 else leg.check_1, span_s)
            if not self._proven[joint]:
                unproven = True
                if self._reversed[joint] > _REVERSAL and self._watched_s[joint] > _REVERSAL_S:
                    wrong.append(name)
        if wrong:
            settings = ", ".join(f"joint_signs.{name}: {-(stated[name] or 1):g}" for name in wrong)
            return Doubt(f"{' and '.join(wrong)} reversed, with flexion negative: set {settings}", contradicted=True)
        return _UNPROVEN if unproven else None

    def _watch(self, joint: int, opinion: float, span_s: float) -> None:
        """The first opinions rest on little, so until a sign is proven the newest count most."""
        watched_s = self._watched_s[joint] = self._watched_s[joint] + span_s
        memory_s = min(watched_s if self._proven[joint] else watched_s / 4, _SIGN_MEMORY_S)
        self._reversed[joint] += min(span_s / memory_s, 1.0) * (opinion - self._reversed[joint])
        if self._reversed[joint] > 0:
            self._proven[joint] = False
        elif self._reversed[joint] < _PROOF and watched_s > _PROOF_S:
            self._proven[joint] = True
