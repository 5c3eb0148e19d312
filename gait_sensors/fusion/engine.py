"""The engine behind `fusion_node` and `analyze`: samples in; events, strides and state out."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from gait_sensors.detectors.blocks import in_order_of_stamps, in_pieces
from gait_sensors.errors import GaitSensorsError
from gait_sensors.fusion.conventions import Conventions
from gait_sensors.fusion.pipeline import Found, Pipeline
from gait_sensors.results import BodyMotion, Event, State, Stride, Summary, Update
from gait_sensors.samples import STREAMS, Floats, Samples
from gait_sensors.settings import Settings

_NOTHING = Update()
_WIDTHS = {name: len(stream.columns) for name, stream in STREAMS.items()}
_PIECE_S = 15.0
_FEWEST_FOR_NUMPY = 100  # samples in a block


class Engine:
    """Fuses any subset of the sensors. It has no clock, thread or I/O, and is not thread-safe.

    Gait is timed by the samples' stamps alone, so the result does not depend on how fast they are pushed
    or in what size of block.
    """

    def __init__(
        self,
        settings: Settings | None = None,
        *,
        on_event: Callable[[Event], None] | None = None,
        before_stamp: Callable[[float], None] | None = None,
        look_ahead: bool = False,
    ) -> None:
        """`on_event` gets each event before the work that it causes. The other two are for offline use.

        `before_stamp` is called before anything of that stamp is used, so that it can read the state within a block.
        """
        settings = settings or Settings()
        self._pipeline = Pipeline(settings, on_event, before_stamp, bool(look_ahead))
        self.settings = settings

    def reset(self) -> None:
        """Forget the walk so far, its summary and its clock."""
        self._pipeline.reset()

    @property
    def settings(self) -> Settings:
        """May be replaced at any time."""
        return self._settings

    @settings.setter
    def settings(self, settings: Settings) -> None:
        self._settings = settings
        self._conventions = Conventions(settings)
        self._pipeline.configure(settings)

    @property
    def time_s(self) -> float:
        """The newest stamp accepted; NaN before the first."""
        return self._pipeline.timeline.time_s

    def push(self, stream: str, time_s: float, values: Sequence[float]) -> Update:
        """Take one sample: the stream's name, its stamp, and a value for each of the stream's columns."""
        if _WIDTHS.get(stream) != len(values):
            raise _misfit(stream, f"{len(values)} values")
        found: Found = []
        self._pipeline.consume((self._conventions.sample(stream, float(time_s), tuple(map(float, values))),), found)
        return _update(found) if found else _NOTHING

    def push_blocks(self, blocks: Mapping[str, tuple[Floats, Floats]]) -> Update:
        """Take stamps, shaped (n,), and values, shaped (n, columns), for each stream: `push` in order of stamps."""
        for stream, (times_s, values) in blocks.items():
            if np.shape(values) != (len(times_s), _WIDTHS.get(stream)):
                raise _misfit(stream, f"values of shape {np.shape(values)} for {len(times_s)} stamps")
        undone = self._conventions.blocks(blocks)
        arrays = {s: Samples(*(np.asarray(part, float) for part in undone[s])) for s in STREAMS if s in undone}
        stamps_s = [time_s for time_s, _ in arrays.values()]
        found: Found = []
        if sum(map(len, stamps_s)) >= _FEWEST_FOR_NUMPY and all(map(_rises, stamps_s)):
            for piece in in_pieces(arrays, _PIECE_S):
                self._pipeline.consume_piece(piece, found)
        else:
            self._pipeline.consume(in_order_of_stamps(arrays), found)
        return _update(found)

    def finish(self) -> Update:
        """At the end of a recording: the events and strides that were still waiting for later samples."""
        return _update(self._pipeline.finish())

    def state(self, time_s: float | None = None) -> State:
        """The state at `time_s` on the samples' clock, by default at the newest sample.

        Pass a time that keeps running while the sensors are silent: that is what turns `valid` false.
        """
        return self._pipeline.state(self.time_s if time_s is None else float(time_s))

    def summary(self) -> Summary:
        """Statistics of the steady strides since the last reset."""
        return self._pipeline.summary()

    def problems(self, since_s: float | None = None) -> dict[str, str]:
        """For each sensor that looks wrong now, or whose own signal has since `since_s`, one line that says how."""
        return self._pipeline.problems(self.time_s if since_s is None else float(since_s))

    def notes(self) -> dict[str, str]:
        """For each sensor that works but could be set up better, one line that says how."""
        return self._pipeline.notes()

    def usable_sensors(self) -> set[str]:
        """Those that have given a usable sample since the last reset."""
        return self._pipeline.usable_sensors()


def _rises(times_s: Floats) -> bool:
    return bool(np.isfinite(times_s).all() and (times_s[1:] > times_s[:-1]).all())


def _update(found: Found) -> Update:
    return Update(
        tuple([item for item in found if type(item) is Event]),
        tuple([item for item in found if type(item) is Stride]),
        tuple([item for item in found if type(item) is BodyMotion]),
    )


def _misfit(stream: str, given: str) -> GaitSensorsError:
    if stream not in STREAMS:
        return GaitSensorsError(f"unknown stream {stream!r}; known: {', '.join(STREAMS)}")
    return GaitSensorsError(f"stream {stream} takes {', '.join(STREAMS[stream].columns)}, but got {given}")
