"""The result of a run."""

from collections.abc import Hashable, Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._base import checks
from .._base.errors import InputError, warn
from .._base.matrices import labelled, to_pairs
from .._base.types import Floats, Names, PathLike
from .._estimates import centrality, evidence, intervals, selection, words
from .._estimates.communities import labels_in
from .._estimates.diagnostics import Diagnostics, diagnose
from .._estimates.draws import MATRICES, TRACES, Chunk, StoredDraws
from .._estimates.results import Results
from .._findings.finding import Finding, restored
from .._graphs.graph import Graph, adjacency_on
from .._graphs.groups import Groups
from .._report import markup
from .._spec.model import Model, Recipe
from .._storage.destination import checked_path, new_file
from .._storage.reader import Reader
from .._tables.weights import checked_weights
from . import export, summary
from .appraisal import Appraisal
from .edges import EdgeTables
from .learned import LearnedPriors
from .rows import Prediction, RowLaw
from .variables import VariableSets

if TYPE_CHECKING:
    import networkx as nx

    from .._plots.posterior import Plots


class Interval(NamedTuple):
    """The two ends of credible intervals, each shaped like the quantity.

    Attributes
    ----------
    lower
        The lower ends.
    upper
        The upper ends.
    """

    lower: pd.DataFrame
    upper: pd.DataFrame


class RankedGraph(NamedTuple):
    """A graph that the chains visited, from `Posterior.top_graphs`.

    Attributes
    ----------
    graph
        The graph.
    probability
        Its share of the draws.
    """

    graph: Graph
    probability: float


class Posterior(EdgeTables, VariableSets, Appraisal, LearnedPriors):
    """The result of a run: what the data and the priors together say of the graph.

    `fit`, `load`, `resume` and a sampler's `run` return one; it is not made directly. Start with
    `summary`, `edges` and `plot`.

    Two variables are joined by an edge if they depend on each other even when all the others are
    known. Its strength is their partial correlation: the correlation of their residuals, after each
    is regressed on all the others. The precision matrix, the inverse of the covariance matrix, is
    zero just where there is no edge.

    Every result is an average over the graphs that the chains visited, in which a missing edge
    counts as zero, so estimates and intervals allow for the doubt about the graph. If the run has a
    chain file, single draws are read from it when they are needed, so it must stay in place.

    Examples
    --------
    >>> data = ew.simulate(500, 4, graph="ar1", seed=1).data  # a chain from x1 to x4
    >>> post = ew.fit(data, seed=1)
    >>> post.edge_probabilities > 0.5
           x1     x2     x3     x4
    x1  False   True  False  False
    x2   True  False   True  False
    x3  False   True  False   True
    x4  False  False   True  False
    """

    # What a model adds to `draws`: numbers, which are also diagnosed, and arrays.
    _model_traces: tuple[str, ...] = ()
    _model_arrays: tuple[str, ...] = ()
    _leading: tuple[str, ...] = ()  # the lines of its outcome that the report puts first
    _which_edges = ""  # to tell its main network from any others

    def __init__(self, recipe: Recipe, reader: Reader) -> None:
        self._model, self._reader = recipe.model, reader
        self._results = Results(recipe, reader)
        self._model_traces += ("clusters",) * self._results.has_clusters

    @property
    def names(self) -> Names:
        """The names of the variables."""
        return self._results.names

    @property
    def info(self) -> dict[str, Any]:
        """How the run was made, as a dict of its options, its seed, its length and more.

        Whatever in the run was not exact is listed in words under `"approximations"`.
        """
        return self._results.progress.info()

    @property
    def findings(self) -> list[Finding]:
        """What `fit` found in the data that can make the graph wrong; see `check`.

        It is empty after a sampler's own `run`, which does not check the data.
        """
        return [restored(each) for each in self._results.recipe.plan.findings or ()]

    @property
    def edge_probabilities(self) -> pd.DataFrame:
        """The probability that each pair is joined, with a row and a column for each variable."""
        return self._results.probabilities()

    @property
    def block_probabilities(self) -> pd.DataFrame:
        """For a run with groups, the probability that each pair of groups is joined.

        The diagonal is that of the edges within a group, and zero for a group of one.
        """
        if (groups := self._results.groups) is None:
            raise InputError("this run has no groups; see edge_probabilities")
        return labelled(groups.contract(self.edge_probabilities.to_numpy()), groups.names)

    @property
    def precision(self) -> pd.DataFrame:
        """The posterior mean of the precision matrix, in the data's units.

        That is the inverse of the covariance matrix or, with hidden factors, of the covariance that
        they leave unexplained.
        """
        return self._results.mean("precision")

    @property
    def covariance(self) -> pd.DataFrame:
        """The posterior mean of the covariance matrix, in the data's units.

        It includes what hidden factors explain, but not what covariates do.
        """
        return self._results.mean("covariance")

    @property
    def partial_correlations(self) -> pd.DataFrame:
        """The posterior mean of each pair's correlation given all the other variables."""
        return self._results.mean("partial_correlations")

    @property
    def plot(self) -> "Plots":
        """Pictures, such as `post.plot.network()` and `post.plot.summary()`."""
        from .._plots.posterior import Plots

        return Plots(self._results, self)

    def centrality(self, level: float = 0.95, *, communities: Any = None) -> pd.DataFrame:
        """Tabulate how central each variable is in the network, with credible intervals.

        All the measures but the degree need draws of the precision matrix.

        Parameters
        ----------
        level
            The probability that a credible interval holds the true value.
        communities : list or dict or Series
            Sets of variables, for the bridge strength: given as `groups` are for `GaussianSampler`,
            as a Series or dict with each variable's label, or as the table of `communities`.
            None takes the run's `groups`, if it has any.

        Returns
        -------
        DataFrame
            A row for each variable, with the posterior mean of each measure, and the ends of its
            interval in columns such as `strength_lower` and `strength_upper`:

            - `degree`: the number of its edges.
            - `strength`: the sum of the sizes of its partial correlations.
            - `expected_influence`: their sum with signs.
            - `predictability`: the share of its variance that its neighbours explain, the R² of its
              regression on them.
            - `bridge_strength`: its strength toward other communities, if there are any.

        Examples
        --------
        >>> data = ew.simulate(500, 4, graph="star", precision="dominant", seed=1).data
        >>> ew.fit(data, seed=1).centrality()["strength"].idxmax()  # the centre of the star
        'x1'
        """
        tail = (1 - checks.fraction(level, "level")) / 2
        if communities is not None:
            self._draws.require_matrices()
        return centrality.table(self._draws, self.names, tail, self._communities(communities))

    def outranks(self, measure: str = "strength", *, communities: Any = None) -> pd.DataFrame:
        """The probability that one variable is more central than another, for every pair.

        Two intervals can overlap although the order of the two variables is sure, so use this to
        compare them.

        Parameters
        ----------
        measure
            A measure of `centrality`.
        communities : list or dict or Series
            For `"bridge_strength"`; as for `centrality`.

        Returns
        -------
        DataFrame
            The probability that the variable of each row is above that of each column. A tie counts
            for neither.

        Examples
        --------
        >>> data = ew.simulate(500, 4, graph="ar1", seed=1).data  # a chain from x1 to x4
        >>> post = ew.fit(data, seed=1)
        >>> print(post.outranks("strength").loc["x2", "x1"] > 0.95)
        True
        """
        values = centrality.one_measure(self._draws, measure, self._communities(communities))
        return centrality.outranking(values, self._draws.weight, self.names)

    def select(self, threshold: float | None = None, *, fdr: float | None = None) -> Graph:
        """Choose one graph, of the edges that are probable enough.

        Parameters
        ----------
        threshold
            Keep the edges whose probability is above this. None is one half.
        fdr
            In place of a threshold, a false discovery rate: keep the largest set of most probable
            edges in which the expected share of false ones is at most this.

        Returns
        -------
        Graph
            The selected graph. An edge that is left out may be undecided and not absent; see
            `classify_edges`.

        Examples
        --------
        >>> data = ew.simulate(500, 4, graph="ar1", seed=1).data  # a chain from x1 to x4
        >>> post = ew.fit(data, seed=1)
        >>> post.select(fdr=0.01).edges
        [('x1', 'x2'), ('x2', 'x3'), ('x3', 'x4')]
        """
        return self._results.select(threshold, fdr)

    def map_graph(self) -> Graph:
        """The most probable whole graph, taken as the one that the chains visited most.

        Beyond about ten variables hardly any graph is visited twice, so prefer `select`.

        Returns
        -------
        Graph
            The first of `top_graphs`.

        Examples
        --------
        >>> data = ew.simulate(500, 4, graph="ar1", seed=1).data  # a chain from x1 to x4
        >>> post = ew.fit(data, seed=1)
        >>> post.map_graph().edges
        [('x1', 'x2'), ('x2', 'x3'), ('x3', 'x4')]
        """
        return self.top_graphs(1)[0].graph

    def top_graphs(self, count: int = 5) -> list[RankedGraph]:
        """List the graphs that the chains visited most.

        It warns if nearly all the draws differ, since the ranking is then mostly chance.

        Parameters
        ----------
        count
            How many to list, at most.

        Returns
        -------
        list of RankedGraph
            Pairs of a `graph` and its `probability`, which is its share of the draws. The most
            visited comes first.

        Examples
        --------
        >>> data = ew.simulate(500, 4, graph="ar1", seed=1).data  # a chain from x1 to x4
        >>> post = ew.fit(data, seed=1)
        >>> best, second = post.top_graphs(2)
        >>> best.graph.size, second.graph.size
        (3, 4)
        """
        ranked, distinct = selection.most_visited(self._draws, checks.integer(count, "count", 1))
        if distinct > 0.9 * self._draws.weight.size:
            warn(
                f"the {self._draws.weight.size} draws hold {distinct} different graphs, so their "
                "ranking is mostly chance; select() gives a graph that rests on all the draws"
            )
        return [RankedGraph(self._results.graph(pairs), share) for pairs, share in ranked]

    def graph_probability(self, graph: Any) -> float:
        """The probability that one whole graph is the true one.

        Parameters
        ----------
        graph : Graph or array or DataFrame
            The graph, in any form that `Graph` takes.

        Returns
        -------
        float
            The share of the draws that are just this graph. Beyond about ten variables it is near
            zero for every graph.

        Examples
        --------
        >>> data = ew.simulate(500, 4, graph="ar1", seed=1).data  # a chain from x1 to x4
        >>> post = ew.fit(data, seed=1)
        >>> post.graph_probability(ew.Graph.from_edges([], post.names))
        0.0
        """
        return selection.visited_share(self._draws, to_pairs(adjacency_on(graph, self.names)))

    def bayes_factor(
        self, graph: Any, other: Any, *, log: bool = False, seed: int | None = 0
    ) -> float:
        """How many times better one whole graph explains the data than another does.

        For complete Gaussian data with no factors it comes from normalising constants, which are
        exact on decomposable graphs under a fixed prior, and are otherwise estimated. For the other
        models it comes from how often the chains visited the two graphs, so they must have visited
        both. After a run under `LearnedSlab`, whole graphs are compared under the G-Wishart prior
        with a learned scale; for that, or if the prior learned the odds of each pair, those other
        models are run again. For single edges, see `edges`.

        Parameters
        ----------
        graph : Graph or array or DataFrame
            The graph, in any form that `Graph` takes.
        other : Graph or array or DataFrame
            The graph to compare it with.
        log
            Whether to return the natural logarithm, which cannot overflow.
        seed
            The seed of any estimate. None takes a new one.

        Returns
        -------
        float
            The Bayes factor, which is above 1 if the data favour `graph`; or its logarithm.

        Examples
        --------
        >>> data = ew.simulate(500, 4, graph="ar1", seed=1).data  # a chain from x1 to x4
        >>> post = ew.fit(data, seed=1)
        >>> broken = ew.Graph.from_edges([("x1", "x2"), ("x3", "x4")], post.names)
        >>> post.bayes_factor(post.select(), broken) > 1000
        True
        """
        graphs = adjacency_on(graph, self.names), adjacency_on(other, self.names, "other")
        plan = self._results.recipe.plan

        def run(model: Model) -> StoredDraws:
            if self._run is None:
                raise InputError("this is a part of a run, and only the whole run compares graphs")
            lengths = {"draws": max(self._draws.count, 1000), "chains": plan.chains}
            own = {"seed": seed, "precision_draws": False, "progress": False}
            return self._run(model, **lengths, **own)._results.draws

        value = evidence.log_bayes_factor(self._model, self._draws, graphs, seed, run)
        with np.errstate(over="ignore"):
            return value if checks.flag(log, "log") else float(np.exp(value))

    def draws(self, name: str) -> NDArray[Any]:
        """The stored draws of a quantity, from which any other summary can be computed.

        Parameters
        ----------
        name
            One of these, or of those that a model's own posterior lists:

            - `"size"`, the number of edges, or `"log_likelihood"`.
            - `"graph"`, `"precision"`, `"covariance"` or `"partial_correlations"`: p × p matrices.
            - `"degree"`, `"strength"`, `"expected_influence"` or `"predictability"`: a value for
              each variable, as in `centrality`.
            - `"weight"`: the weights of the draws, which have mean one. They differ only for the
              birth-death kernel, and then any average needs them.
            - `"inverse_scale"`, its diagonal, if the `GWishart` prior learns it.
            - `"slab_weights"`, under `LearnedSlab`: the share of each of its components.
            - `"propensity"`, under `Hubs`: for each variable, the factor by which the odds of its
              edges are multiplied.
            - `"knowledge_weight"`, in a run with `knowledge`.
            - `"clusters"`, their number, under `StochasticBlocks`.

        Returns
        -------
        ndarray
            With the shape (chain, draw, ...).

        Examples
        --------
        The probability that the first edge is stronger than the second:

        >>> data = ew.simulate(500, 4, graph="ar1", seed=1).data  # a chain from x1 to x4
        >>> post = ew.fit(data, seed=1)
        >>> draws = post.draws("partial_correlations")
        >>> print((draws[..., 0, 1] > draws[..., 1, 2]).mean() > 0.9)
        True
        """
        own = (*self._model_traces, *self._model_arrays, *self._model.learned_draws())
        name = checks.choice(
            name, "name", (*TRACES, "graph", *MATRICES, *centrality.OF_ANY_RUN, *own)
        )
        if name in centrality.OF_ANY_RUN:
            return centrality.measured(self._draws, [name], None)[name]
        return self._model_draws(name) if name in own else self._draws.array(name)

    def interval(self, name: str, level: float = 0.95) -> Interval:
        """Credible intervals for the entries of a matrix, with equal probability in both tails.

        A draw without an edge has a zero there, so an end is often exactly zero.

        Parameters
        ----------
        name
            `"precision"`, `"covariance"` or `"partial_correlations"`.
        level
            The probability that a credible interval holds the true value.

        Returns
        -------
        Interval
            The DataFrames `lower` and `upper`, with a row and a column for each variable.

        Examples
        --------
        >>> data = ew.simulate(500, 4, graph="ar1", seed=1).data  # a chain from x1 to x4
        >>> post = ew.fit(data, seed=1)
        >>> lower, upper = post.interval("partial_correlations")
        >>> print(0.4 < lower.loc["x1", "x2"] < upper.loc["x1", "x2"] < 0.8)
        True
        """
        name = checks.choice(name, "name", MATRICES)
        tail = (1 - checks.fraction(level, "level")) / 2
        lower, upper = intervals.quantiles(self._draws, name, (tail, 1 - tail))
        return Interval(labelled(lower, self.names), labelled(upper, self.names))

    def impute(self) -> pd.DataFrame:
        """Fill the missing cells of the table that was fitted.

        An analysis of the filled table will be too sure, since it takes guesses for data; `predict`
        gives intervals. This, `predict`, `score` and `simulate` are for the Gaussian, copula,
        Student and decomposable models.

        Returns
        -------
        DataFrame
            The table, with the posterior mean in each missing cell; under the copula, with the
            level at its posterior median.

        Examples
        --------
        >>> data = ew.simulate(100, 4, missing=0.1, seed=1).data
        >>> filled = ew.fit(data, seed=1).impute()
        >>> print(data.isna().any(axis=None), filled.isna().any(axis=None))
        True False
        """
        return self._rows().impute()

    def predict(self, rows: Any, level: float = 0.95) -> Prediction:
        """Predict the missing cells of new rows from their other cells.

        The rows do not update the posterior.

        Parameters
        ----------
        rows : DataFrame or array or dict
            A table with the columns of the data, or one row as a dict, Series or list. An absent
            column is missing. Any covariates of `adjust` must be there.
        level
            The probability that an interval holds the missing value.

        Returns
        -------
        Prediction
            Three tables like `rows`: `value`, as `impute` would give it, and the ends `lower` and
            `upper` of its interval. A cell that was given is the same in all three.

        Examples
        --------
        >>> data = ew.simulate(500, 4, graph="ar1", seed=1).data  # a chain from x1 to x4
        >>> post = ew.fit(data, seed=1)
        >>> post.predict({"x1": 3.0}).value[["x1", "x2"]].round()
            x1   x2
        0  3.0  2.0
        """
        return self._rows().predict(self._weighed(rows)[0], checks.fraction(level, "level"))

    def score(self, rows: Any) -> float:
        """How well the model predicts rows that it has not seen. Higher is better.

        Use it to compare models of the same data. A row counts with the cells that it has, in the
        data's units. Under the copula it counts with the probability of its nearest levels, so
        compare that only with other copulas. The predictive law is a mixture over draws. Where a
        few draws would rule that, as with many variables, it is approximated by the one law that
        has the posterior mean `covariance`.

        Parameters
        ----------
        rows : DataFrame or array or dict
            New rows, as for `predict`.

        Returns
        -------
        float
            The mean of their log predictive densities, weighted if a DataFrame has the run's column
            of sampling weights.

        Examples
        --------
        >>> data = ew.simulate(500, 4, graph="ar1", seed=1).data  # a chain from x1 to x4
        >>> post = ew.fit(data[:400], seed=1)
        >>> post.score(data[400:]) > post.score(2 * data[400:])
        True
        """
        rows, weights = self._weighed(rows)
        return float(np.average(self._rows().score(rows), weights=weights))

    def simulate(self, n: int, seed: int | None = None) -> pd.DataFrame:
        """Draw new rows from the fitted model, as for a check of whether it resembles the data.

        They carry the uncertainty of the graph and its parameters. A run with `adjust` cannot
        simulate, since its covariates have no law.

        Parameters
        ----------
        n
            The number of rows.
        seed
            The same seed gives the same rows. None takes a new one.

        Returns
        -------
        DataFrame
            Rows from the posterior predictive law, on the scales and levels of the data.

        Examples
        --------
        >>> data = ew.simulate(500, 4, graph="ar1", seed=1).data  # a chain from x1 to x4
        >>> post = ew.fit(data, seed=1)
        >>> post.simulate(10, seed=1).shape
        (10, 4)
        """
        random = np.random.default_rng(checks.seed(seed))
        return self._rows().simulate(checks.integer(n, "n", 1), random)

    def diagnostics(self) -> Diagnostics:
        """Check whether the chains agree, and have run long enough to be trusted.

        This judges the sampling, and not whether the model suits the data; for that, see
        `findings` and `check_fit`.

        Returns
        -------
        Diagnostics
            R-hat and effective sample sizes in `table`, the `edge_disagreement` between chains, any
            `problems` in words, and the verdict `converged`.

        Examples
        --------
        >>> data = ew.simulate(500, 4, graph="ar1", seed=1).data  # a chain from x1 to x4
        >>> post = ew.fit(data, seed=1)
        >>> post.diagnostics().converged
        True
        """
        return self._diagnostics

    def summary(self, *, full: bool = False) -> str:
        """Describe the run and its result on one screen, as `edgewise summary` does.

        Parameters
        ----------
        full
            Whether to add the priors, the reasons for the defaults, the call that repeats the run
            and the most central variables, and to cut no warning short.

        Returns
        -------
        str
            Any findings in the data, the model, whether the chains agree, how many pairs are
            present, absent and undecided, and the most probable edges.

        Examples
        --------
        >>> data = ew.simulate(500, 4, graph="ar1", seed=1).data  # a chain from x1 to x4
        >>> post = ew.fit(data, seed=1)
        >>> print(post.summary())
        Model           gaussian, 4 variables, 500 observations
        ...
        """
        has_draws = self._results.progress.draws > 0
        if not checks.flag(full, "full"):
            own = (self._outcome(), self._brief_tables()) if has_draws else ({}, {})
            return summary.on_one_screen(self.findings, self._results, *own)
        if not has_draws:
            return summary.in_full(self.findings, self._description(), {})
        tables = {"Most probable edges": self._top_edges(10)} | self._tables(10, is_full=False)
        return summary.in_full(self.findings, self._description() | self._whole_outcome(), tables)

    def save(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write the run as a chain file, which `load` opens and `resume` continues.

        Parameters
        ----------
        path
            The file to write, by custom with the ending `.h5`.
        overwrite
            Whether it may replace an existing file.

        Examples
        --------
        >>> data = ew.simulate(500, 4, graph="ar1", seed=1).data  # a chain from x1 to x4
        >>> post = ew.fit(data, seed=1)
        >>> post.save("run.h5")
        >>> ew.load("run.h5").names
        ('x1', 'x2', 'x3', 'x4')
        """
        self._reader.copy_to(checked_path(path), overwrite=checks.flag(overwrite, "overwrite"))

    def report(self, path: PathLike, *, overwrite: bool = False, sensitivity: bool = False) -> None:
        """Write the results as one HTML page, which needs no other file.

        It opens with the findings on the data, whether the run settled, the network and the
        strongest edges. It ends with a paragraph of methods, and its references, for a paper.

        Parameters
        ----------
        path : str or Path
            The file to write.
        overwrite : bool
            Whether an existing file may be replaced.
        sensitivity : bool
            Whether to add the edges whose verdict depends on the prior. That can take several
            times as long as the fit; see `sensitivity`.

        Examples
        --------
        >>> post = ew.fit(ew.simulate(200, 6, seed=1).data, seed=1)
        >>> post.report("report.html", overwrite=True)
        """
        from .._report.report import page
        from .report import MOST_ROWS, gathered

        with new_file(checked_path(path), overwrite=checks.flag(overwrite, "overwrite")) as file:
            verdicts = self.sensitivity() if checks.flag(sensitivity, "sensitivity") else None
            outcome, tables = self._outcome_for_report, self._tables(MOST_ROWS, is_full=True)
            report = gathered(
                self._results, self.plot, outcome, tables, self.diagnostics(), verdicts
            )
            file.write(page(report).encode(errors="xmlcharrefreplace"))

    def to_arviz(self, names: Iterable[str] | None = None) -> Any:
        """Hand the draws to ArviZ, which must be installed, for its plots and diagnostics.

        Weighted draws are resampled in proportion to their weights.

        Parameters
        ----------
        names
            The quantities to include, as for `draws`. None takes the size, the model's own numbers,
            and the precision and partial correlations unless they would take over 400 MB.

        Returns
        -------
        arviz.InferenceData
            Or a DataTree, from version 1 of ArviZ.

        Examples
        --------
        >>> data = ew.simulate(500, 4, graph="ar1", seed=1).data  # a chain from x1 to x4
        >>> post = ew.fit(data, seed=1)
        >>> post.to_arviz(["size"]).posterior["size"].dims
        ('chain', 'draw')
        """
        return export.to_arviz(self._results, self.draws, self._model_traces, names)

    def to_networkx(
        self, threshold: float | None = None, *, fdr: float | None = None
    ) -> "nx.Graph[Hashable]":
        """Hand the selected graph to networkx, with the results for its edges.

        Parameters
        ----------
        threshold
            Keep the edges whose probability is above this. None is one half.
        fdr
            In place of a threshold, a false discovery rate, as for `select`.

        Returns
        -------
        networkx.Graph
            Each edge has its `"probability"` and `"partial_correlation"`, and each variable its
            `"group"`, where there is one.

        Examples
        --------
        >>> data = ew.simulate(500, 4, graph="ar1", seed=1).data  # a chain from x1 to x4
        >>> post = ew.fit(data, seed=1)
        >>> round(post.to_networkx().edges["x1", "x2"]["probability"], 2)
        1.0
        """
        return export.to_networkx(self._results, self.select(threshold, fdr=fdr))

    def to_graphml(
        self,
        path: PathLike,
        threshold: float | None = None,
        *,
        fdr: float | None = None,
        overwrite: bool = False,
    ) -> None:
        """Write what `to_networkx` gives as GraphML, which Cytoscape, Gephi and igraph read.

        Parameters
        ----------
        path
            The file to write.
        threshold
            Keep the edges whose probability is above this. None is one half.
        fdr
            In place of a threshold, a false discovery rate, as for `select`.
        overwrite
            Whether it may replace an existing file.

        Examples
        --------
        >>> data = ew.simulate(500, 4, graph="ar1", seed=1).data  # a chain from x1 to x4
        >>> post = ew.fit(data, seed=1)
        >>> post.to_graphml("network.graphml", fdr=0.05)
        """
        with new_file(checked_path(path), overwrite=checks.flag(overwrite, "overwrite")) as file:
            export.write_graphml(self.to_networkx(threshold, fdr=fdr), file)

    def _repr_html_(self) -> str:
        found = words.describe_findings(self.findings)
        if self._results.progress.draws == 0:
            return markup.notebook_view(found | self._description(), None)
        outcome = self._outcome()
        shown = (name for name in ("Convergence", "Edges", "Evidence") if name in outcome)
        facts = {name: outcome[name] for name in shown} | self._description()
        return markup.notebook_view(found | facts, self._top_edges(5))

    def __repr__(self) -> str:
        return (
            f"<edgewise.Posterior: {self._model.name} model, {len(self.names)} variables, "
            f"{self._results.recipe.plan.chains} × {self._results.progress.draws} draws>"
        )

    @property
    def _draws(self) -> StoredDraws:
        return self._results.draws

    @cached_property
    def _diagnostics(self) -> Diagnostics:
        traces = {
            name: self.draws(name) for name in ("size", "log_likelihood", *self._model_traces)
        }
        return diagnose(traces, self._graphs())

    def _graphs(self) -> list[Results]:
        """Those on which the chains must agree."""
        return [self._results]

    def _require_sums(self) -> None:
        for results in self._graphs():
            results.averages.require_sums()

    def _communities(self, given: Any) -> Groups | None:
        return centrality.communities_of(labels_in(given), self.names, self._results.groups)

    def _description(self) -> dict[str, str]:
        return words.describe_run(self._results.recipe, self._results.progress)

    def _outcome(self) -> dict[str, str]:
        traces = {name: self.draws(name) for name in self._model_traces}
        is_clean = self._results.recipe.plan.findings == []
        outcome = words.describe_result(
            traces, self.diagnostics(), self._results, is_clean=is_clean
        )
        if verdicts := words.describe_verdicts(self._results):
            outcome["Evidence"] = self._which_edges + verdicts
        return outcome | self._learned()

    def _whole_outcome(self) -> dict[str, str]:
        outcome = self._outcome()
        if centrality.is_quick(self._draws) and len(self.names) > 2:
            outcome["Most central"] = centrality.strongest(self._draws, self.names)
        return outcome

    def _outcome_for_report(self) -> dict[str, str]:
        outcome, first = self._whole_outcome(), (*self._leading, "Edges", "Evidence")
        return {name: outcome[name] for name in first if name in outcome} | outcome

    def _rows(self) -> RowLaw:
        raise InputError(
            f"the {self._model.name} model cannot impute, predict or simulate rows, nor score them"
        )

    def _model_mean(self, name: str) -> Floats:
        return self._results.averages.mean(f"sums.{name}", of_model=True)

    def _model_draws(self, name: str) -> NDArray[Any]:
        return self._draws.stored(name)

    def _top_edges(self, count: int) -> pd.DataFrame:
        pairs = self._results.pairs
        return pairs.marked(pairs.table(top := pairs.top(count)), top)

    def _tables(self, count: int, *, is_full: bool) -> dict[str, pd.DataFrame]:
        """The model's own tables, by their titles, with at most that many rows each. The report has
        room for them in full."""
        return {}

    def _brief_tables(self) -> dict[str, pd.DataFrame]:
        """Those without which the short summary would not answer the call."""
        return self._tables(5, is_full=False)

    def _weighed(self, rows: Any) -> tuple[Any, Floats | None]:
        """New rows without the run's column of sampling weights; and that, if they have it."""
        name = self._model.weights_name
        if name is None or not isinstance(rows, pd.DataFrame) or name not in rows:
            return rows, None
        return rows.drop(columns=name), checked_weights(rows[[name]])

    def _last_graphs(self) -> list[Graph]:
        draws = self._draws
        chunks = [Chunk(chain, draws.count - 1, draws.count) for chain in range(draws.chains)]
        return [self._results.graph(draws.unpacked(draws.packed_graphs(c)[0])) for c in chunks]
