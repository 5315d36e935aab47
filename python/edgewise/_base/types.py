"""Aliases for annotations."""

import os
from collections.abc import Hashable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Bools: TypeAlias = NDArray[np.bool_]
Integers: TypeAlias = NDArray[np.intp]
Arrays: TypeAlias = dict[str, NDArray[Any]]
Names: TypeAlias = tuple[Hashable, ...]
PathLike: TypeAlias = str | os.PathLike[str]
