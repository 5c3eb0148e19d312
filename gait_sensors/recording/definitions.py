"""Message definitions for embedding in bags, with no need of ROS."""

from functools import cache
from pathlib import Path

from rosbags.typesys import Stores, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

_PACKAGE = Path(__file__).parents[1]


def own_definitions() -> dict[str, str]:
    """The text of each of this package's messages, by type name."""
    # An install has them beside the generated code; a checkout that was never built has only the sources.
    folder = _PACKAGE / "msg" if any(_PACKAGE.glob("msg/*.msg")) else _PACKAGE.parent / "msg"
    return {f"gait_sensors/msg/{path.stem}": path.read_text(encoding="utf-8") for path in sorted(folder.glob("*.msg"))}


@cache
def typestore(range_has_variance: bool = True) -> Typestore:
    """The standard messages and this package's."""
    store = get_typestore(Stores.ROS2_JAZZY if range_has_variance else Stores.ROS2_HUMBLE)
    for name, text in own_definitions().items():
        store.register(get_types_from_msg(text, name))
    return store
