"""The Gaussian copula model."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

from .._base.errors import InputError
from .._base.names import listed
from .._graphs.priors import GraphPrior
from .._laws.gwishart import GWishart
from .._posterior.copula import CopulaPosterior
from .._storage.layout import Recipe
from .._tables.numeric import require_order
from .._tables.table import Table, as_table
from .choice import is_continuous
from .data import refuse_scatter, rows_recipe
from .sampler import Sampler
from .structure import Structure, precision_recipe

# Latent values double the Monte Carlo variance. Up to here, making up for that takes seconds.
_MOST_CELLS_OF_A_SMALL_TABLE = 20_000


class CopulaSampler(Sampler[CopulaPosterior]):
    """Learns the graph behind any mix of continuous, binary, ordinal and count columns.

    Each column is taken as an unknown increasing function of a normal variable, so only the order
    of its values matters. The graph, `precision` and `covariance` are those of the normal
    variables, on the scale of correlations.

    Parameters
    ----------
    data
        A DataFrame, an array or the path of a file. Columns may be numbers, booleans, ordered
        categoricals, or text with two levels, of which the later in the alphabet counts as the
        higher. Missing cells are taken to be missing at random.
    continuous
        The names of columns that take fixed normal scores in place of latent values, or "auto" for
        all that have few ties. That is faster, and an approximation that is close for many rows.
    graph_prior, precision_prior, kernel, ratio, groups, start, add_probability, proposal_scale
        As for GaussianSampler.
    """

    def __init__(
        self,
        data: Any,
        *,
        continuous: Iterable[Hashable] | str | None = None,
        graph_prior: GraphPrior | None = None,
        precision_prior: GWishart | None = None,
        kernel: str = "sweep",
        ratio: str = "auto",
        groups: Any = None,
        start: Any = "empty",
        add_probability: float | None = None,
        proposal_scale: float | None = None,
    ) -> None:
        table = require_order(as_table(refuse_scatter(data, "copula")))
        size = len(table.names)
        if table.values.size <= _MOST_CELLS_OF_A_SMALL_TABLE:
            self._usual_thin = 2
        super().__init__(
            Recipe({"model": "copula", "continuous": _fixed_columns(continuous, table)}, {})
            | rows_recipe(table, np.zeros(size), np.ones(size))
            | precision_recipe(precision_prior, table.names)
            | Structure.among(locals()).learned(table.names)
        )


def _fixed_columns(continuous: Any, table: Table) -> list[Hashable]:
    if continuous is None:
        return []
    if isinstance(continuous, str) and continuous == "auto":
        return [name for place, name in enumerate(table.names) if is_continuous(table, place)]
    if isinstance(continuous, str) or not isinstance(continuous, Iterable):
        raise InputError(f"continuous must be a list of names or 'auto', not {continuous!r}")
    given = list(continuous)
    if unknown := [name for name in given if name not in table.names]:
        raise InputError(f"continuous names {listed(unknown)}, which are not among the columns")
    return [name for name in table.names if name in given]
