"""A device's options in plain ROS parameter files."""

from collections.abc import Sequence
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any

import yaml

from gait_sensors.devices.device import Device
from gait_sensors.devices.registry import DeviceNode
from gait_sensors.errors import GaitSensorsError
from gait_sensors.recording.parameter_file import read_sections


def read_options(node: DeviceNode, paths: Sequence[Path]) -> dict[str, Any]:
    """The parameters that the files give to the node. Later ones win. Refuses what the node would refuse."""
    specs = node.kind.options_type.specs()
    values: dict[str, Any] = {}
    for path in paths:
        sections = _sections(path)
        ours = [(name, section) for name, section in sections if fnmatchcase(node.name, name)]
        if not ours:
            raise GaitSensorsError(f"{path} has no section for {node.name}, with `ros__parameters:` under it")
        if sum(name == node.name for name, _ in ours) > 1:
            raise GaitSensorsError(f"{path} has several sections for {node.name}; keep one")
        for name, section in ours:
            # An unknown key of the node's own is refused below, by name.
            values |= {k: v for k, v in section.items() if k in specs or (name == node.name and k != "use_sim_time")}
        try:
            node.device(values)
        except GaitSensorsError as error:
            raise GaitSensorsError(f"{path}: {error}") from None
    return values


def _sections(path: Path) -> list[tuple[str, dict[str, Any]]]:
    """Each section's node name or wildcard, without its namespace, and its values."""
    sections = read_sections(path, as_ros_does=True)
    for section in sections.values():
        for name, (value, line) in section.items():
            if isinstance(value, list) and len(set(map(type, value))) > 1:
                raise GaitSensorsError(
                    f"{path}, line {line}: {name} mixes types, which ROS refuses; write [1.0, 0.5], not [1, 0.5]"
                )
    return [
        (heading.rpartition("/")[2], {name: given.value for name, given in section.items()})
        for heading, section in sections.items()
    ]


def format_calibration(node: DeviceNode, device: Device[Any], found: dict[str, Any], notes: Sequence[str]) -> str:
    """The results with the wire format that they hold for. The port and the day's conditions stay out."""
    options = device.options.updated(found)
    values = {
        name: _plain(options.value(name))
        for name, spec in options.specs().items()
        if name in (*found, "columns")
        or (repr(options.value(name)) != repr(node.defaults.value(name)) and not spec.live)
    }
    values.pop("port", None)
    document = {f"/**/{node.name}": {"ros__parameters": values}}
    comments = "".join(f"# {note}".rstrip() + "\n" for note in notes)
    return comments + yaml.safe_dump(document, sort_keys=False, default_flow_style=None, width=120)


def _plain(value: Any) -> Any:
    if isinstance(value, tuple):
        return [_plain(item) for item in value]
    return float(f"{value:.7g}") if isinstance(value, float) else value
