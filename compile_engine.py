"""Compiles the engine's step-by-step code with mypyc, and its kernels, in place. pip runs this by itself.

python compile_engine.py [FOLDER of the package gait_sensors]
"""

import os
import runpy
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

REQUIREMENT = "mypy~=2.5.0"
# What runs for each sample or state. Public classes stay plain Python, so that users can extend and inspect them.
MODULES = (
    "picklable.py",
    "spool.py",
    "detectors/*.py",
    "fusion/*.py",
    "sensors/*/detector.py",
    "sensors/foot_ranges/belt.py",
    "sensors/foot_ranges/footprints.py",
    "sensors/goniometer/joint_checks.py",
    "stimulation/channel.py",
    "stimulation/dry_run.py",
    "stimulation/envelope.py",
    "stimulation/gate.py",
)
PLAIN = ("__init__", "clocks", "confidence", "conventions", "engine", "look_ahead", "network", "offline", "registry")
_LIBRARY = "gait_sensors.engine"
_KERNELS = "gait_sensors.detectors._kernels"
_SETUP = f"""
import sys
from mypyc.build import mypycify
from setuptools import Extension, setup

options = ["--ignore-missing-imports", "--follow-imports=silent", "--no-site-packages"]
extensions = mypycify([*options, *sys.argv[1:]], opt_level="2", debug_level="0", group_name="{_LIBRARY}")
extensions.append(Extension("{_KERNELS}", ["{_KERNELS.replace(".", "/")}.c"], extra_compile_args=["-O3"]))
for extension in extensions:
    # Fused multiplications would round differently from Python's.
    extension.extra_compile_args += ["-ffp-contract=off", "-Wno-error"]
setup(ext_modules=extensions, packages=[], script_args=["--quiet", "build_ext", "--build-lib", "built"])
"""


def compile_engine(package: Path) -> None:
    """Raises CalledProcessError, and leaves the package as it was, if mypy or the C compiler is missing or objects."""
    compiled = runpy.run_path(str(package / "compiled.py"))
    stamp_file, stamp = package / compiled["STAMP_NAME"], compiled["stamp_of"](package)
    if stamp_file.is_file() and stamp_file.read_text(encoding="utf-8") == stamp:
        return
    with tempfile.TemporaryDirectory() as scratch:
        copy = shutil.copytree(package, Path(scratch, "gait_sensors"), ignore=shutil.ignore_patterns("*.so", "msg"))
        sources = sorted(path for pattern in MODULES for path in copy.glob(pattern) if path.stem not in PLAIN)
        arguments = [os.path.relpath(path, scratch) for path in sources]
        Path(scratch, "build_engine.py").write_text(_SETUP, encoding="utf-8")
        subprocess.run([sys.executable, "build_engine.py", *arguments], cwd=scratch, check=True, stdout=subprocess.PIPE)
        stamp_file.unlink(missing_ok=True)
        for old in package.rglob("*.cpython-*.so"):
            if "rosidl" not in old.name:
                old.unlink()  # not overwritten, so that a running node keeps its mapped copy
        shutil.copytree(Path(scratch, "built", "gait_sensors"), package, dirs_exist_ok=True)
    stamp_file.write_text(stamp, encoding="utf-8")


if __name__ == "__main__":
    try:
        compile_engine(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).with_name("gait_sensors"))
    except subprocess.CalledProcessError as error:
        needs = f"That needs sources that mypy accepts, a C compiler, and: pip install '{REQUIREMENT}' setuptools"
        sys.exit(f"{error.stdout.decode(errors='replace')}The engine was not compiled. {needs}")
