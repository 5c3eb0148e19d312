"""The docs, the shipped configuration and the package's metadata agree with the code."""

import re
import runpy
from pathlib import Path
from xml.etree import ElementTree

import pytest
import yaml

from gait_sensors import __version__, msg
from gait_sensors.devices.registry import DEVICES
from gait_sensors.nodes.fusion_node import FusionOptions
from gait_sensors.settings import Settings

pytestmark = pytest.mark.ros

ROOT = Path(__file__).parents[2]


def test_the_page_of_parameters_is_current():
    maker = runpy.run_path(str(ROOT / "docs" / "make_parameters.py"))
    assert maker["PAGE"].read_text(encoding="utf-8") == maker["page"](), "run `make parameters`"


def test_the_shipped_parameter_file_holds_each_nodes_defaults():
    specs = {f"/**/{name}_node": kind.options_type.specs() for name, kind in DEVICES.items()}
    specs["/**/fusion_node"] = Settings.specs() | FusionOptions.specs()
    sections = yaml.safe_load((ROOT / "config" / "gait_sensors.yaml").read_text(encoding="utf-8"))
    assert sections.keys() == specs.keys()
    for node, section in sections.items():
        for name, value in section["ros__parameters"].items():
            assert specs[node][name].checked(name, value) == specs[node][name].default, f"{node} {name}"


def test_package_xml_has_the_packages_version():
    assert ElementTree.parse(ROOT / "package.xml").findtext("version") == __version__


@pytest.mark.parametrize("definition", sorted((ROOT / "msg").glob("*.msg")), ids=lambda path: path.stem)
def test_constants_are_distinct_and_every_quantity_has_a_comment(definition):
    text = definition.read_text(encoding="utf-8")
    values = [getattr(getattr(msg, definition.stem), name) for name in re.findall(r"^\w+ ([A-Z_]+)=", text, re.M)]
    assert len(values) == len(set(values))
    assert all("#" in line for line in text.splitlines() if line.startswith("float"))
