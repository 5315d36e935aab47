"""Running CMake as someone without Python would."""

import os
import subprocess
import sysconfig
from importlib.metadata import distribution
from pathlib import Path

ROOT = Path(__file__).parent.parent
EIGEN = f"-DEigen3_DIR={distribution('cmeel-eigen').locate_file('cmeel.prefix/share/eigen3/cmake')}"


def run(*command):
    tools = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    result = subprocess.run(
        command, env=os.environ | {"PATH": tools}, capture_output=True, text=True
    )
    assert result.returncode == 0, result.stdout + result.stderr
    return result.stdout


def configure(source, folder, *options):
    no_python = "-DCMAKE_DISABLE_FIND_PACKAGE_Python=ON"
    run("cmake", "-G", "Ninja", "-S", source, "-B", folder, no_python, *options)


def build(folder, *options):
    assert "warning:" not in run("cmake", "--build", folder, "--parallel", "2", *options)
