"""What is asked after a fit: does it suit the data, does it replicate, and what comes next?

The answers take new tables and new runs. So the work is done in `_appraisal`, above the samplers,
and these methods are the one place where a layer calls upward.
"""

from typing import Any

import pandas as pd

from .._estimates.verdicts import Standard
from .._findings.finding import Finding
from .._plots.misfit import Profile


class Appraisal:
    """The part of a `Posterior` that checks its fit, compares it with a new sample and plans one.

    These work for every model of independent rows: Gaussian, copula, Student, counts,
    compositional and discrete Weibull, with any covariates and hidden factors.

    Examples
    --------
    >>> ew.fit(ew.simulate(200, 4, seed=1).data, seed=1).check_fit()
    []
    """

    def check_fit(self, *, tables: int = 30, seed: int | None = 0) -> list[Finding]:
        """Compare the data with tables that are simulated from the posterior.

        It looks for a curved relation, an interaction, tails that the model lacks, a mixture of
        groups, and correlations that the graph does not reproduce. On data that suit the model, it
        reports something about one time in a hundred. It looks at up to 3,000 rows, or fewer beyond
        33 variables, and at each population of a run with `by`. `plot.check_fit` shows the worst.

        Parameters
        ----------
        tables
            How many tables to simulate, from 20 to 200. More give a little more power.
        seed
            The same seed gives the same findings. None takes a new one.

        Returns
        -------
        list of Finding
            As `check` gives them, the worst first. Each has its `columns`, and in `options` and
            `action` what mends it, if something does. One fault can hide another in the same
            columns, so check again after mending it.

        Examples
        --------
        >>> data = ew.simulate(500, 4, graph="ar1", seed=1).data
        >>> data["x4"] += data["x1"] ** 2 / data["x1"].var()
        >>> worst = ew.fit(data, model="copula", seed=1).check_fit()[0]
        >>> worst.kind, worst.columns, worst.options
        ('curved-relation', ('x4', 'x1'), {'moderator': 'x1'})
        """
        from .._appraisal.checking import check_fit

        return check_fit(self._whole, tables, seed)

    def replication(
        self,
        other: Any,
        level: float = 0.95,
        *,
        seed: int | None = 0,
        threads: int | None = None,
        progress: bool | None = None,
    ) -> pd.DataFrame:
        """Say whether a second sample shows what this one led you to expect.

        An edge that is present in one sample and undecided in the other has not failed to
        replicate. So this compares the estimates, and allows for the errors of both. The samples
        must be of different people; for the same people twice, fit with `by` and `subject`.

        Parameters
        ----------
        other : DataFrame or array or path or Scatter or Posterior
            The second sample, with the same columns and covariates. It is fitted with the model
            and the priors of this run, unless it is a result already.
        level
            The probability that a pair falls within its interval if both samples have one network.
        seed
            The same seed gives the same table. None takes a new one.
        threads
            Cores for the new run. None is all that are available.
        progress
            Whether to show a progress bar. None shows one on a terminal or in a notebook.

        Returns
        -------
        DataFrame
            A row for each pair, the most surprising first. `attrs["statement"]` sums it up in
            words, and `attrs["p_value"]` is that of a permutation test of one network for both.

            - `expected`, from `lower` to `upper`: the partial correlation that a sample of the
              second's size was expected to show.
            - `seen`: its `own_estimate` in the second sample.
            - `z`: their difference, in standard errors.
            - `surprising`: whether it lies outside the interval, as one pair in twenty does by
              chance. A strength with no sign stops at zero, so there it goes by `z`.
            - `evidence`, `other_evidence`: its verdict in each sample, as in `classify_edges`.

        Examples
        --------
        >>> data = ew.simulate(1000, 4, graph="ar1", seed=1).data
        >>> second = data[500:].assign(x4=-data["x4"])  # which reverses one edge
        >>> table = ew.fit(data[:500], seed=1).replication(second)
        >>> table.loc[0, ["a", "b", "surprising"]].tolist()
        ['x3', 'x4', np.True_]
        """
        from .._appraisal.replication import replication

        return replication(self._whole, other, level, seed, threads, progress)

    def plan(
        self,
        rows: Any,
        *,
        network: Any = None,
        repeats: int = 10,
        threshold: float = 10,
        margin: float | None = 0.1,
        seed: int | None = 0,
        threads: int | None = None,
        progress: bool | None = None,
    ) -> pd.DataFrame:
        """Say what new studies of several sizes would find, by simulating and fitting them.

        Each study takes its true network from one draw of the posterior, so the plan allows for
        what this run leaves in doubt. Its rows have the scales, covariates, depths and gaps of this
        table, and it is fitted with the same model and priors, in a short run. `plot.plan` draws
        the result. With no data yet, use `edgewise.plan`.

        Parameters
        ----------
        rows : int or list
            The numbers of rows to try. Each is a whole new study, without the present rows.
        network : DataFrame or array, optional
            Partial correlations to suppose in place of the posterior's, as for `edgewise.plan`.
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

        Returns
        -------
        DataFrame
            A row for each number of `rows`:

            - `present`: the mean number of edges that are called present, and `present_sd`, its
              standard deviation between studies.
            - `found`: the share of the true edges that are called present, however faint they are.
            - `found_sizable`: the same for partial correlations of at least 0.1.
            - `false`: the share of those called present that are no edges.
            - `undecided`: the share of all pairs that are left undecided.
            - `error`: the root mean square error of the true edges' partial correlations.

        Examples
        --------
        >>> pilot = ew.fit(ew.simulate(100, 5, graph="ar1", seed=1).data, seed=1)
        >>> pilot.plan([50, 2000], repeats=3)["undecided"].round().tolist()
        [1.0, 0.0]
        """
        from .._appraisal.planning import Request, plan_after

        standard = Standard.checked(threshold, margin)
        request = Request.checked(rows, repeats, standard, seed, threads, progress)
        return plan_after(self._whole, network, request)

    @property
    def _whole(self) -> Any:
        """The `Posterior` of which this is a part."""
        return self

    def _misfit(self, finding: int, tables: int, seed: int | None) -> Profile:
        from .._appraisal.checking import worst

        return worst(self._whole, finding, tables, seed)
