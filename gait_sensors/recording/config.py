"""Settings from `walk.yaml` and from the file given to `--config`."""

import math
import re
from collections.abc import Iterator, Mapping
from difflib import get_close_matches
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

import yaml

from gait_sensors.errors import GaitSensorsError
from gait_sensors.recording.text import file_named, read_yaml_nodes
from gait_sensors.settings import Settings

WALK_FILE = "walk.yaml"
_DIVISORS = {"m": {"cm": 100, "mm": 1000}, "s": {"ms": 1000}}
_TRUTH = dict.fromkeys(("true", "yes", "on", "y", "1"), True) | dict.fromkeys(("false", "no", "off", "n", "0"), False)
_DEEPEST_NAMESPACE = 4


def read_walk(folder: Path, warnings: list[str]) -> dict[str, Any]:
    """The settings in the folder's walk.yaml, if it has one. Other keys, such as notes, are only warned of."""
    path = file_named(folder, WALK_FILE) or file_named(folder, "walk.yml")
    if path is None:
        return {}
    values, others = _settings_in(path, read_yaml_nodes(path))
    if others:
        warnings.append(f"{path.name}: not settings, so not used: {', '.join(others)}")
    elif not values:
        warnings.append(f"{path.name} holds no settings")
    return values


def write_walk(walk: Mapping[str, Any], folder: Path) -> None:
    if walk:
        plain = {name: float(value) if isinstance(value, float) else value for name, value in walk.items()}
        (folder / WALK_FILE).write_text(yaml.safe_dump(plain, sort_keys=False), encoding="utf-8")


def read_config(path: Path) -> Settings:
    """Flat settings, or fusion_node's part of a ROS parameter file."""
    root = read_yaml_nodes(path)
    if root is None:
        raise GaitSensorsError(f"{path} holds no settings")
    sections = dict(_ros_sections(root))
    if not sections:
        return Settings().updated(_settings_in(path, root, others_allowed=False)[0])
    ours = [section for node, section in sections.items() if fnmatch("fusion_node", node.rpartition("/")[2])]
    named = [node for node in sections if node.endswith("fusion_node") and "*" not in node]
    if not ours or len(named) > 1:
        raise GaitSensorsError(f"{path} must have one section for fusion_node; it has {', '.join(sections)}")
    return Settings().updated({k: v for section in ours for k, v in _settings_in(path, section)[0].items()})


def _ros_sections(node: yaml.Node | None, names: tuple[str, ...] = ()) -> Iterator[tuple[str, yaml.Node]]:
    if isinstance(node, yaml.MappingNode) and len(names) <= _DEEPEST_NAMESPACE:
        for key, value in node.value:
            if key.value == "ros__parameters":
                yield "/".join(names), value
            else:
                yield from _ros_sections(value, (*names, str(key.value)))


def _settings_in(path: Path, node: yaml.Node | None, others_allowed: bool = True) -> tuple[dict[str, Any], list[str]]:
    """Checked settings, and the keys that are none. A key that is nearly a setting is an error."""
    if node is None or node.value == "":
        return {}, []
    if not isinstance(node, yaml.MappingNode):
        raise GaitSensorsError(f"{path}, line {node.start_mark.line + 1}: expected lines like 'leg_length_m: 0.9'")
    spellings = _spellings()
    values: dict[str, Any] = {}
    others = []
    for key, value in node.value:
        spelling = re.sub(r"[\W_]+", "_", str(key.value).lower()).strip("_")
        try:
            if spelling in spellings:
                name, divisor = spellings[spelling]
                parsed = _value(name, value, divisor)
                if parsed is not None and values.setdefault(name, parsed) != parsed:
                    raise GaitSensorsError(f"{name} is given twice, with different values")
            elif near := get_close_matches(spelling, Settings.specs(), n=1, cutoff=0.85):
                raise GaitSensorsError(f"unknown parameter {spelling}; did you mean {near[0]}?")
            elif others_allowed:
                others.append(spelling)
            else:
                raise GaitSensorsError(f"unknown parameter {spelling}; known: {', '.join(Settings.specs())}")
        except GaitSensorsError as error:
            raise GaitSensorsError(f"{path}, line {key.start_mark.line + 1}: {error}") from None
    return values, others


def _spellings() -> dict[str, tuple[str, int]]:
    """Each accepted key, with its setting and the divisor that gives the setting's unit."""
    spellings = {}
    for name in Settings.specs():
        stem, _, unit = name.rpartition("_")
        spellings[name] = (name, 1)
        spellings |= {f"{stem}_{other}": (name, divisor) for other, divisor in _DIVISORS.get(unit, {}).items()}
    return spellings


def _value(name: str, node: yaml.Node, divisor: int) -> Any:
    """The value as typed, read by the setting's own type; None if it is left blank or NaN."""
    if not isinstance(node, yaml.ScalarNode):
        raise GaitSensorsError(f"parameter {name} must be a single value")
    spec = Settings.specs()[name]
    text = node.value.strip().strip("\u201c\u201d\u2018\u2019").lower()
    if text in ("", "~", "null", ".nan", "nan"):
        return None
    value: Any = text
    if isinstance(spec.default, bool):
        value = _TRUTH.get(text, text)
    elif isinstance(spec.default, int | float):
        try:
            number = float(text.replace(",", ".")) / divisor
        except ValueError:
            number = math.nan
        if not math.isnan(number):
            value = int(number) if isinstance(spec.default, int) and number.is_integer() else round(number, 12)
    return spec.checked(name, value)
