"""Where the installed package keeps the C++ library, and the script for R."""

from pathlib import Path


def _installed(folder: str) -> str:
    from .. import _core

    # Not beside this file, which an editable install leaves in the checkout.
    return str(Path(_core.__file__).parent / folder)


def get_include() -> str:
    """The folder of the C++ headers, for a program that uses the library without Python.

    Returns
    -------
    str
        The folder that holds `edgewise/edgewise.hpp`. The headers also need Eigen 3.4.

    Examples
    --------
    >>> compiler_flag = f"-I{ew.get_include()}"
    """
    return _installed("include")


def get_cmake_dir() -> str:
    """The folder of the CMake package, for a program that uses the library without Python.

    Returns
    -------
    str
        The value of `edgewise_DIR` with which `find_package(edgewise)` finds the library.

    Examples
    --------
    >>> cmake_flag = f"-Dedgewise_DIR={ew.get_cmake_dir()}"
    """
    return _installed("share/cmake/edgewise")


def get_r_script() -> str:
    """The file that R sources in order to call the library, through the R package reticulate.

    In R, write `ew <- source(reticulate::import("edgewise")$get_r_script())$value`.

    Returns
    -------
    str
        The path of the script.

    Examples
    --------
    >>> ew.get_r_script().endswith("edgewise.R")
    True
    """
    return str(Path(__file__).parent.with_name("_r") / "edgewise.R")
