"""Where the installed package keeps the C++ library."""

from pathlib import Path


def _installed(folder: str) -> str:
    from .. import _core

    # Not beside this file, which an editable install leaves in the checkout.
    return str(Path(_core.__file__).parent / folder)


def get_include() -> str:
    """The folder that holds `edgewise/edgewise.hpp`. The headers also need Eigen 3.4."""
    return _installed("include")


def get_cmake_dir() -> str:
    """The value of `edgewise_DIR` with which CMake's `find_package(edgewise)` finds the library."""
    return _installed("share/cmake/edgewise")
