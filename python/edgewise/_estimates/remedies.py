"""Why chains disagree, and whether the data call for hidden factors."""

import numpy as np

from .._base.names import listed
from .._base.types import Bools
from .._spec.conflicts import conflict
from .._spec.rows import RowModel
from .._spec.structure import MOST_VARIABLES_OF_JOINT
from .results import Results

_MOST_EXPLAINED = 0.98
_DENSE_DEGREE = 10
# A chain of strong edges also has a large first component, but its graph is sparse.
_LEAST_VARIABLES, _LEAST_DEGREE, _LEAST_SHARE = 30, 5, 0.15
# In a wide table, a component worth this many variables is large whatever its share.
_MANY_VARIABLES = 50


def _degree(results: Results) -> float:
    return float(2 * results.averages.edges.sum() / len(results.names))


def call_for_factors(results: Results) -> str | None:
    """For a dense graph on many variables, of which one component is far above noise."""
    model, degree = results.recipe.model, _degree(results)
    size, n = model.size, model.data.n
    if not isinstance(model, RowModel) or model.hidden:
        return None
    if size < _LEAST_VARIABLES or degree < _LEAST_DEGREE or n == 0:
        return None
    from scipy.sparse.linalg import LinearOperator, eigsh

    covariance = results.mean("covariance").to_numpy()
    roots = np.sqrt(np.diag(covariance))
    correlations = LinearOperator(
        (size, size), lambda x: covariance @ (x / roots) / roots, dtype=float
    )
    start = np.random.default_rng(0).standard_normal(size)
    largest = eigsh(correlations, 1, v0=start, tol=1e-3)[0][0]
    if largest < max(min(_LEAST_SHARE * size, _MANY_VARIABLES), 2 * (1 + np.sqrt(size / n)) ** 2):
        return None
    return (
        f"One component carries {largest / size:.0%} of the variance, and a variable has "
        f"{degree:.0f} neighbours on average. Many of those edges may only imitate causes that "
        f"were "
        'not measured, such as a batch or a general trait; factors="auto" (--factors auto) models '
        "such causes."
    )


def causes(results: Results, involved: Bools) -> list[str]:
    """Sentences that each name a likely cause and its remedy. `involved` flags the variables."""
    model = results.recipe.model
    found = model.slowed_by(involved)
    if model.prior is not None:
        inflation = results.diagonal("precision") * results.diagonal("covariance")
        order = np.argsort(-inflation, kind="stable")
        if tied := [
            results.names[j]
            for j in order
            if involved[j] and inflation[j] > 1 / (1 - _MOST_EXPLAINED)
        ]:
            found.append(
                f"The other variables explain over {_MOST_EXPLAINED:.0%} of {listed(tied, 4)}, so "
                "edges can stand in for one another there; merge or drop some (--exclude)."
            )
            structure, is_small = model.structure, model.size <= MOST_VARIABLES_OF_JOINT
            if (
                is_small
                and not conflict(model.features(), "kernel")
                and structure.kernel == "sweep"
                and not structure.groups
                and not model.hidden
            ):
                found.append(
                    'On such data kernel="joint-sweep" (--kernel joint-sweep) moves faster.'
                )
    if factors := call_for_factors(results):
        found.append(factors)
    elif (degree := _degree(results)) > _DENSE_DEGREE and not model.has_slab:
        sparser = f"ew.Bernoulli({2 / model.size:.1g})"
        found.append(
            f"The graph is dense, with {degree:.0f} neighbours a variable; a sparser graph_prior, "
            f"such as {sparser}, leaves fewer edges in doubt."
        )
    return found
