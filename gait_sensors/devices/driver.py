"""Bytes and their arrival time in, samples out. No I/O and no clock of its own."""

import math
from typing import Any

from gait_sensors.devices.clock import SMALLEST_STEP_S
from gait_sensors.devices.continuity import ContinuityCheck
from gait_sensors.devices.device import Device, Sample
from gait_sensors.devices.frames import Frame
from gait_sensors.devices.timebase import CounterTimebase, RateTimebase


class Decoder:
    """The checked frames of one connection."""

    def __init__(self, device: Device[Any]) -> None:
        self.parser = device.make_parser()
        self._continuity = ContinuityCheck(device.options.tick_s, device.options.counter_bits)

    @property
    def bad_frames(self) -> int:
        return self.parser.bad_frames + self._continuity.rejected

    def feed(self, data: bytes) -> list[Frame]:
        """No data means that the line was quiet for a while."""
        if data:
            return self._continuity.filter(self.parser.feed(data))
        self.parser.quiet()
        return self._continuity.flush()


class Driver:
    """Decodes, stamps and converts for one device, over any number of connections."""

    def __init__(self, device: Device[Any]) -> None:
        options = device.options
        self.device = device
        self.decoder = Decoder(device)
        self.timebase: CounterTimebase | RateTimebase = (
            RateTimebase(options.rate_hz)
            if math.isnan(options.tick_s)
            else CounterTimebase(options.tick_s, options.counter_bits)
        )
        self.bytes = self.frames = self.usable_samples = 0
        self._earlier_bad_frames = 0
        self._after_break = True
        self._arrival_s = math.nan
        self._newest_s = dict.fromkeys(device.streams, -math.inf)

    @property
    def bad_frames(self) -> int:
        return self._earlier_bad_frames + self.decoder.bad_frames

    def feed(self, data: bytes, arrival_s: float) -> list[Sample]:
        """The samples that `data` completes. Pass no data when a read timed out."""
        if data:
            if arrival_s < self._arrival_s - 1:  # the host's clock was set back, and stamps must follow it
                self._newest_s = dict.fromkeys(self._newest_s, -math.inf)
            self._arrival_s = arrival_s
            self.bytes += len(data)
        frames = self.decoder.feed(data)
        if not frames:
            return []
        self.frames += len(frames)
        counter_read_s = self._arrival_s - self.device.send_delay_s(frames[-1].fields) - self.device.options.latency_s
        stamps = self.timebase.stamps(frames, counter_read_s, self._after_break)
        self._after_break = False
        samples = [
            self._in_order(sample)
            for time_s, frame in zip(stamps, frames, strict=True)
            for sample in self.device.convert(time_s, frame.fields)
        ]
        self.usable_samples += sum(any(map(math.isfinite, sample.values)) for sample in samples)
        return samples

    def disconnect(self) -> list[Sample]:
        """Any sample that was still held. A line from before the break never joins one from after it."""
        samples = self.feed(b"", self._arrival_s)
        self._earlier_bad_frames, self.decoder = self.bad_frames, Decoder(self.device)
        self._after_break = True
        return samples

    def _in_order(self, sample: Sample) -> Sample:
        """A flight time that shrinks by more than a period would otherwise put a stamp back."""
        time_s = self._newest_s[sample.stream] = max(sample.time_s, self._newest_s[sample.stream] + SMALLEST_STEP_S)
        return sample if time_s == sample.time_s else sample._replace(time_s=time_s)
