"""Builds the ROS messages for pip, by running CMakeLists.txt, and compiles the engine.

Where that cannot work, the package is plain Python, for analysis only.
"""

import importlib.util
import os
import runpy
import shutil
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from setuptools import Distribution, setup
from setuptools.command.build_py import build_py

# isort: split
from distutils.command.install_data import install_data  # setuptools' own copy, once setuptools is imported

ROOT = Path(__file__).resolve().parent
OBSTACLE = runpy.run_path(str(ROOT / "build_obstacle.py"))["obstacle"]()
COMPILER = runpy.run_path(str(ROOT / "compile_engine.py"))
MESSAGE_GENERATORS = [
    line for line in (ROOT / "message_generators.txt").read_text(encoding="utf-8").splitlines() if line[:1].isalpha()
]


def run_cmake(scratch: Path) -> Path:
    """Build and install the package under `scratch`, and return the prefix."""
    ament = importlib.util.find_spec("ament_package")
    if ament is None or ament.origin is None:
        raise OSError("ROS's message generators are not installed")
    ros_prefix = str(Path(ament.origin).parents[4])
    environment = os.environ | {"AMENT_PREFIX_PATH": ros_prefix, "CMAKE_PREFIX_PATH": ros_prefix}
    build, prefix = scratch / "build", scratch / "install"
    options = [f"-DCMAKE_INSTALL_PREFIX={prefix}", f"-DPython3_EXECUTABLE={sys.executable}", "-DBUILD_TESTING=OFF"]
    for arguments in (
        ["-S", ROOT, "-B", build, "-Wno-dev", "-DCMAKE_BUILD_TYPE=MinSizeRel", *options],
        ["--build", build, "--parallel", str(os.cpu_count() or 1)],
        ["--install", build, "--strip"],
    ):
        subprocess.run(["cmake", *arguments], env=environment, check=True)
    return prefix


class BuildWithMessages(build_py):
    libraries: tuple[Path, ...] = ()

    def run(self) -> None:
        super().run()
        package = (ROOT if self.editable_mode else Path(self.build_lib)) / "gait_sensors"
        with ThreadPoolExecutor() as beside:
            compiling = None if OBSTACLE else beside.submit(COMPILER["compile_engine"], package)
            self.build_messages(package)
        if compiling and (error := compiling.exception()):
            print(f"gait_sensors' engine stays plain Python, which is slower: {error}", file=sys.stderr)

    def build_messages(self, package: Path) -> None:
        reason = OBSTACLE
        self.scratch = tempfile.TemporaryDirectory()  # lives until the libraries are installed
        try:
            prefix = None if reason else run_cmake(Path(self.scratch.name))
        except (OSError, subprocess.CalledProcessError) as error:
            print(error, file=sys.stderr)
            prefix, reason = None, "their build failed (pip install -v shows why)"
        shutil.rmtree(package / "msg", ignore_errors=True)
        # Bags embed the definitions, so they are needed with or without ROS.
        shutil.copytree(ROOT / "msg", package / "msg")
        if prefix:
            self.keep_messages(prefix, package)
        else:
            # pip hides what a build prints, so the commands that need ROS repeat this.
            (package / "msg" / "not_built.txt").write_text(reason, encoding="utf-8")
            print(f"gait_sensors is built for analysis only, without ROS messages: {reason}", file=sys.stderr)

    def keep_messages(self, prefix: Path, package: Path) -> None:
        generated = next(prefix.glob("**/gait_sensors/msg/__init__.py")).parents[1]
        for path in [*generated.glob("*.so"), *generated.glob("msg/*.py")]:
            target = package / path.relative_to(generated)
            target.unlink(missing_ok=True)  # a running node keeps its mapped copy
            shutil.copy(path, target)
        self.libraries = tuple(prefix.glob("lib/*.so"))


class InstallMessageLibraries(install_data):
    """ROS loads type support by file name, so it goes into the lib/ folder that holds ROS's own libraries."""

    def run(self) -> None:
        if libraries := self.get_finalized_command("build_py").libraries:
            self.data_files = [*self.data_files, ("lib", [str(path) for path in libraries])]
        super().run()


class MaybeBinaryDistribution(Distribution):
    def has_ext_modules(self) -> bool:
        return not OBSTACLE

    def has_data(self) -> bool:
        """An editable install asks by this name, and without it skips the libraries and launch files."""
        return True


setup(
    cmdclass={"build_py": BuildWithMessages, "install_data": InstallMessageLibraries},
    distclass=MaybeBinaryDistribution,
    setup_requires=[] if OBSTACLE else [*MESSAGE_GENERATORS, COMPILER["REQUIREMENT"]],
)
