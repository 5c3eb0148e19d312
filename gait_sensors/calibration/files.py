"""A device's options in plain ROS parameter files."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from fnmatch import fnmatch
from pathlib import Path
from typing import Any

import yaml

from gait_sensors.devices.device import Device
from gait_sensors.errors import GaitSensorsError
from gait_sensors.recording.text import read_yaml

_DEEPEST_NAMESPACE = 4


def read_options(kind: type[Device[Any]], paths: Sequence[Path]) -> dict[str, Any]:
    """The parameters that the files give to the device's node. Later ones win."""
    node, specs = f"{kind.name}_node", kind.options_type.specs()
    values: dict[str, Any] = {}
    for path in paths:
        sections = [(name, section) for name, section in _sections(read_yaml(path)) if fnmatch(node, name)]
        if not sections:
            raise GaitSensorsError(f"{path} has no section for {node}, with `ros__parameters:` under it")
        if sum(name == node for name, _ in sections) > 1:
            raise GaitSensorsError(f"{path} has several sections for {node}; keep one")
        for name, section in sections:
            for key, value in section.items():
                if key in specs:
                    values[key] = _numbers_repaired(value, specs[key].default)
                elif name == node and key != "use_sim_time":
                    values[key] = value  # refused below, by name
        try:
            kind.options_type().updated(values)
        except GaitSensorsError as error:
            raise GaitSensorsError(f"{path}: {error}") from None
    return values


def _sections(data: Any, name: str = "", depth: int = 0) -> Iterator[tuple[str, dict[str, Any]]]:
    """Each section's node name or wildcard, without its namespace."""
    if isinstance(data, dict) and depth <= _DEEPEST_NAMESPACE:
        for key, value in data.items():
            if key == "ros__parameters" and isinstance(value, dict):
                yield name, value
            else:
                yield from _sections(value, str(key).rpartition("/")[2], depth + 1)


def _numbers_repaired(value: Any, default: Any) -> Any:
    """ROS reads 1e-3 as a number; PyYAML reads it as text."""
    if isinstance(value, list) and isinstance(default, tuple):
        return [_numbers_repaired(item, default[0]) for item in value]
    if isinstance(value, str) and isinstance(default, float):
        with suppress(ValueError):
            return float(value)
    return value


def format_calibration(device: Device[Any], found: dict[str, Any], notes: Sequence[str]) -> str:
    """The results with the wire format that they hold for. The port and the day's conditions stay out."""
    options = device.options.updated(found)
    values = {
        name: _plain(getattr(options, name))
        for name, spec in options.specs().items()
        if name in (*found, "columns") or (repr(getattr(options, name)) != repr(spec.default) and not spec.live)
    }
    values.pop("port", None)
    document = {f"/**/{device.name}_node": {"ros__parameters": values}}
    comments = "".join(f"# {note}".rstrip() + "\n" for note in notes)
    return comments + yaml.safe_dump(document, sort_keys=False, default_flow_style=None, width=120)


def _plain(value: Any) -> Any:
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    return float(f"{value:.7g}") if isinstance(value, float) else value
