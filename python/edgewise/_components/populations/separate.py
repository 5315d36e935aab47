"""A check of the joint fit of populations against each population's own partial correlations.

The joint model weighs a pair with most others held equal. Where the variables are much alike, a few
other differences can then stand in for one that is plain in separate fits.
"""

import numpy as np

from ... import _core
from ..._base.matrices import pair_ends, to_pairs
from ..._base.types import Floats
from ..._spec.data import Reduced
from ..._spec.rows import RowModel
from .model import PopulationsModel

_LEVEL = 0.02  # for all the pairs together; on skewed answers, the true level is somewhat higher
_LEAST_SPARE_ROWS = 20  # beyond the number of variables, for Fisher's z to be near normal
_MOST_CONDITION = 1e8
_MOST_NAMED = 3


def _inflation(errors: Floats, plain: Floats) -> Floats:
    """How many times the variance of each partial correlation is that of normal data. `errors` are
    what the other variables leave of each. Skewed answers can double it."""
    errors = errors / np.sqrt((errors**2).mean(axis=0))
    squares, cubes = (errors**2).T @ errors**2 / len(errors), (errors**3).T @ errors / len(errors)
    fourths = np.diag(squares)
    variances = squares + plain * (cubes + cubes.T)
    variances += plain**2 * (fourths + fourths[:, None] + 2 * squares) / 4
    return np.asarray(np.maximum(to_pairs(variances) / (1 - to_pairs(plain) ** 2) ** 2, 1))


def _estimates(model: RowModel) -> tuple[Floats, Floats] | None:
    """Each pair's partial correlation and the precision of its Fisher's z, if they can be had."""
    if (spare := model.data.n - model.size - 1) < _LEAST_SPARE_ROWS:
        return None
    if isinstance(model.data, Reduced):
        rows, scatter = None, model.data.scatter
    else:
        rows = np.nan_to_num(_core.rough_rows(model.spec()))
        scatter = rows.T @ rows
    values, vectors = np.linalg.eigh(scatter)
    if values[0] * _MOST_CONDITION <= values[-1]:
        return None
    precision = vectors / values @ vectors.T
    plain = -precision / np.sqrt(np.outer(np.diag(precision), np.diag(precision)))
    pairs = to_pairs(plain)
    inflation = np.ones(len(pairs)) if rows is None else _inflation(rows @ precision, plain)
    return pairs, spare / inflation


def overlooked(model: PopulationsModel, probabilities: Floats) -> str | None:
    """In words, the pairs that differ by Fisher's z although their `probabilities` are low."""
    from scipy import special

    # With other margins or with factors, the plain estimates are not of the same edges.
    if model.family not in ("gaussian", "copula") or model.factor_count:
        return None
    each = [_estimates(member) for member in model.members.models]
    if any(own is None for own in each):
        return None
    plain, weights = np.moveaxis(np.array(each), 1, 0)
    scores = np.arctanh(plain)
    spread = (weights * (scores - np.average(scores, axis=0, weights=weights)) ** 2).sum(axis=0)
    is_sharp = spread > special.chdtri(len(each) - 1, _LEVEL / len(spread))
    if not len(pairs := np.flatnonzero(is_sharp & (probabilities < 0.5))):
        return None
    pairs, names, found = pairs[np.argsort(-spread[pairs])], model.data.names, []
    for pair, i, j in zip(pairs[:_MOST_NAMED], *pair_ends(pairs, model.size), strict=False):
        own = zip(model.populations, plain[:, pair], strict=True)
        values = ", ".join(f"{value:.2f} in {label}" for label, value in own)
        found.append(f"{names[i]} with {names[j]} ({values})")
    more = f" and {len(pairs) - _MOST_NAMED:,} more" * (len(pairs) > _MOST_NAMED)
    return (
        f"plain partial correlations differ sharply for {', '.join(found)}{more}, which this fit "
        "takes as probably equal, so the place of the differences is in doubt; "
        "own_estimate in differences() (edgewise differences) gives each one unshrunk"
    )
