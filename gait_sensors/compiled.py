"""Whether the engine runs compiled. `compile_engine.py` builds it. It gives the same results, but for rounding.

Python prefers a compiled module to the source beside it, even after the source has changed. This module sees to it
that stale code never runs.
"""

import os
import sys
import zlib
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec
from importlib.util import spec_from_file_location
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mypy_extensions import mypyc_attr as mypyc_attr
else:  # only the compiler reads it

    def mypyc_attr(**_: bool) -> object:
        return lambda cls: cls


PACKAGE = Path(__file__).parent
STAMP_NAME = "compiled_from.txt"
PLAIN_VARIABLE = "GAIT_SENSORS_PLAIN_PYTHON"


def stamp_of(package: Path) -> str:
    """Of every source, because compiled code takes in the constants and fields of the modules that it imports."""
    checksum = 0
    for folder, folders, names in os.walk(package):
        folders[:] = sorted(set(folders) - {"msg", "__pycache__"})
        for name in sorted(name for name in names if name.endswith((".py", ".c"))):
            checksum = zlib.crc32(Path(folder, name).read_bytes(), checksum)
    return f"{sys.implementation.cache_tag} {checksum:08x}"


def beside(module: str, name: str) -> Path:
    """The file `name` in a module's folder. A compiled module's `__file__` is wrong while it is being imported."""
    return PACKAGE.joinpath(*module.split(".")[1:]).with_name(name)


def _why_plain() -> str:
    if os.environ.get(PLAIN_VARIABLE):
        return f"{PLAIN_VARIABLE} is set"
    try:
        if (PACKAGE / STAMP_NAME).read_text(encoding="utf-8") == stamp_of(PACKAGE):
            return ""
    except OSError:
        return "it was not compiled when it was installed"
    return "its sources or Python have changed since it was compiled"


class _SourceFinder:
    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
        package, _, module = name.partition(".")
        source = PACKAGE / f"{module.replace('.', '/')}.py"
        return spec_from_file_location(name, source) if package == __package__ and source.is_file() else None


WHY_PLAIN = _why_plain()  # empty if it runs compiled
if WHY_PLAIN:
    sys.meta_path.insert(0, _SourceFinder)


def kernels() -> Any:
    """The module made from detectors/_kernels.c, or None if the engine is plain."""
    return None if WHY_PLAIN else import_module("gait_sensors.detectors._kernels")
