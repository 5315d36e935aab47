"""Every model with every term and design. Each pair works throughout, or is refused by name."""

import itertools
import re
from pathlib import Path

import numpy as np
import pytest

import edgewise as ew
from edgewise import _core
from edgewise._fitting.registry import SAMPLERS
from edgewise._spec.rows import Component, Margin
from remake import conflicts_table
from simulated_rows import COMBINED_STUDIES, combined_study

ROWS = 48
NORMAL = ew.simulate(ROWS, 5, graph="ar1", seed=1).data
COUNTS = np.floor(np.exp(2 + NORMAL / 2))
HOLES = np.random.default_rng(0).random(NORMAL.shape) < 0.05
AGES = np.cos(np.arange(ROWS))
MARGINS = {
    "gaussian": NORMAL,
    "copula": NORMAL.round(),
    "student": NORMAL,
    "counts": COUNTS,
    "compositional": COUNTS.div(COUNTS.sum(axis=1), axis=0),
    "discrete-weibull": COUNTS,
}
OTHERS = {
    "functional": (ew.simulate(ROWS, 10, graph="ar1", seed=1).data, {"n_basis": 5}),
    "categorical": (NORMAL > 0, {}),
    "pseudo-likelihood": (NORMAL, {}),
    "decomposable": (NORMAL, {}),
    "regression": (NORMAL, {"covariates": np.random.default_rng(1).normal(size=(ROWS, 2))}),
    "time-series": (NORMAL, {}),
}
# By their names in the table of conflicts: the options, and words that the methods must then have.
TERMS = {
    "missing cells": ({}, "missing"),
    "adjust": ({"adjust": AGES}, "adjusted for|depended on"),
    "factors": ({"factors": 1}, "factor"),
    "by": ({"by": np.arange(ROWS) % 2}, "populations"),
    "subject": ({"subject": np.arange(ROWS) // 8}, "6 subjects"),
    "lags": ({"lags": 1}, "lag"),
    "moderator": ({"moderator": np.arange(ROWS) // 8}, "ranges of moderator"),
    "unordered nodes": ({"nominal": ["kind"]}, "orthonormal contrasts"),
    "bounded cells": ({}, "censored"),
    "missing covariates": ({"adjust": np.where(HOLES[:, 0], np.nan, AGES)}, "Missing covariates"),
    "weights": ({"weights": 1 + np.arange(ROWS) % 5}, "pseudo-posterior"),
    "groups": ({"groups": [[0, 1], [2, 3, 4]]}, "groups"),
    "StochasticBlocks": ({"graph_prior": ew.StochasticBlocks()}, "clusters"),
    "Hubs": ({"graph_prior": ew.Hubs()}, "propensity"),
    "knowledge": ({"knowledge": [("x1", "x2"), ("x2", "x4")]}, "knowledge"),
    "LearnedSlab": ({"precision_prior": ew.LearnedSlab()}, "mixture of normal"),
}
# What two terms mean together, and further designs.
DESIGNS = {
    "occasions": {"by": np.arange(ROWS) // 26, "subject": np.arange(ROWS) % 26},
    "groups of a diary": {"by": np.arange(ROWS) // 24, "lags": 1},
    "individual": {
        "subject": np.arange(ROWS) // 8,
        "day": np.arange(ROWS) // 4,
        "individual": True,
    },
}
NOT_TWO_TERMS = [
    ("StochasticBlocks", "Hubs"),
    ("by", "subject"),
    ("by", "lags"),
    ("adjust", "missing covariates"),
]
BRIEF = {"draws": 12, "warmup": 6, "chains": 2, "seed": 1, "progress": False}

pytestmark = pytest.mark.filterwarnings("ignore::edgewise.DataWarning")


def fitted(model, terms, table=None, **more):
    usual, options = OTHERS.get(model) or (MARGINS[model], {})
    table = usual if table is None else table
    if "missing cells" in terms:
        table = table.astype(float).mask(np.resize(HOLES, table.shape))
    if "bounded cells" in terms:
        table = table.astype(float).astype({(name := table.columns[1]): object})
        table.loc[[3, 20, 41], name] = f"<{table[name].median()}", "ND", "<LOD"
        table.loc[[4, 5], name] = 0.0, 1.0
    if "unordered nodes" in terms:
        table = table.assign(kind=np.arange(ROWS) // 2 % 3)
    for term in terms:
        options = options | (DESIGNS.get(term) or TERMS[term][0])
    if "unordered nodes" in terms and "groups" in terms:
        options["groups"] = [[0, 1], [2, 3, 4, 5]]
    if model == "functional" and "knowledge" in terms:
        options["knowledge"] = [(0, 1)]
    return ew.fit(table, model=model, **BRIEF | options | more)


def conflicts(*names):
    names += ("adjust",) * ("missing covariates" in names)
    names += ("precision_prior",) * ("LearnedSlab" in names)
    pairs = itertools.permutations(names, 2)
    return [(*pair, way) for pair in pairs if (way := _core.way_forward(*pair))]


def assert_works_or_is_refused(model, terms, folder, **more):
    if not more and (found := conflicts(model, *terms)):
        with pytest.raises(ew.InputError) as refusal:
            fitted(model, terms)
        message = str(refusal.value).replace("missing values", "missing cells")
        assert any(all(words in message for words in each) for each in found), message
        return
    post = fitted(model, terms, **more)
    fitted(model, terms, draws=5, path=folder / "run.h5", **more)
    resumed = ew.resume(folder / "run.h5", draws=7, progress=False)
    for name in ("graph", "log_likelihood"):
        np.testing.assert_array_equal(resumed.draws(name), post.draws(name))
    np.testing.assert_allclose(resumed.edge_probabilities, post.edge_probabilities)
    assert resumed.summary()
    assert len(resumed.edges()) == len(resumed.classify_edges())
    resumed.report(folder / "report.html")
    page = (folder / "report.html").read_text()
    assert "<svg" in page
    methods = re.search('class="paste">(.*?)</p>', page, re.DOTALL)[1]
    if model in MARGINS:
        named = [term for term in terms if term in TERMS]
        assert [term for term in named if not re.search(TERMS[term][1], methods)] == [], methods
        assert not re.search(r"\bnan\b|\bNone\b", methods)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("model", "term"),
    # The priors meet each margin in test_all_that_combine_at_once.
    [
        *itertools.product(MARGINS, [*TERMS][:-3]),
        *itertools.product(["gaussian", *OTHERS], [*TERMS][-3:]),
        *itertools.product(OTHERS, [*TERMS][:-3]),
    ],
)
def test_each_model_with_each_term(model, term, tmp_path):
    if (model, term) == ("pseudo-likelihood", "factors"):  # test_wide_results.py has enough columns
        with pytest.raises(ew.InputError, match="needs 30 variables"):
            fitted(model, [term])
        return
    if (model, term) == ("categorical", "unordered nodes"):  # as all its columns are
        with pytest.raises(ew.InputError, match="takes every column as unordered"):
            fitted(model, [term])
        return
    assert_works_or_is_refused(model, [term], tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize(
    "terms",
    [
        *(pair for pair in itertools.combinations(TERMS, 2) if pair not in NOT_TWO_TERMS),
        *itertools.product(DESIGNS, ["factors"]),
        ("occasions", "bounded cells"),
        ("individual", "moderator"),
    ],
    ids=", ".join,
)
def test_each_two_terms(terms, tmp_path):
    assert_works_or_is_refused("gaussian", terms, tmp_path)


@pytest.mark.parametrize("design", [["groups"], ["by"], ["subject", "lags"]], ids=", ".join)
@pytest.mark.parametrize("model", MARGINS)
def test_all_that_combine_at_once(model, design, tmp_path):
    terms = ["missing cells", "adjust", "factors", *design]
    if design != ["groups"]:
        is_new = (list(MARGINS).index(model) + len(design)) % 2
        terms += ["Hubs", "knowledge", "LearnedSlab"] if is_new else ["StochasticBlocks"]
    assert not conflicts(model, *terms)
    assert_works_or_is_refused(model, terms, tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("design", DESIGNS)
@pytest.mark.parametrize("model", MARGINS)
def test_each_design_of_layers(model, design, tmp_path):
    is_odd = (list(MARGINS).index(model) + list(DESIGNS).index(design)) % 2
    priors = ["Hubs", "knowledge"] if is_odd else ["StochasticBlocks"]
    assert_works_or_is_refused(model, [design, "missing cells", "adjust", *priors], tmp_path)


@pytest.mark.parametrize("design", [["unordered nodes"], ["by"]], ids=", ".join)
@pytest.mark.parametrize("model", MARGINS)
def test_all_kinds_of_column_at_once(model, design, tmp_path):
    terms = ["missing cells", "bounded cells", "missing covariates", "weights", "factors", *design]
    assert_works_or_is_refused(model, [x for x in terms if not conflicts(model, x)], tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("design", [["unordered nodes", "weights"], ["by"], ["subject", "lags"]])
@pytest.mark.parametrize("model", ["counts", "compositional"])
def test_libraries_and_measurements_with_each_design(model, design, tmp_path):
    table = MARGINS[model].join(MARGINS[model][::-1].reset_index(drop=True).add_prefix("f"))
    own = {"libraries": ["x[1345]", "f*"], "continuous": ["x2"], "table": table}
    assert_works_or_is_refused(model, ["bounded cells", "adjust", *design], tmp_path, **own)


def test_few_margins_refuse_a_term():
    assert {pair for pair in itertools.product(MARGINS, TERMS) if conflicts(*pair)} == {
        *itertools.product(["counts", "compositional", "discrete-weibull"], ["bounded cells"]),
        ("student", "unordered nodes"),
        ("discrete-weibull", "missing covariates"),
    }


def test_no_model_or_component_escapes():
    assert set(MARGINS) == {name for name in Margin.named if name in SAMPLERS}
    assert set(SAMPLERS) == {*MARGINS, *OTHERS, "populations", "temporal", "moderated"}
    seen = set()
    terms = itertools.product(["gaussian"], [*TERMS, *DESIGNS])
    for model, term in [*itertools.product(MARGINS, ["adjust"]), *terms]:
        post = fitted(model, [term], draws=1, warmup=0)
        made = (post.population(0) if term in ("by", "occasions") else post)._results.recipe.model
        seen |= {base for part in made.components.each for base in type(part).__mro__}
    own = [kind for kind in Component.kinds if kind.__module__.startswith("edgewise")]
    assert [kind for kind in own if kind not in seen] == []


def test_the_manual_shows_the_table_of_conflicts():
    assert conflicts_table() in (Path(__file__).parents[1] / "docs" / "choosing.md").read_text()


@pytest.mark.slow
@pytest.mark.parametrize("name", COMBINED_STUDIES)
def test_a_known_graph_is_found(name):
    table, options, graph = combined_study(name, seed=0)
    post = ew.fit(table, draws=1000, warmup=500, chains=2, seed=1, progress=False, **options)
    assert ew.compare(graph, post)["f1"].item() >= 0.8
    if "by" in options:
        assert post.differences()["probability"].max() < 0.5


def test_a_missing_cell_does_not_change_the_prior_of_the_slopes():
    ages = np.random.default_rng(0).normal(size=(ROWS, 12))
    holed = NORMAL.copy()
    holed.iloc[0, 0] = np.nan
    options = {"adjust": ages, "draws": 3000, "seed": 1, "progress": False}
    whole, rest, post = (
        ew.fit(table, **options | {"adjust": ages[-len(table) :]})
        for table in (NORMAL, NORMAL[1:], holed)
    )
    assert post.info["slope_prior"] == "flat"
    nearest = np.minimum(
        *(abs(post.edge_probabilities - x.edge_probabilities) for x in (whole, rest))
    )
    assert nearest.max(axis=None) < 0.05
