"""The state of a chain in a chain file."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .._base.types import Arrays
from .guarded import member, numbers
from .layout import slot


def read_state(file: Any, chain: int, wanted: Callable[[str, int], bool] | None = None) -> Arrays:
    commits = int(numbers(file, f"chains/{chain}/commits")[()])
    if commits == 0:
        return {}
    group = member(file, f"chains/{chain}/state")
    datasets = {name: numbers(group, name) for name in group}
    return {
        name: np.asarray(dataset[slot(commits, len(dataset))])
        for name, dataset in datasets.items()
        if wanted is None or wanted(name, dataset.shape[1])
    }
