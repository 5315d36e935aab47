"""Builds the C++ tests and examples, without Python's module, and runs them.

With EDGEWISE_SANITIZE=ON in the environment, the tests also run under the sanitizers.
"""

import os
import subprocess
import sys
import sysconfig
from pathlib import Path

ROOT = Path(__file__).parent.parent


def test_cpp_suite(tmp_path):
    tools = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
    options = ["-DEDGEWISE_TESTS=ON", f"-DPython_EXECUTABLE={sys.executable}"]
    options.append(f"-DEDGEWISE_SANITIZE={os.environ.get('EDGEWISE_SANITIZE', 'OFF')}")
    for command in (
        ["cmake", "-G", "Ninja", "-S", ROOT, "-B", tmp_path, *options],
        ["cmake", "--build", tmp_path, "--parallel", "2"],
        ["ctest", "--test-dir", tmp_path, "--output-on-failure", "--no-tests=error", "-j", "2"],
    ):
        result = subprocess.run(
            command, env=os.environ | {"PATH": tools}, capture_output=True, text=True
        )
        assert result.returncode == 0, result.stdout + result.stderr
