"""Aliases for annotations."""

import os
from collections.abc import Hashable
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.float64]
Bools: TypeAlias = NDArray[np.bool_]
Integers: TypeAlias = NDArray[np.intp]
Array: TypeAlias = NDArray[Any]
Arrays: TypeAlias = dict[str, Array]
Names: TypeAlias = tuple[Hashable, ...]
PathLike: TypeAlias = str | os.PathLike[str]
