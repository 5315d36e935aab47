"""What a study of a given size would find, by simulating such studies and fitting them."""

import numbers
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd

from .._base import checks
from .._base.errors import InputError, checks_to_follow
from .._base.matrices import square, to_pairs
from .._base.types import Floats, Names
from .._estimates.verdicts import Standard
from .._fitting.advice import advised_priors
from .._fitting.fit import built, examination_of
from .._plots.planned import draw_plan
from .._posterior.posterior import Posterior
from .._posterior.rows import Parameters
from .._running.progress import checked_progress, progress_bar
from .._spec.model import Model
from .._tables.table import Column, Table
from .margins import deviations
from .source import Length, Source, run

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DRAWS, _CHAINS = 250, 2
_LEAST_ROWS, _MOST_ROWS = 10, 1_000_000
_SIZABLE = 0.1


class Study(NamedTuple):
    """A true network, and what makes the model of a new table of so many rows from it."""

    correlations: Floats  # the partial ones, by pair; NaN for a pair that is not counted
    model_of: Callable[[int, np.random.Generator], Model]


class Request(NamedTuple):
    rows: list[int]
    repeats: int
    standard: Standard
    seed: int
    threads: int | None
    progress: bool | None

    @classmethod
    def checked(
        cls, rows: Any, repeats: Any, standard: Standard, seed: Any, threads: Any, progress: Any
    ) -> "Request":
        if isinstance(rows, numbers.Number):
            rows = [rows]
        if isinstance(rows, str) or not isinstance(rows, Iterable) or not (rows := list(rows)):
            raise InputError(f"rows must be numbers of rows, such as [250, 500], not {rows!r}")
        counts = sorted({checks.integer(n, "rows", _LEAST_ROWS, _MOST_ROWS) for n in rows})
        repeats = checks.integer(repeats, "repeats", 2)
        return cls(
            counts, repeats, standard, checks.seed(seed), threads, checked_progress(progress)
        )


def _supposed(network: Any, names: Names | None = None) -> tuple[Floats, Names]:
    """The precision matrix of variables with variance one, from their partial correlations."""
    columns = {*network.columns} if isinstance(network, pd.DataFrame) else set()
    if {"a", "b"} <= columns and columns != {*network.index}:
        network = _from_edges(network, names)
    given = square(network, "network").symmetric()
    values = (given.values if names is None else given.ordered_as(names)).copy()
    if not np.isin(np.diag(values), (0, 1)).all() or len(values) < 2:
        raise InputError(
            "network must hold the partial correlations of at least 2 variables, with 0 or 1 on "
            "its diagonal"
        )
    np.fill_diagonal(values, -1)
    if (least := np.linalg.eigvalsh(-values)[0]) < 1e-6:
        raise InputError(
            "no data can have the partial correlations of network, which are too strong together; "
            f"they must be below {1 / (1 - least):.2f} times what they are"
        )
    roots = np.sqrt(np.diag(np.linalg.inv(-values)))
    return -values * np.outer(roots, roots), names or given.names


def _from_edges(edges: pd.DataFrame, names: Names | None) -> pd.DataFrame:
    if "partial_correlation" not in edges:
        raise InputError("a network that lists its edges needs a column 'partial_correlation'")
    ends = list(dict.fromkeys([*(names or ()), *edges[["a", "b"]].to_numpy().ravel()]))
    matrix, listed = pd.DataFrame(0.0, ends, ends), set()
    for a, b, value in edges[["a", "b", "partial_correlation"]].itertuples(index=False):
        if a == b or frozenset((a, b)) in listed:
            raise InputError(f"network lists {a!r} with {b!r}, which is no pair or is there twice")
        listed.add(frozenset((a, b)))
        matrix.loc[a, b] = matrix.loc[b, a] = checks.number(value, "a partial correlation")
    return matrix


def _partial(precision: Floats) -> Floats:
    roots = np.sqrt(np.diag(precision))
    return np.asarray(to_pairs(-precision / np.outer(roots, roots)))


def _outcome(found: Posterior, truth: Floats, standard: Standard) -> dict[str, float]:
    results = found._results
    verdicts = results.usual_verdicts if standard == Standard() else results.verdicts(standard)
    evidence, truth = np.asarray(verdicts.evidence)[known := ~np.isnan(truth)], truth[known]
    is_present, errors = evidence == "present", results.pairs.partial_correlations()[known] - truth
    return {
        "present": is_present.sum(),
        "edges": (truth != 0).sum(),
        "hits": (is_present & (truth != 0)).sum(),
        "sizable": (np.abs(truth) >= _SIZABLE - 1e-9).sum(),
        "sizable_hits": (is_present & (np.abs(truth) >= _SIZABLE - 1e-9)).sum(),
        "undecided": np.mean(evidence == "undecided"),
        "squares": (errors[truth != 0] ** 2).sum(),
    }


def _planned(studies: Iterable[Study], request: Request) -> pd.DataFrame:
    """Each true network serves for every number of rows, so that those compare well."""
    random, outcomes = np.random.default_rng(request.seed), []
    total = request.repeats * len(request.rows)
    with progress_bar("planning", total, 0, request.progress) as bar, checks_to_follow():
        for truth, model_of in studies:
            for n in request.rows:
                length = Length(_DRAWS, _CHAINS, int(random.integers(2**53)), request.threads)
                try:
                    model = model_of(n, random)
                except InputError as error:
                    raise InputError(f"a study of {n} rows cannot be fitted: {error}") from None
                found = run(model, length, is_quiet=True, progress=False)
                outcomes.append({"rows": n} | _outcome(found, truth, request.standard))
                bar.update()
    each = pd.DataFrame(outcomes).groupby("rows")
    means = each.mean()
    columns = {
        "present": means["present"],
        "present_sd": each["present"].std(),
        "found": means["hits"] / means["edges"],
        "found_sizable": means["sizable_hits"] / means["sizable"],
        "false": 1 - means["hits"] / means["present"],
        "undecided": means["undecided"],
        "error": (means["squares"] / means["edges"]) ** 0.5,
    }
    return pd.DataFrame(columns).reset_index()


def _studies(source: Source, network: Any, count: int) -> Iterator[Study]:
    if network is not None and source.nodes:
        raise InputError("a supposed network cannot be combined with unordered nodes")
    supposed = None if network is None else _supposed(network, source.names)[0]
    if supposed is not None and source.model.hidden:
        raise InputError("a supposed network cannot be combined with hidden factors")
    laws, truths = source.margin.parameters(count), source.partial_correlations(count)
    # The levels are those of rows that were seen, so their edges to each other are not a draw's.
    truths[:, to_pairs(np.outer(source.model.unordered, source.model.unordered))] = np.nan
    for law, truth in zip(laws, truths, strict=True):
        if supposed is not None:
            roots, truth = np.sqrt(np.diag(np.linalg.inv(law.precision))), _partial(supposed)
            law = law._replace(precision=supposed / np.outer(roots, roots))

        def model_of(n: int, random: np.random.Generator, law: Parameters = law) -> Model:
            rows = np.resize(random.permutation(len(source.seen)), n)
            return source.model_of_new(law, rows, random)

        yield Study(truth, model_of)


def plan_after(posterior: Posterior, network: Any, request: Request) -> pd.DataFrame:
    return _planned(_studies(Source(posterior, "plan"), network, request.repeats), request)


def plan(
    network: Any,
    rows: Any,
    *,
    levels: int | None = None,
    repeats: int = 10,
    threshold: float = 10,
    margin: float | None = 0.1,
    seed: int | None = 0,
    threads: int | None = None,
    progress: bool | None = None,
    ax: "Axes | None" = None,
) -> pd.DataFrame:
    """Say what studies of several sizes would find, if a network that you suppose is true.

    It simulates complete tables from the network, and fits each with the priors that `fit` would
    choose. If you have data from a pilot study, use `Posterior.plan`.

    Parameters
    ----------
    network : DataFrame or array
        A matrix of partial correlations, with 0 or 1 on its diagonal; or a table of edges with the
        columns `a`, `b` and `partial_correlation`. Other pairs have no edge.
    rows : int or list
        The numbers of rows to try.
    levels
        The number of equally common answers to each item, such as 2 for yes or no. None stands for
        continuous measurements.
    repeats
        The studies that are simulated for each number of rows.
    threshold
        The Bayes factor that an edge must exceed to be present, as for `classify_edges`.
    margin
        The size that counts as negligible, as for `classify_edges`.
    seed
        The same seed gives the same table. None takes a new one.
    threads
        Cores for the runs. None is all that are available.
    progress
        Whether to show a progress bar. None shows one on a terminal or in a notebook.
    ax : matplotlib.axes.Axes, optional
        If it is given, the plan is drawn there.

    Returns
    -------
    DataFrame
        A row for each number of rows, with the columns of `Posterior.plan`.

    Examples
    --------
    >>> import numpy as np
    >>> chain = 0.3 * (np.eye(5, k=1) + np.eye(5, k=-1))
    >>> ew.plan(chain, [20, 500], repeats=3)["found"].round().tolist()
    [0.0, 1.0]
    """
    standard = Standard.checked(threshold, margin)
    request = Request.checked(rows, repeats, standard, seed, threads, progress)
    precision, names = _supposed(network)
    count = None if levels is None else checks.integer(levels, "levels", 2, 100)
    law = Parameters(np.zeros(len(names)), precision, np.empty((0, len(names))))

    def model_of(n: int, random: np.random.Generator) -> Model:
        cells, kind = deviations(law, n, random), "gaussian"
        if count is not None:
            ranks = cells.argsort(axis=0).argsort(axis=0)
            cells, kind = (ranks * count // n).astype(float), "copula"
        table = Table(cells, tuple(Column(name, "float") for name in names))
        sampler, _, own, open_options, _ = built(table, kind, {}, examination_of(table, kind, {}))
        return advised_priors(sampler._model, open_options, own)[0]

    table = _planned([Study(_partial(precision), model_of)] * request.repeats, request)
    if ax is not None:
        draw_plan(ax, table)
    return table
