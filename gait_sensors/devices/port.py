"""A pyserial port whose failures name their cause and fix."""

import contextlib
import errno
import math
import os
import select
import time
from collections.abc import Iterator
from pathlib import Path

import serial

from gait_sensors.devices.lines import format_line
from gait_sensors.errors import GaitSensorsError

START_UP_S = 3.0  # opening a port resets an Arduino, and its boot loader takes up to two seconds
QUIET_S = 0.05  # longest wait of a read
_LARGEST_READ_BYTES = 1 << 16
_NETWORK_SILENCE_S = 3.0
_BUSY = "is busy: close the program that holds it (a second node, a serial monitor, ModemManager)"
_FORBIDDEN = "is not permitted: run `sudo usermod -aG dialout $USER`, then log in again"
_ABSENT = "is absent: plug the device in, or find its port with `gait_sensors doctor`"
_LOST = "was lost: check its cable, and that no other program reads it"
_CAUSES = {
    errno.ENOENT: _ABSENT,
    errno.ENODEV: _ABSENT,
    errno.ENXIO: _ABSENT,
    errno.EBUSY: _BUSY,
    errno.EAGAIN: _BUSY,
    errno.EACCES: _FORBIDDEN,
    errno.EPERM: _FORBIDDEN,
    errno.EISDIR: "is a folder, not a serial port",
}


class PortError(GaitSensorsError):
    """The port cannot be used now, but may be later."""


class Port:
    """Can be opened again after any PortError."""

    def __init__(self, name: str, baudrate: int) -> None:
        self.name, self._baudrate = name, baudrate
        self._serial = serial.Serial()
        self._descriptor: int | None = None
        self._heard_at_s = 0.0
        with contextlib.suppress(PortError):
            self._prepare()  # a misspelt URL is fatal, and so fails here

    def open(self) -> None:
        self._prepare()
        try:
            self._serial.open()
            self._descriptor = None
            with contextlib.suppress(OSError):
                self._descriptor = self._serial.fileno()
            if self._descriptor is None:
                self._serial.timeout = QUIET_S
        except Exception as error:  # pyserial also lets termios.error, ValueError and others through
            self.close()
            cause = _CAUSES.get(getattr(error, "errno", None) or 0)
            cause = cause or f"cannot be opened at {self._baudrate} baud; is it a serial port? ({error})"
            raise PortError(f"{self.name} {cause}") from error
        # On Linux this asks an FTDI adapter for 1 ms batches in place of 16 ms. Most other ports refuse it.
        with contextlib.suppress(AttributeError, ValueError, NotImplementedError):
            self._serial.set_low_latency_mode(True)
        self._heard_at_s = time.monotonic()

    def close(self) -> None:
        with contextlib.suppress(OSError):
            self._serial.close()

    def __enter__(self) -> "Port":
        self.open()
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def read(self) -> bytes:
        """All that has arrived, as soon as anything has; nothing after QUIET_S."""
        data = b""
        try:
            for piece in self._pieces():
                data += piece
                if len(data) >= _LARGEST_READ_BYTES:
                    break
            if not data:
                self._check_still_there()
                return data
        except OSError as error:
            if not data:  # otherwise the next read fails too
                raise PortError(f"{self.name} {_LOST}") from error
        self._heard_at_s = time.monotonic()
        return data

    def _pieces(self) -> Iterator[bytes]:
        if self._descriptor is None:
            yield self._serial.read(1)
            yield self._serial.read(self._serial.in_waiting)
            return
        wait_s = QUIET_S
        while select.select([self._descriptor], [], [], wait_s)[0]:
            yield self._serial.read(4096)
            wait_s = 0

    def _check_still_there(self) -> None:
        """A dead network peer, or a link that now points elsewhere, gives no read error."""
        if self.name.startswith(("socket://", "rfc2217://")):
            if time.monotonic() - self._heard_at_s > _NETWORK_SILENCE_S:
                raise TimeoutError
        elif self._descriptor is not None and "://" not in self.name:
            now, opened = Path(self.name).stat(), os.fstat(self._descriptor)
            if not os.path.samestat(now, opened):
                raise FileNotFoundError

    def _prepare(self) -> None:
        try:
            self._serial = serial.serial_for_url(self.name, self._baudrate, timeout=0, exclusive=True, do_not_open=True)
        except OSError as error:  # hwgrep:// looks for its device here
            raise PortError(f"{self.name} {_ABSENT}") from error
        except Exception as error:
            raise GaitSensorsError(f"port {self.name} is neither a path nor a pyserial URL: {error}") from error


class StatusLinePort(Port):
    """Polls CTS or DSR, and reads as a one-bit device whose counter is the host's steady clock."""

    def __init__(self, name: str, baudrate: int, line: str, rate_hz: float) -> None:
        if name.startswith("socket://"):  # pyserial makes up constant levels for it
            raise GaitSensorsError(f"port {name} carries no status lines; use a serial port or rfc2217://")
        super().__init__(name, baudrate)
        self._line, self._period_s = line, 1 / rate_hz

    def open(self) -> None:
        super().open()
        try:
            self._level()
        except PortError:
            self.close()
            raise

    def read(self) -> bytes:
        now_s = time.monotonic()
        time.sleep((math.floor(now_s / self._period_s) + 1) * self._period_s - now_s)
        try:
            # A network port repeats its last level for ever; only a read shows that its peer has gone.
            self._serial.read(self._serial.in_waiting)
        except OSError as error:
            raise PortError(f"{self.name} {_LOST}") from error
        level = self._level()
        return b"\n" + format_line(time.monotonic_ns() // 1000, [level])

    def _level(self) -> bool:
        try:
            return bool(getattr(self._serial, self._line))
        except OSError as error:
            raise PortError(f"{self.name} gives no {self._line.upper()} line: is it a real serial port?") from error
