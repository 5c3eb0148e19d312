"""Checks of a node's command line, made before rcl reports the same faults less readably."""

import re
from collections.abc import Sequence
from itertools import pairwise
from pathlib import Path
from typing import Any

import yaml

from gait_sensors.errors import GaitSensorsError

_RULE_FLAGS = ("-p", "--param", "-r", "--remap")


def check_arguments(arguments: Sequence[str]) -> dict[str, set[str]]:
    """Refuse a broken rule or parameter file. Returns the parameters' names under each heading of the files."""
    if arguments and arguments[0] != "--ros-args":
        raise GaitSensorsError(f"unexpected argument {arguments[0]}; set a parameter with --ros-args -p NAME:=VALUE")
    names_under: dict[str, set[str]] = {}
    for flag, value in pairwise([*arguments, ""]):
        if flag in _RULE_FLAGS and not re.fullmatch(r".+:=.+", value, re.DOTALL):
            raise GaitSensorsError(f"{flag} takes NAME:=VALUE, not {value!r}")
        if flag == "--params-file":
            if not value:
                raise GaitSensorsError("--params-file takes a file")
            for heading, section in read_parameter_file(Path(value)).items():
                if isinstance(section.get("ros__parameters"), dict):
                    names_under.setdefault(heading, set()).update(_dotted_names(section["ros__parameters"]))
    return names_under


def read_parameter_file(path: Path) -> dict[str, dict[str, Any]]:
    """The sections of a ROS parameter file, by node name. Every value is left as text."""
    try:
        content = path.read_bytes()
        sections = yaml.load(content, Loader=yaml.BaseLoader)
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
    for event in yaml.parse(content, Loader=yaml.BaseLoader):
        if isinstance(event, yaml.ScalarEvent) and not event.value and not event.style and event.start_mark:
            raise GaitSensorsError(f"{path}, line {event.start_mark.line + 1}: no value; give one or remove the line")
    return sections


def _dotted_names(parameters: dict[str, Any]) -> set[str]:
    names = set()
    for name, value in parameters.items():
        names |= {f"{name}.{inner}" for inner in _dotted_names(value)} if isinstance(value, dict) else {name}
    return names
