"""Catches frames that parse but are wrong: the tail of a line, or a garbled counter."""

from gait_sensors.devices.frames import Frame

_LONGEST_STEP_S = 1.0


class ContinuityCheck:
    """Passes at once a frame whose counter follows the last one's. Any other waits for the next to vouch for it."""

    def __init__(self, tick_s: float, counter_bits: int) -> None:
        self.rejected = 0
        self._wrap = 2**counter_bits
        self._longest_step = min(_LONGEST_STEP_S / tick_s, self._wrap / 2)
        self._last: Frame | None = None
        self._held: Frame | None = None

    def filter(self, frames: list[Frame]) -> list[Frame]:
        passed = []
        for frame in frames:
            if frame.counter is None:
                if frame.suspect:
                    self.rejected += 1
                else:
                    passed.append(frame)
                continue
            if held := self._held:
                was_a_glitch = held.suspect or self._follows(self._last, frame)
                passed += self._settle(keep=self._follows(held, frame) or not was_a_glitch)
            if self._follows(self._last, frame):
                self._last = frame
                passed.append(frame)
            else:
                self._held = frame
        return passed

    def flush(self) -> list[Frame]:
        """No next frame is coming soon."""
        return self._settle(keep=self._held is not None and (self._last is None or not self._held.suspect))

    def _settle(self, keep: bool) -> list[Frame]:
        held, self._held = self._held, None
        if held and keep:
            self._last = held
            return [held]
        self.rejected += held is not None
        return []

    def _follows(self, earlier: Frame | None, later: Frame) -> bool:
        if earlier is None or earlier.counter is None or later.counter is None or earlier.width != later.width:
            return False
        return (later.counter - earlier.counter) % self._wrap <= self._longest_step
