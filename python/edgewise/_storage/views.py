"""A part of a run, read as if it had a file of its own."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from .._base.errors import InputError
from .reader import Reader
from .record import Record

_OF_PRIORS = ("inverse_scale", "slab_weights", "propensity", "knowledge_weight")
_COMMON_DRAWS = ("weight", "size", "graph", "clusters", "cluster_labels", *_OF_PRIORS)
_OWN_SUMS = (
    "sums.partial_correlations",
    "sums.precision",
    "sums.covariance",
    "sums.own.",
    "model.",
)


class _View(Reader):
    def __init__(self, whole: Reader, name: str, record: Record) -> None:
        vars(self).update(vars(whole))
        self._name, self.record = name, record

    def copy_to(self, path: Path, *, overwrite: bool) -> None:
        raise InputError("this is a part of a run, and only the whole run can be saved")


class MemberView(_View):
    """Precision matrices and latent variables of its own, on the run's graph."""

    def rows(self, chain: int, name: str, start: int, stop: int) -> Any:
        own = name if name in _COMMON_DRAWS else f"{self._name}.{name}"
        return super().rows(chain, own, start, stop)

    def of_each(self, name: str) -> list[Any]:
        return super().of_each(f"model.{self._name}.{name}" if name.startswith(_OWN_SUMS) else name)


class GraphView(_View):
    """A further graph, with no precision matrix."""

    _owner = "model."  # of its state

    def __init__(self, whole: Reader, name: str, record: Record) -> None:
        super().__init__(whole, name, record)
        self.edge_sums = whole.further_edge_sums.get(f"{self._owner}{name}.", [])
        if len(self.edge_sums) < len(whole.edge_sums):
            raise KeyError(f"{self._owner}{name}.sums.edges")

    def rows(self, chain: int, name: str, start: int, stop: int) -> Any:
        rows = super().rows(
            chain, name if name == "weight" else f"{self._name}.{name}", start, stop
        )
        return rows.reshape(stop - start, -1).astype(np.uint8) if name == "graph" else rows

    def of_each(self, name: str) -> list[Any]:
        return super().of_each(f"{self._owner}{self._name}.{name}")


class FurtherView(GraphView):
    """A further graph with a kernel and a precision matrix of its own."""

    _owner = ""

    def __init__(self, whole: Reader, name: str, record: Record) -> None:
        super().__init__(whole, name, record)
        self.commits = [
            replace(commit, scalars=commit.scalars | self._own(commit.scalars))
            for commit in whole.commits
        ]

    def _own(self, scalars: dict[str, Any]) -> dict[str, Any]:
        start = f"{self._name}."
        return {key.removeprefix(start): v for key, v in scalars.items() if key.startswith(start)}
