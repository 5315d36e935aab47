"""Builds the C++ tests and examples, with no Python, and runs them.

With EDGEWISE_SANITIZE=ON in the environment, the tests also run under the sanitizers.
"""

import os

import pytest

from cmake_tools import EIGEN, ROOT, build, configure, run

pytestmark = pytest.mark.slow


def test_cpp_suite(tmp_path):
    sanitize = f"-DEDGEWISE_SANITIZE={os.environ.get('EDGEWISE_SANITIZE', 'OFF')}"
    configure(ROOT, tmp_path, EIGEN, "-DEDGEWISE_TESTS=ON", sanitize)
    build(tmp_path)
    run("ctest", "--test-dir", tmp_path, "--output-on-failure", "--no-tests=error", "-j", "2")
