"""The result of a run."""

import itertools
from collections.abc import Callable, Hashable, Iterable
from functools import cached_property
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._base import checks
from .._base.errors import InputError, warn
from .._base.matrices import labelled, to_pairs
from .._base.types import Floats, Names, PathLike
from .._findings.finding import Finding, restored
from .._graphs.graph import Graph, adjacency_on
from .._graphs.groups import Groups
from .._pages import markup
from .._recipes.model import Model, Recipe
from .._recipes.until import WORK, Rule
from .._results import centrality, evidence, intervals, selection, sensitivity, words
from .._results.diagnostics import Diagnostics, diagnose
from .._results.draws import MATRICES, TRACES, Chunk, StoredDraws
from .._results.results import Results
from .._storage.destination import checked_path, new_file
from .._storage.reader import Reader
from . import export
from .rows import Prediction, RowLaw

if TYPE_CHECKING:
    import networkx as nx

    from .._plots.posterior import Plots


class Interval(NamedTuple):
    lower: pd.DataFrame
    upper: pd.DataFrame


class RankedGraph(NamedTuple):
    graph: Graph
    probability: float


class Posterior:
    """A posterior over graphs and precision matrices. `run`, `fit` and `load` return one.

    Every summary averages over graphs, and honours the weights of birth-death draws. If the run
    has a chain file, single draws are read from it when they are needed, so it must stay in place.
    """

    # What a model adds to `draws`: numbers, which are also diagnosed, and arrays.
    _model_traces: tuple[str, ...] = ()
    _model_arrays: tuple[str, ...] = ()

    def __init__(self, recipe: Recipe, reader: Reader) -> None:
        self._model, self._reader = recipe.model, reader
        self._results = Results(recipe, reader)
        self._run: Callable[..., Posterior] | None = None  # of another model of this kind
        self._model_traces += ("clusters",) * self._results.has_clusters

    @property
    def names(self) -> Names:
        """The names of the variables."""
        return self._results.names

    @property
    def info(self) -> dict[str, Any]:
        """How the run was made, with each approximation in it listed under "approximations"."""
        return self._results.progress.info()

    @property
    def findings(self) -> list[Finding]:
        """What `fit` found in the data that can make the graph wrong; see `ew.check`. A sampler
        class does not check its data."""
        return [restored(each) for each in self._results.recipe.plan.findings or ()]

    @property
    def edge_probabilities(self) -> pd.DataFrame:
        """The probability that each pair is joined."""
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
        """The posterior mean of the precision matrix, in the data's units."""
        return self._results.mean("precision")

    @property
    def covariance(self) -> pd.DataFrame:
        """The posterior mean of the covariance matrix, in the data's units."""
        return self._results.mean("covariance")

    @property
    def partial_correlations(self) -> pd.DataFrame:
        """The posterior mean of each pair's correlation given all the other variables."""
        return self._results.mean("partial_correlations")

    @property
    def plot(self) -> "Plots":
        """Pictures, such as `post.plot.network()` and `post.plot.summary()`."""
        from .._plots.posterior import Plots

        return Plots(self._results)

    def edges(self, level: float = 0.95) -> pd.DataFrame:
        """A row for each pair of variables, the most probable edge first.

        The columns are the names `a` and `b`; `probability` and its Monte Carlo standard error
        `mc_error`; `bayes_factor`, the posterior odds over the prior odds (NaN if the prior forces
        or forbids the edge, or its odds are not known); and `partial_correlation` with the ends
        `lower` and `upper` of its credible interval (NaN for a model that has no precision matrix).
        `settled` says whether the chains agree on the edge, within 0.2.

        `bayes_factor_error` is the Monte Carlo standard error of the Bayes factor's natural
        logarithm. Where the draws support only a bound, `bayes_factor` is that bound, the error is
        NaN, and `bayes_factor_bound` says "at least" or "at most".
        """
        checks.fraction(level, "level")
        table, factors = self._results.pairs.table(), self._results.bayes_factors.columns()
        table.insert(4, "bayes_factor", factors.pop("bayes_factor"))
        table["lower"] = table["upper"] = np.nan
        if self._draws.has_matrices:
            lower, upper = self.interval("partial_correlations", level)
            table["lower"], table["upper"] = to_pairs(lower.to_numpy()), to_pairs(upper.to_numpy())
        table = table.assign(settled=self._results.averages.settled(), **factors)
        return table.sort_values("probability", ascending=False, kind="stable", ignore_index=True)

    def classify_edges(self, threshold: float = 10) -> pd.DataFrame:
        """A row for each pair, with the `evidence` of its Bayes factor.

        That is "present" above `threshold`, "absent" below its reciprocal, "undecided" between,
        and missing where there is no Bayes factor. A bound, as in `edges`, decides only what it
        implies.
        """
        threshold = checks.above(threshold, "threshold", 1)
        table = self._results.pairs.table()[["a", "b", "probability"]]
        factors = self._results.bayes_factors
        table = table.assign(
            bayes_factor=factors.values,
            evidence=factors.verdicts(threshold),
            bayes_factor_bound=factors.columns()["bayes_factor_bound"],
        )
        return table.sort_values("probability", ascending=False, kind="stable", ignore_index=True)

    def sensitivity(
        self, threshold: float = 10, *, error: float = 0.0125, threads: int | None = None
    ) -> pd.DataFrame:
        """A row for each pair, with its verdict, as in `classify_edges`, under each of five priors.

        They are the prior as `given`; a `sparser` and a `denser` one, in which the odds of an edge
        are a third and three times as large; and a `narrower` and a `wider` one for the strength of
        an edge. `robust` says whether all agree, and the columns `probability_given` and so on have
        the edge's probabilities. The table's `attrs["priors"]` has the options for `fit` that ask
        for each prior.

        The draws are reweighted where that is reliable. Elsewhere the model is run again, on
        `threads` cores, until each probability has that Monte Carlo `error` or a cap on work is
        reached. So this can take several times as long as the fit.
        """
        threshold, plan = checks.above(threshold, "threshold", 1), self._results.recipe.plan
        rule = Rule(checks.fraction(error, "error"), None, work=WORK, most_draws=50_000)
        options = {"warmup": max(plan.warmup, 100), "chains": plan.chains, "thin": plan.thin}
        seeds = ((plan.seed + step) % 2**63 for step in itertools.count(1))

        def run(model: Model) -> Results:
            if self._run is None:
                raise InputError(
                    "this is a part of a run, and only the whole run has a sensitivity"
                )
            own = {"precision_draws": model.prior is None, "seed": next(seeds), "threads": threads}
            return self._run(model, until=rule, **options | own)._results

        return sensitivity.table(self._results, threshold, error, run)

    def centrality(self, level: float = 0.95, *, communities: Any = None) -> pd.DataFrame:
        """A row for each variable, with the posterior mean of each measure and the ends of its
        credible interval.

        `degree` counts its edges. `strength` is the sum of the sizes of its partial correlations,
        and `expected_influence` their sum with signs. `predictability` is the share of its variance
        that its neighbours explain. `bridge_strength` is its strength toward other `communities`,
        which are given as `groups` are, or as a Series or dict with each variable's label, and are
        by default the run's groups. All but the degree need draws of the precision matrix.
        """
        tail = (1 - checks.fraction(level, "level")) / 2
        if communities is not None:
            self._draws.require_matrices()
        return centrality.table(self._draws, self.names, tail, self._communities(communities))

    def outranks(self, measure: str = "strength", *, communities: Any = None) -> pd.DataFrame:
        """The probability that the variable of each row is above that of each column, in a measure
        of `centrality`."""
        values = centrality.one_measure(self._draws, measure, self._communities(communities))
        return centrality.outranking(values, self._draws.weight, self.names)

    @property
    def co_clustering(self) -> pd.DataFrame:
        """Under StochasticBlocks, the probability that each two variables are in one cluster."""
        return labelled(self._results.clusters.together.copy(), self.names)

    @property
    def cluster_counts(self) -> "pd.Series[float]":
        """Under StochasticBlocks, the probability of each number of clusters."""
        return self._results.clusters.counts()

    def clusters(self) -> "pd.Series[int]":
        """Under StochasticBlocks, the cluster of each variable in the partition that is closest to
        all the draws. They are numbered from 0, the largest first."""
        return pd.Series(self._results.clusters.estimate.copy(), list(self.names), name="cluster")

    def select(self, threshold: float | None = None, *, fdr: float | None = None) -> Graph:
        """The graph of the edges whose probability is above `threshold`, by default one half.

        Given `fdr`, it is the largest set of most probable edges in which the expected share of
        false ones is at most that.
        """
        return self._results.select(threshold, fdr)

    def map_graph(self) -> Graph:
        """The most visited graph. Beyond about ten variables, prefer `select`."""
        return self.top_graphs(1)[0].graph

    def top_graphs(self, count: int = 5) -> list[RankedGraph]:
        """The most visited graphs, as pairs of a graph and its share of the draws."""
        ranked, distinct = selection.most_visited(self._draws, checks.integer(count, "count", 1))
        if distinct > 0.9 * self._draws.weight.size:
            warn(
                f"the {self._draws.weight.size} draws hold {distinct} different graphs, so their "
                "ranking is mostly chance; select() gives a graph that rests on all the draws"
            )
        return [RankedGraph(self._results.graph(pairs), share) for pairs, share in ranked]

    def graph_probability(self, graph: Any) -> float:
        """The share of the draws that are this graph."""
        return selection.visited_share(self._draws, to_pairs(adjacency_on(graph, self.names)))

    def bayes_factor(
        self, graph: Any, other: Any, *, log: bool = False, seed: int | None = 0
    ) -> float:
        """How many times better `graph` explains the data than `other` does, or the log of that.

        For complete Gaussian data with no factors it comes from normalising constants, which are
        exact on decomposable graphs under a fixed prior, and otherwise estimated with `seed`. For
        the other models it comes from how often the chains visited the two graphs.
        """
        graphs = adjacency_on(graph, self.names), adjacency_on(other, self.names, "other")
        value = evidence.log_bayes_factor(self._model, self._draws, graphs, seed)
        with np.errstate(over="ignore"):
            return value if checks.flag(log, "log") else float(np.exp(value))

    def draws(self, name: str) -> NDArray[Any]:
        """The stored draws of a quantity, with shape (chain, draw, ...).

        `name` is "size" (the number of edges), "log_likelihood", "weight", or one of the p × p
        matrices "graph", "precision", "covariance" and "partial_correlations". Weights have mean
        one. They differ only for the birth-death kernel, and then any average needs them. A learned
        scale has "inverse_scale", the diagonal of D, and StochasticBlocks has "clusters", their
        number. The measures of `centrality` that need no communities have one for each variable.
        """
        is_learned = self._model.prior is not None and self._model.prior.scale_prior is not None
        own = (*self._model_traces, *self._model_arrays, *["inverse_scale"] * is_learned)
        name = checks.choice(
            name, "name", (*TRACES, "graph", *MATRICES, *centrality.OF_ANY_RUN, *own)
        )
        if name in centrality.OF_ANY_RUN:
            return centrality.measured(self._draws, [name], None)[name]
        return self._model_draws(name) if name in own else self._draws.array(name)

    def interval(self, name: str, level: float = 0.95) -> Interval:
        """Equal-tailed credible intervals, as the pair of DataFrames (lower, upper).

        `name` is "precision", "covariance" or "partial_correlations". A draw without an edge has
        a zero there, so an end is often exactly zero.
        """
        name = checks.choice(name, "name", MATRICES)
        tail = (1 - checks.fraction(level, "level")) / 2
        lower, upper = intervals.quantiles(self._draws, name, (tail, 1 - tail))
        return Interval(labelled(lower, self.names), labelled(upper, self.names))

    def impute(self) -> pd.DataFrame:
        """The table, with each missing cell filled by its posterior mean; under the copula, by the
        level at its posterior median. Analyses of it will be too sure: `predict` gives intervals.
        """
        return self._rows().impute()

    def predict(self, rows: Any, level: float = 0.95) -> Prediction:
        """Predict the missing cells of new rows from their other cells.

        `rows` is a table with the columns of the data, in which an absent column is missing. The
        result has three such tables: `value`, as `impute` would give it, and the ends `lower` and
        `upper` of its interval. The rows do not update the posterior.
        """
        return self._rows().predict(rows, checks.fraction(level, "level"))

    def score(self, rows: Any) -> float:
        """The mean log predictive density of new rows, given as for `predict`. Higher is better.

        A row counts with the cells that it has, in the data's units; under the copula, with the
        probability of its nearest levels. The predictive law is a mixture over draws. Where a few
        draws would rule that, as with many variables, it is approximated by the one law that has
        the posterior mean `covariance`.
        """
        return self._rows().score(rows)

    def simulate(self, n: int, seed: int | None = None) -> pd.DataFrame:
        """New rows from the posterior predictive law, on the scales and levels of the data."""
        random = np.random.default_rng(checks.seed(seed))
        return self._rows().simulate(checks.integer(n, "n", 1), random)

    def diagnostics(self) -> Diagnostics:
        """R-hat, effective sample sizes, and the disagreement between chains on each edge."""
        return self._diagnostics

    def summary(self) -> str:
        """Findings in the data, the model, convergence and the most probable edges, as text."""
        lines = words.aligned(words.describe_findings(self.findings) | self._description())
        if self._results.progress.draws > 0:
            lines += words.aligned(self._outcome())
            for title, table in (
                {"Most probable edges": self._top_edges(10)} | self._tables(10)
            ).items():
                lines += ["", title, words.as_text(table)]
        return "\n".join(lines)

    def save(self, path: PathLike, *, overwrite: bool = False) -> None:
        """Write the run as a chain file. An existing file is replaced only if asked."""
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
        from .._pages.report import page
        from .report import MOST_ROWS, gathered

        with new_file(checked_path(path), overwrite=checks.flag(overwrite, "overwrite")) as file:
            verdicts = self.sensitivity() if checks.flag(sensitivity, "sensitivity") else None
            outcome, tables = self._outcome, self._tables(MOST_ROWS)
            report = gathered(
                self._results, self.plot, outcome, tables, self.diagnostics(), verdicts
            )
            file.write(page(report).encode(errors="xmlcharrefreplace"))

    def to_arviz(self, names: Iterable[str] | None = None) -> Any:
        """The draws, as ArviZ's InferenceData, or its DataTree from version 1.

        `names` are as for `draws`. The default is the size, the model's own numbers, and the
        precision and partial correlations unless they would take over 400 MB. Weighted draws are
        resampled in proportion to their weights.
        """
        return export.to_arviz(self._results, self.draws, self._model_traces, names)

    def to_networkx(
        self, threshold: float | None = None, *, fdr: float | None = None
    ) -> "nx.Graph[Hashable]":
        """The graph that `select` gives. Each edge has its "probability" and "partial_correlation",
        and each variable its "group", where there is one."""
        return export.to_networkx(self._results, self.select(threshold, fdr=fdr))

    def to_graphml(
        self,
        path: PathLike,
        threshold: float | None = None,
        *,
        fdr: float | None = None,
        overwrite: bool = False,
    ) -> None:
        """Write `to_networkx` as GraphML, which Cytoscape, Gephi and igraph read."""
        with new_file(checked_path(path), overwrite=checks.flag(overwrite, "overwrite")) as file:
            export.write_graphml(self.to_networkx(threshold, fdr=fdr), file)

    def _repr_html_(self) -> str:
        found = words.describe_findings(self.findings)
        if self._results.progress.draws == 0:
            return markup.notebook_view(found | self._description(), None)
        outcome = self._outcome()
        facts = {name: outcome[name] for name in ("Convergence", "Edges")} | self._description()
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
        return centrality.communities_of(given, self.names, self._results.groups)

    def _description(self) -> dict[str, str]:
        return words.describe_run(self._results.recipe, self._results.progress)

    def _outcome(self) -> dict[str, str]:
        traces = {name: self.draws(name) for name in self._model_traces}
        is_clean = self._results.recipe.plan.findings == []
        outcome = words.describe_result(
            traces, self.diagnostics(), self._results.averages, is_clean=is_clean
        )
        if self._results.has_clusters:
            outcome["Clusters"] = self._results.clusters.words()
        if centrality.is_quick(self._draws) and len(self.names) > 2:
            outcome["Most central"] = centrality.strongest(self._draws, self.names)
        return outcome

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

    def _tables(self, count: int) -> dict[str, pd.DataFrame]:
        """The model's own tables, by their titles, with at most that many rows each."""
        return {}

    def _last_graphs(self) -> list[Graph]:
        draws = self._draws
        chunks = [Chunk(chain, draws.count - 1, draws.count) for chain in range(draws.chains)]
        return [Graph(draws.matrices("graph", chunk)[0], self.names) for chunk in chunks]
