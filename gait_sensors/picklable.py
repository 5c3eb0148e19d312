"""Compiled classes cannot be pickled or copied unless they say so."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from mypy_extensions import mypyc_attr
else:  # only the compiler reads it

    def mypyc_attr(**_: bool) -> object:
        return lambda cls: cls


@mypyc_attr(serializable=True)
class Picklable:
    """Base of every class that an Engine holds."""

    __slots__ = ()
