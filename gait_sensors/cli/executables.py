"""Entry points of the node executables: attribute NAME runs nodes/NAME.py, or else the sensor node of that name.

They import the node only when called, so that --help is quick and an install without ROS can say so.
"""

import sys
from collections.abc import Callable
from functools import partial
from importlib import import_module
from importlib.util import find_spec

from gait_sensors.cli.main import one_line_errors, use_one_core

_HELP = """\
Usage: {name} [--ros-args [-r __ns:=NAMESPACE] [-p NAME:=VALUE]... [--params-file FILE]...]

  A ROS 2 node of gait_sensors. docs/parameters.md lists its parameters.

  Example:
    {name} --ros-args -r __ns:=/gait --params-file my_lab.yaml"""


def _run(name: str) -> None:
    if {"-h", "--help"} & set(sys.argv[1:]):
        print(_HELP.format(name=name))
        return
    use_one_core()
    with one_line_errors(name):
        if find_spec(f"gait_sensors.nodes.{name}"):
            import_module(f"gait_sensors.nodes.{name}").main()
        else:
            import_module("gait_sensors.nodes.sensor_node").main(name)


def __getattr__(name: str) -> Callable[[], None]:
    if not name.endswith("_node"):
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return partial(_run, name)
