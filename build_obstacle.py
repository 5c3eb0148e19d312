"""Whether pip can build the ROS messages here. setup.py and the Makefile both ask, before anything is installed."""

import os
import platform
import shutil
import sys
import sysconfig
from pathlib import Path


def obstacle() -> str:
    """Why this machine cannot build the messages; empty if it can."""
    if (sys.platform, platform.machine(), platform.libc_ver()[0]) != ("linux", "x86_64", "glibc"):
        return "PyPI has ROS only for Linux on x86-64 with glibc"
    if not (3, 10) <= sys.version_info < (3, 14):
        return "PyPI has ROS only for Python 3.10 to 3.13"
    tools = {"CMake": "cmake", "make": "make", "a C++ compiler": os.environ.get("CXX") or "c++"}
    missing = [name for name, command in tools.items() if not shutil.which(command.split()[0])]
    if not Path(sysconfig.get_path("include"), "Python.h").exists():
        missing.append("Python's headers")
    if missing:
        return f"the build lacks {', '.join(missing)} (on Debian or Ubuntu: apt install cmake g++ make python3-dev)"
    return ""


if __name__ == "__main__" and obstacle():
    sys.exit(f"Cannot build the ROS messages: {obstacle()}. For analysis alone, run: pip install .")
