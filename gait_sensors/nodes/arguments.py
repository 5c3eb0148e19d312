"""Checks of a node's command line, made before rcl reports the same faults less readably."""

from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from gait_sensors.errors import GaitSensorsError


def check_arguments(arguments: Sequence[str]) -> set[str]:
    """Refuse a broken parameter file. Returns the names that the files give to every node, under `/**`."""
    if arguments and arguments[0] != "--ros-args":
        raise GaitSensorsError(f"unexpected argument {arguments[0]}; set a parameter with --ros-args -p NAME:=VALUE")
    shared_names: set[str] = set()
    for flag, path in pairwise(arguments):
        if flag == "--params-file":
            for node_name, section in read_parameter_file(Path(path)).items():
                if str(node_name).endswith("*") and isinstance(section.get("ros__parameters"), dict):
                    shared_names |= _dotted_names(section["ros__parameters"])
    return shared_names


def read_parameter_file(path: Path) -> dict[str, dict[str, Any]]:
    """The sections of a ROS parameter file, by node name. Every value is left as text."""
    try:
        sections = yaml.load(path.read_bytes(), Loader=yaml.BaseLoader)
    except OSError as error:
        raise GaitSensorsError(f"cannot read the parameter file {path}: {error.strerror}") from error
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise GaitSensorsError(f"{path}{line}: {error.problem}") from error
    except yaml.YAMLError as error:
        raise GaitSensorsError(f"{path}: not UTF-8 text; save it as UTF-8") from error
    if not isinstance(sections, dict) or not all(isinstance(section, dict) for section in sections.values()):
        raise GaitSensorsError(
            f"{path}: not a ROS parameter file; parameters go under the node's name and then `ros__parameters:`"
        )
    return sections


def _dotted_names(parameters: dict[str, Any]) -> set[str]:
    names = set()
    for name, value in parameters.items():
        names |= {f"{name}.{inner}" for inner in _dotted_names(value)} if isinstance(value, dict) else {name}
    return names
