"""The ways for another CMake project to get the library."""

import os
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

import edgewise as ew
from cmake_tools import EIGEN, ROOT, build, configure, run

pytestmark = pytest.mark.slow

IS_THOROUGH = os.environ.get("EDGEWISE_THOROUGH") == "ON"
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


# From the headers it takes minutes to compile, and the C++ suite has `fit` from those too.
@pytest.mark.parametrize("target", ["edges", *["edges_from_headers"] * IS_THOROUGH])
def test_a_program_of_ten_lines_agrees_with_python(target, tmp_path):
    source = shutil.copytree(ROOT / "cpp" / "examples" / "fit", tmp_path / "source")
    program = (source / "edges.cpp").read_text()
    assert len([line for line in program.splitlines() if line]) == 10
    assert program in (ROOT / "docs" / "cpp.md").read_text()
    configure(source, tmp_path / "build", f"-Dedgewise_DIR={ew.get_cmake_dir()}")
    run("cmake", "--build", tmp_path / "build", "--target", target)

    def output(table):
        text = " ".join(map(str, [table.shape[1], *table.ravel()]))
        command = [tmp_path / "build" / target]
        return subprocess.run(command, input=text, text=True, capture_output=True, check=False)

    wide = ew.simulate(60, 25, seed=1).data.to_numpy()
    mixed = ew.simulate(150, 12, data="mixed", missing=0.05, seed=1).data.to_numpy(dtype=float)
    for table in (wide, mixed):
        post = ew.fit(table, seed=2, progress=False)
        model, converged, *cells = output(table).stdout.split()
        assert (model, converged) == (post.info["model"], "1")
        edges, found = post.edges(), np.array(cells, dtype=float).reshape(table.shape[1], -1)
        places = (post.edge_probabilities.index.get_indexer(edges[end]) for end in "ab")
        gaps = found[tuple(places)] - edges["probability"]
        # Each run has that error, so the mean square of the gaps is twice as large.
        assert np.mean(gaps**2) < 6 * np.mean(edges["mc_error"] ** 2)
    assert "column 0 is empty or constant" in output(np.ones((5, 2))).stderr
