"""Real-time gait events and parameters from low-cost sensors.

The names in `__all__` are the public API. Every submodule is internal and may change.
"""

from importlib import import_module
from typing import Any

from gait_sensors import compiled  # noqa: F401 (it must come before any module that may be compiled)

__version__ = "0.1.0"

# Loaded on first use, so that `--help` and the sensor nodes do not pay for the engine.
_MODULE_OF = {
    "analyze": "analysis",
    "Analysis": "results",
    "BodyMotion": "results",
    "Engine": "fusion.engine",
    "Event": "results",
    "GaitSensorsError": "errors",
    "LegState": "results",
    "Settings": "settings",
    "State": "results",
    "Stride": "results",
    "Summary": "results",
    "Update": "results",
}
__all__ = sorted(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name not in _MODULE_OF:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_MODULE_OF[name]}"), name)
