"""Parameters declared once, as dataclass fields, for ROS, YAML files and the docs' tables."""

import dataclasses
import math
from collections.abc import Mapping
from difflib import get_close_matches
from typing import Any, NamedTuple, TypeVar

from gait_sensors.errors import GaitSensorsError

Group = TypeVar("Group", bound="ParameterGroup")


class Spec(NamedTuple):
    """What a parameter means and may hold. Its type is its default's; a NaN default means "not known"."""

    default: Any
    description: str
    unit: str = ""
    limits: tuple[float, float] | None = None
    choices: tuple[str, ...] = ()
    live: bool = False  # may change while a node runs

    def checked(self, name: str, value: Any) -> Any:
        """`value` as the parameter's type, or an error that names the parameter."""
        if isinstance(self.default, tuple):
            if not isinstance(value, list | tuple):
                raise GaitSensorsError(f"parameter {name} must be a list, not {value!r}")
            item = self._replace(default=self.default[0] if self.default else "")
            return tuple(item.checked(name, element) for element in value)
        kind = type(self.default)
        if kind is float and type(value) is int:
            value = float(value)
        if not isinstance(value, kind) or (kind is int and isinstance(value, bool)):
            wanted = {bool: "true or false", int: "a whole number", float: "a number", str: "text"}[kind]
            raise GaitSensorsError(f"parameter {name} must be {wanted}, not {value!r}")
        if self.choices and value not in self.choices:
            raise GaitSensorsError(f"parameter {name} must be one of {', '.join(self.choices)}, not {value!r}")
        if kind is float and math.isnan(self.default) and math.isnan(value):
            return value
        if self.limits and not self.limits[0] <= value <= self.limits[1]:
            span = f"{self.limits[0]:g} to {self.limits[1]:g} {self.unit}".rstrip()
            raise GaitSensorsError(f"parameter {name} must be from {span}, not {value!r}")
        return value


def parameter(
    default: Any,
    description: str,
    unit: str = "",
    limits: tuple[float, float] | None = None,
    choices: tuple[str, ...] = (),
    live: bool = False,
) -> Any:
    """A field of a ParameterGroup. A list parameter has a tuple as its default."""
    spec = Spec(default, description, unit, limits, choices, live)
    return dataclasses.field(default=default, metadata={"spec": spec})


@dataclasses.dataclass(frozen=True, kw_only=True)
class ParameterGroup:
    """Base of frozen dataclasses whose fields are all made by `parameter` and checked on creation."""

    def __post_init__(self) -> None:
        for name, spec in self.specs().items():
            object.__setattr__(self, name, spec.checked(name, getattr(self, name)))

    @classmethod
    def specs(cls) -> dict[str, Spec]:
        return {field.name: field.metadata["spec"] for field in dataclasses.fields(cls)}

    def updated(self: Group, values: Mapping[str, Any]) -> Group:
        """A copy with `values` applied. A misspelt name is an error."""
        known = self.specs()
        for name in values:
            if name not in known:
                near = get_close_matches(str(name), known, n=1)
                hint = f"did you mean {near[0]}?" if near else f"known: {', '.join(known)}"
                raise GaitSensorsError(f"unknown parameter {name}; {hint}")
        return dataclasses.replace(self, **values)
