"""Progress on standard error, once work has lasted long enough to need it."""

import sys
import time

import click

_QUIET_S = 1.0
_TERMINAL_PERIOD_S = 0.2
_LOG_PERIOD_S = 5.0
_BAR_CELLS = 30


class ProgressLine:
    """Call it with the fraction done. A terminal gets a bar, and a log an occasional line."""

    def __init__(self, label: str) -> None:
        self._label = label
        self._on_terminal = sys.stderr.isatty()
        self._due_s = time.monotonic() + _QUIET_S
        self._width = 0

    def __enter__(self) -> "ProgressLine":
        return self

    def __exit__(self, *_: object) -> None:
        self.clear()

    def __call__(self, fraction: float) -> None:
        if (now_s := time.monotonic()) < self._due_s:
            return
        self._due_s = now_s + (_TERMINAL_PERIOD_S if self._on_terminal else _LOG_PERIOD_S)
        if self._on_terminal:
            line = f"{self._label} [{'#' * round(_BAR_CELLS * fraction):<{_BAR_CELLS}}] {fraction:4.0%}"
            self._width = len(line)
            click.echo(f"\r{line}", nl=False, err=True)
        else:
            click.echo(f"{self._label}: {fraction:.0%}", err=True)

    def clear(self) -> None:
        """Makes room for a message."""
        if self._width:
            click.echo(f"\r{' ' * self._width}\r", nl=False, err=True)
            self._width = 0
