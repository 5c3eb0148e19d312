"""What a parser makes of bytes."""

from typing import NamedTuple, Protocol


class Frame(NamedTuple):
    """One sample as the device sent it."""

    counter: int | None
    fields: tuple[float, ...]  # in the order of the device's channels; NaN where missed or absent
    width: int = 0  # number of fields on the wire
    suspect: bool = False  # its beginning may be missing, and no checksum vouches for it


class Parser(Protocol):
    """Takes bytes in any pieces, never raises, and keeps a bounded number of them."""

    bad_frames: int
    last_problem: str

    def feed(self, data: bytes) -> list[Frame]: ...

    def quiet(self) -> None:
        """The line has been silent for a while."""
