"""The three ways for another CMake project to get the library."""

from pathlib import Path

import pytest

import edgewise as ew
from cmake_tools import EIGEN, ROOT, build, configure, run

pytestmark = pytest.mark.slow

PROGRAM = """
#include <edgewise/graph/graph.hpp>
#include <iostream>
int main() { std::cout << edgewise::Graph(5).link_capacity(); }
"""
FIND = f"find_package(edgewise {ew.__version__} REQUIRED)\nfind_package(edgewise 0.1 REQUIRED)"


@pytest.fixture
def output_with(tmp_path):
    def output(lines, *options):
        (tmp_path / "tool.cpp").write_text(PROGRAM)
        (tmp_path / "CMakeLists.txt").write_text(
            f"cmake_minimum_required(VERSION 3.22)\nproject(tool CXX)\n{lines}\n"
            "add_executable(tool tool.cpp)\ntarget_link_libraries(tool edgewise::edgewise)"
        )
        configure(tmp_path, tmp_path / "build", *options)
        build(tmp_path / "build")
        return run(tmp_path / "build" / "tool")

    return output


def test_an_installed_package_can_be_moved_and_found(output_with, tmp_path):
    configure(ROOT, tmp_path / "library", EIGEN)
    run("cmake", "--install", tmp_path / "library", "--prefix", tmp_path / "first")
    prefix = (tmp_path / "first").rename(tmp_path / "another place")
    assert output_with(FIND, EIGEN, f"-DCMAKE_PREFIX_PATH={prefix}") == "10"


def test_a_subdirectory_installs_nothing(output_with, tmp_path):
    assert output_with(f'add_subdirectory("{ROOT.as_posix()}" edgewise)', EIGEN) == "10"
    run("cmake", "--install", tmp_path / "build", "--prefix", tmp_path / "prefix")
    assert not (tmp_path / "prefix").exists()


def test_the_wheel_has_the_headers_and_a_package_that_finds_eigen(output_with):
    def headers(folder):
        return {path.relative_to(folder) for path in folder.rglob("*.hpp")}

    assert headers(Path(ew.get_include())) == headers(ROOT / "cpp" / "include")
    assert output_with(FIND, f"-Dedgewise_DIR={ew.get_cmake_dir()}") == "10"
