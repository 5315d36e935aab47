"""The tables of pairs: their evidence, their sizes and their verdicts."""

import itertools
from collections.abc import Callable
from typing import Self

import numpy as np
import pandas as pd

from .. import _core
from .._base import checks
from .._base.errors import InputError
from .._estimates import intervals, sensitivity
from .._estimates.own import own_columns
from .._estimates.results import Results
from .._estimates.verdicts import Standard
from .._spec.model import Model
from .._spec.until import Rule


class EdgeTables:
    """The part of a `Posterior` that tabulates its pairs of variables.

    Examples
    --------
    >>> post = ew.fit(ew.simulate(200, 4, seed=1).data, seed=1)
    >>> len(post.edges())
    6
    """

    _results: Results
    _run: Callable[..., Self] | None = None  # of another model of this kind

    def edges(self, level: float = 0.95, *, above: float | None = None) -> pd.DataFrame:
        """Tabulate every pair of variables, with the evidence for its edge and its strength.

        Parameters
        ----------
        level
            The probability that an interval holds the true value.
        above
            List only the pairs whose probability is above this, which saves much time and memory
            among thousands of variables. None lists all, but for those that a pseudo-likelihood run
            on over 2,000 variables never found probable.

        Returns
        -------
        DataFrame
            A row for each pair, the most probable edge first:

            - `a`, `b`: the names of the two variables.
            - `probability`: that they are joined, given the data.
            - `mc_error`: the Monte Carlo standard error of that, which a longer run reduces.
            - `bayes_factor`: how many times the data have multiplied the odds that the rest of the
              network gave the edge. It is NaN if the prior forces or forbids the edge, or its odds
              are not known.
            - `partial_correlation`, with its interval from `lower` to `upper`. They are NaN where
              the run lacks what they need: a precision matrix, or its draws.
            - `signed`, in a run with unordered nodes: False for their edges, whose partial
              correlations are strengths with no sign.
            - `settled`: whether the chains agree on the probability, within 0.2.
            - `bayes_factor_error`: the Monte Carlo standard error of the Bayes factor's natural
              logarithm, so that 0.1 is about 10%.
            - `bayes_factor_bound`: `"at least"` or `"at most"` where the draws support only a
              bound. `bayes_factor` is then that bound, and its error is NaN.
            - `own_estimate`, with its interval from `own_lower` to `own_upper`: the partial
              correlation by this pair's own data, which no prior has shrunk toward zero. Where the
              data say nothing, the estimate is NaN and the interval runs from -1 to 1. All three
              are NaN if the model's edges have no size.

        Examples
        --------
        >>> data = ew.simulate(500, 4, graph="ar1", seed=1).data  # a chain from x1 to x4
        >>> post = ew.fit(data, seed=1)
        >>> likely = post.edges().query("probability > 0.5").sort_values("a")
        >>> likely[["a", "b", "probability", "settled"]].round(2).reset_index(drop=True)
            a   b  probability  settled
        0  x1  x2          1.0     True
        1  x2  x3          1.0     True
        2  x3  x4          1.0     True
        """
        results, tail = self._results, (1 - checks.fraction(level, "level")) / 2
        pairs = (
            np.arange(len(results.averages.edges))
            if above is None
            else np.flatnonzero(
                results.averages.edges > checks.fraction(above, "above", closed=True)
            )
        )
        table, factors = results.pairs.table(pairs), results.bayes_factors.columns(pairs)
        table.insert(4, "bayes_factor", factors.pop("bayes_factor"))
        table["lower"] = table["upper"] = np.nan
        if results.draws.has_matrices:
            table["lower"], table["upper"] = intervals.of_pairs(
                results.draws, pairs, (tail, 1 - tail)
            )
        own = own_columns(results.own, tail, pairs)
        table = table.assign(settled=results.averages.settled(pairs), **factors, **own)
        return table.sort_values("probability", ascending=False, kind="stable", ignore_index=True)

    def classify_edges(self, threshold: float = 10, margin: float | None = 0.1) -> pd.DataFrame:
        """Call each edge present, absent or undecided.

        Unlike a selected graph, this tells evidence for no edge from a lack of evidence. An edge is
        present if its probability is above one half and its Bayes factor is above `threshold`.
        Otherwise it is absent if its own 95% interval lies within `margin` of zero, and undecided
        if not. So a pair that is surely there and surely small is present, and is marked `small`.

        Parameters
        ----------
        threshold
            The Bayes factor that an edge must exceed to be present, above 1.
        margin
            The largest partial correlation that counts as negligible. It takes about 400 rows to
            show that one is within 0.1. None goes by the Bayes factor alone: an edge is present
            above `threshold`, and absent below its reciprocal. That also decides absence in a model
            whose edges have no size.

        Returns
        -------
        DataFrame
            A row for each pair, the most probable edge first. `evidence` is `"present"`, `"absent"`
            or `"undecided"`, and is missing where there is no Bayes factor. A bound on one decides
            only what it implies. `small` says whether the own interval lies within the margin; with
            several populations, whether it does in each. The other columns are as in `edges`.

        Examples
        --------
        >>> data = ew.simulate(500, 4, graph="ar1", seed=1).data  # a chain from x1 to x4
        >>> post = ew.fit(data, seed=1)
        >>> verdicts = post.classify_edges(margin=0.2).set_index(["a", "b"])
        >>> verdicts.loc[[("x1", "x2"), ("x1", "x4")], "evidence"].tolist()
        ['present', 'absent']
        """
        results, standard = self._results, Standard.checked(threshold, margin)
        factors, verdicts = results.bayes_factors.columns(), results.verdicts(standard)
        table = results.pairs.table()[["a", "b", "probability"]].assign(
            bayes_factor=factors["bayes_factor"],
            evidence=verdicts.evidence,
            bayes_factor_bound=factors["bayes_factor_bound"],
            **own_columns(results.own),
            small=verdicts.small,
        )
        return table.sort_values("probability", ascending=False, kind="stable", ignore_index=True)

    def sensitivity(
        self,
        threshold: float = 10,
        *,
        margin: float | None = 0.1,
        error: float = 0.0125,
        threads: int | None = None,
    ) -> pd.DataFrame:
        """Find out which verdicts of `classify_edges` depend on the prior.

        Beside the prior as `given`, it tries a `sparser` and a `denser` one, in which the odds of
        an edge are a third and three times as large; and a `narrower` and a `wider` one, which
        expect weaker and stronger edges; and the `other` precision prior, the G-Wishart for the
        learned slab and the reverse, where the model takes both. A model without a precision matrix
        has only the first three. The draws are reweighted where that is reliable, and elsewhere the
        model is run again, so this can take several times as long as the fit.

        Parameters
        ----------
        threshold
            The Bayes factor that decides, as for `classify_edges`.
        margin
            The size that counts as negligible, as for `classify_edges`.
        error
            A new run goes on until each probability has this Monte Carlo error, or a cap on work is
            reached.
        threads
            Cores for the new runs. None is all that are available.

        Returns
        -------
        DataFrame
            A row for each pair, with its verdict under each prior. `robust` says whether all agree,
            and `probability_given` and so on have the edge's probabilities. The table's
            `attrs["priors"]` has the options for `fit` that ask for each prior.

        Examples
        --------
        >>> data = ew.simulate(500, 4, graph="ar1", seed=1).data  # a chain from x1 to x4
        >>> post = ew.fit(data, seed=1)
        >>> verdicts = post.sensitivity(error=0.05).set_index(["a", "b"])
        >>> verdicts.loc[("x1", "x2"), ["sparser", "given", "denser"]].tolist()
        ['present', 'present', 'present']
        """
        standard, plan = Standard.checked(threshold, margin), self._results.recipe.plan
        if self._results.recipe.model.is_listing:
            raise InputError(
                "sensitivity needs every pair, and a run on so many variables keeps only the "
                "probable ones; fit again with another graph_prior, and compare the edges"
            )
        rule = Rule(checks.fraction(error, "error"), None, work=_core.usual_work, most_draws=50_000)
        options = {
            "warmup": _core.usual_warmup if plan.approach else max(plan.warmup, 100),
            "chains": plan.chains,
            "thin": plan.thin,
        }
        seeds = ((plan.seed + step) % 2**63 for step in itertools.count(1))

        def run(model: Model) -> Results:
            if self._run is None:
                raise InputError(
                    "this is a part of a run, and only the whole run has a sensitivity"
                )
            own = {"precision_draws": model.prior is None, "seed": next(seeds), "threads": threads}
            return self._run(model, until=rule, **options | own)._results

        return sensitivity.table(self._results, standard, error, run)
