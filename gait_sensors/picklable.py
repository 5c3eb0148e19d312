"""Compiled classes cannot be pickled or copied unless they say so."""

from gait_sensors.compiled import mypyc_attr


@mypyc_attr(serializable=True)
class Picklable:
    """Base of every class that an Engine holds."""

    __slots__ = ()
