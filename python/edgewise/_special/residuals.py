"""The data of the Gaussian pseudo-likelihood: what covariates and factors leave of a table."""

from typing import Any

import numpy as np

from .. import _core
from .._base import checks
from .._base.errors import InputError
from .._base.limits import MOST_COLUMNS
from .._base.types import Floats, Names
from .._components.covariates import coded, refuse_explained
from .._components.factors import spectrum
from .._spec.conflicts import if_missing, refuse_conflict
from .._spec.data import Reduced, Root, reduced
from .._spec.stored import Stored
from .._tables.numeric import numeric_table, require_complete
from .._tables.scatter import Scatter, moments
from .._tables.unordered import named_nodes, with_nodes

# Taking out a component correlates the variables, by about one over their number.
VARIABLES_FOR_A_FACTOR = 30


class Removed(Stored):
    """What was taken out of the data."""

    adjust: Names | None = None
    factors: int | None = None
    factors_requested: str | None = None


def _without_factors(rows: Floats, n: float, factors: Any) -> tuple[Floats, int]:
    """They are the leading components of the columns, each in units of what the factors leave."""
    size, is_auto = rows.shape[1], isinstance(factors, str)
    most = min(size // VARIABLES_FOR_A_FACTOR, int(n) - 2)
    if is_auto:
        checks.choice(factors, "factors", ("auto",))
    count = (
        min(_core.factor_count_of_rows(rows, n, spectrum), most)
        if is_auto
        else checks.integer(factors, "factors", 0)
    )
    if count > most or most < is_auto:
        raise InputError(
            f"the pseudo-likelihood needs {VARIABLES_FOR_A_FACTOR} variables and a spare row for "
            f"each factor, so this table allows at most {max(most, 0)}; the Gaussian model "
            "takes more"
        )
    left = rows
    for _ in range(3 * (count > 0)):
        scaled = rows / np.sqrt(
            np.maximum(np.square(left).sum(axis=0), 0.005 * np.square(rows).sum(axis=0))
        )
        if len(rows) <= size:
            scores = np.linalg.eigh(scaled @ scaled.T)[1][:, -count:]
        else:
            scores = np.linalg.qr(scaled @ np.linalg.eigh(scaled.T @ scaled)[1][:, -count:])[0]
        left = rows - scores @ (scores.T @ rows)
    return left, count


def _as_root(sums: Reduced, rows: float) -> Root:
    lower = np.linalg.cholesky(sums.scatter + np.diag(1e-6 * np.diag(sums.scatter)))
    return Root(
        names=sums.names,
        n=sums.n,
        mean=sums.mean,
        scale=sums.scale,
        root=np.asarray(lower.T, dtype=float),
        rows=rows,
    )


def residual_data(
    data: Any, taken: dict[str, Any], *, as_root: bool
) -> tuple[Reduced | Root, Removed]:
    """`taken` has the options `adjust`, `nominal` and `factors`."""
    advice, factors = if_missing("pseudo-likelihood"), taken.get("factors")
    is_plain = all(value is None for value in taken.values())
    if isinstance(data, Scatter) and not is_plain:
        raise InputError(
            "the pseudo-likelihood cannot take adjust or factors with a Scatter; give the rows of "
            "the table, or choose the model gaussian"
        )
    if isinstance(data, Scatter) or (is_plain and not as_root):
        sums = reduced(data, None, None, advice, MOST_COLUMNS)
        return _as_root(sums, sums.rows) if as_root else sums, Removed()
    table = require_complete(numeric_table(data, MOST_COLUMNS), advice)
    mean, scale = moments(table, center=True, standardize=True)
    rows, n, count = (table.values - mean) / scale, len(table.values) - 1, None
    if named_nodes(taken):
        with_nodes(table, taken)  # which refuses a name that is no column's
        refuse_conflict("pseudo-likelihood", "unordered nodes")
    features = ["pseudo-likelihood"]
    if covariates := coded(taken.get("adjust"), taken.get("nominal"), features=features):
        assert covariates.adjust_design is not None
        basis = np.linalg.qr(covariates.adjust_design)[0]
        rows -= basis @ (basis.T @ rows)
        refuse_explained(np.square(rows).sum(axis=0) / n, table.names)
        n -= basis.shape[1]
    if factors is not None:
        rows, count = _without_factors(rows, n, factors)
        refuse_explained(np.square(rows).sum(axis=0) / n, table.names, "the factors")
        n -= count
    units = np.sqrt(np.square(rows).sum(axis=0) / n)
    rows /= units
    removed = Removed(
        adjust=covariates.adjust if covariates else None,
        factors=count,
        factors_requested=factors if isinstance(factors, str) else None,
    )
    own: dict[str, Any] = {
        "names": table.names,
        "n": n,
        "mean": mean,
        "scale": scale * units,
        "center": True,
        "standardize": True,
    }
    if not as_root:
        return Reduced(scatter=rows.T @ rows, spent=len(rows) - 1 - n, **own), removed
    root = rows if len(rows) <= len(units) else np.asarray(np.linalg.qr(rows, mode="r"))
    return Root(root=root, rows=len(rows), **own), removed
