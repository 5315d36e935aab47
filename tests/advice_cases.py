"""A study under each design, each trouble that it may have, and advice followed as printed."""

import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pandas as pd

import edgewise as ew
import faulty_tables as make

# On ten variables or fewer the G-Wishart has an exact ratio, which is slow on a dense graph.
ROWS, SIZE = 480, 11
NAMES = [f"v{k}" for k in range(SIZE)]
ROW = np.arange(ROWS)
SLOPES = np.resize([1, -1, 1], SIZE)
# The columns that a design may name. The rows of a person are together, and in the order of time.
COLUMNS = {
    "age": np.random.default_rng(0).normal(40, 9, ROWS).round(2),
    "arm": np.where(ROW < ROWS / 2, "drug", "placebo"),
    "pair": [f"c{k % (ROWS // 2)}" for k in ROW],
    "person": [f"p{k // 40}" for k in ROW],
    "beep": ROW % 40,
}
DESIGNS = {
    "plain": {},
    "covariates": {"adjust": ["age"]},
    "factors": {"factors": 1},
    "groups": {"by": "arm"},
    "occasions": {"by": "arm", "subject": "pair"},
    "moderator": {"moderator": "age"},
    "clusters": {"subject": "person"},
    "diary": {"subject": "person", "time": "beep"},
    "groups of a diary": {"by": "arm", "subject": "person", "time": "beep"},
    "one series": {"lags": 1},
    "another kernel": {"kernel": "birth-death"},
    "student": {"model": "student"},
    "decomposable": {"model": "decomposable", "graph_prior": ew.Uniform()},
    "pseudo-likelihood": {"model": "pseudo-likelihood"},
    "time-series": {"model": "time-series"},
    "regression": {"covariates": ["age"], "graph_prior": ew.Uniform()},
}
DIARIES = {"diary", "groups of a diary"}
WITH_LAGS = {*DIARIES, "one series"}
OWN_MODELS = {"student", "decomposable", "pseudo-likelihood", "time-series", "regression"}
ONE_KIND_OF_ROW = set(DESIGNS) - {"plain", "another kernel", *OWN_MODELS - {"regression"}}


class Case(NamedTuple):
    """`make` gives the columns from a path of normal ones; and those of the design, if it moves
    rows."""

    kind: str
    make: Callable
    options: dict = {}  # noqa: RUF012
    never: set = frozenset()  # the designs under which it cannot arise
    hopeless: set = frozenset()  # and those under which nothing mends it
    mild: set = frozenset()  # and those that take up most of its harm by themselves
    is_path: bool = True  # or else the truth has no edge


def cells(change):
    return lambda random, table: table.assign(**change(random, table[NAMES]))


def rated(table):
    return make.as_ratings(table)


def lagged(random, table, memory):
    values = table.to_numpy().copy()
    for row in range(1, len(values)):
        values[row] += memory * values[row - 1]
    return make.named(values)


def with_effects(random, table, name, labels):
    codes = pd.factorize(labels)[0]
    table = table.assign(**{name: labels})
    table[NAMES] += 1.5 * random.standard_normal((codes.max() + 1, SIZE))[codes]
    return table


def households(random, table):
    """Of eight rows that are not neighbours, within one person of a diary."""
    return with_effects(random, table, "household", 1 + random.permutation(ROWS) % 60)


def copied(random, table):
    rows = np.where(random.random(ROWS) < 0.6, random.integers(3, size=ROWS), ROW)
    return table.assign(**table[NAMES].iloc[rows].reset_index(drop=True))


def stacked(random, table):
    return (
        make.imputations(random, table, 10, 0.1, NAMES)
        .drop(columns="row")
        .rename(columns={"copy": ".imp"})
    )


def selected(random, _):
    return make.above_a_total(rated(make.path(random, 5 * ROWS, SIZE)), 0.3).iloc[:ROWS]


def unrelated(random):
    return make.named(random.standard_normal((ROWS, SIZE)))


def depths(random):
    return np.exp(random.normal(0, 1, ROWS))


def with_log_depth(random, table):
    table = table.assign(offset=np.log(1000 * (own := depths(random))))
    return table.assign(**make.reads(random, table[NAMES], own))


def with_pseudocount(random, table):
    table = table.assign(size=depths(random) ** 1.5)
    return table.assign(**1 + make.reads(random, 2 * table[NAMES], table["size"], 0.5))


def wild(random, table):
    table = make.reads(random, table, np.ones(ROWS))
    table.iloc[[7, 300], [0, 3]] = 10**9
    return table


def dropouts(random, table):
    return make.reads(random, table, np.ones(ROWS), 5).mask(random.random(table.shape) < 0.25, 0)


def parts(table):
    amounts = np.exp(0.3 * table)
    return amounts.div(amounts.sum(axis=1), axis=0)


def mistyped(random, table):
    table = 50 + 5 * table
    for row, columns in ((7, [0, 5]), (99, [2, 7]), (300, [1, 4]), (410, [3, 6])):
        table.iloc[row, columns] *= 10
    return table


def logged(random, table):
    counts = make.reads(random, unrelated(random), depths(random), 1)
    return np.log1p(counts.assign(v0=counts["v0"] + ~counts.any(axis=1))).round(3)


def wide(random, table):
    waves = make.in_waves(random, ROWS, SIZE, ["{}_w1", "{}_w2", "{}_w3"])
    return table.drop(columns=NAMES).join(waves)


def turned(random, table):
    table = table[:60].rename(index="sample_{}".format).T
    return table.rename_axis("gene").reset_index()


def ranked(random, table):
    return table.drop(columns=NAMES).join(make.in_ranks(10 + table[NAMES]))


def trending(random, table):
    return table + np.outer(ROW / 60, SLOPES)


def trending_within(random, table):
    return table + np.outer(ROW % 40 / 8, SLOPES)


def halved(random, table):
    table = table + 10
    return table.mask(table < table.quantile(0.2), table.quantile(0.2) / 2, axis=1)


def with_weights(random, table):
    """Those who are low in v0 and v5 were sampled more often."""
    return table.assign(
        sampling_weight=np.exp(0.25 * (table["v0"] + table["v5"] + random.normal(size=ROWS)))
    )


def with_rare_levels(random, table):
    """A few misspelt levels, in rows that are odd in one column."""
    kinds = random.choice(["oak", "elm", "ash"], ROWS).astype(object)
    kinds[[5, 250, 400]] = "oka", "eml", "ahs"
    table.loc[[5, 250, 400], "v3"] = [3.2, -3.2, 3.2]
    return table.assign(kind=kinds)


ALL = set(DESIGNS)
COUNTS = {"model": "counts"}
CASES = {
    "a matrix": Case(
        "correlation-matrix",
        lambda r, t: t[NAMES].corr().where(np.tri(SIZE, dtype=bool), 0),
        never=ONE_KIND_OF_ROW | {"time-series"},
    ),
    "samples in columns": Case(
        "samples-in-columns", turned, never=ONE_KIND_OF_ROW - {"factors", "one series"}
    ),
    "ranks": Case("mixed-ranks", ranked),
    "imputations": Case("stacked-imputations", stacked),
    "waves": Case("wide-panel", wide, never=DIARIES | {"occasions", "clusters"}),
    "logged counts": Case("logged-counts", cells(logged), never={"factors"}, is_path=False),
    "unopened forms": Case(
        "empty-forms", cells(lambda r, t: make.with_rows(r, rated(t), 0.3, [0])), mild={"factors"}
    ),
    "a code": Case("missing-code", cells(lambda r, t: make.with_code(r, rated(t), 99, 0.1))),
    "a code that is also an age": Case(
        "missing-code",
        lambda r, t: cells(lambda r, t: make.with_code(r, rated(t), 99, 0.1))(r, t).assign(
            years=r.integers(20, 100, ROWS)
        ),
    ),
    "one answer": Case(
        "one-answer",
        cells(lambda r, t: make.with_rows(r, rated(t), 0.25, [1, 2, 3, 4, 5])),
        mild={"factors"},
    ),
    "some dummies": Case("dummies", lambda r, t: make.with_some_dummies(r, t, 4)),
    "all dummies": Case(
        "linear-dependence",
        lambda r, t: t.join(pd.get_dummies(r.integers(3, size=ROWS), prefix="work", dtype=int)),
    ),
    "a total": Case(
        "linear-dependence", lambda r, t: t.assign(total=t[NAMES].sum(axis=1).round(2))
    ),
    "shares": Case("linear-dependence", cells(lambda r, t: parts(t).round(3))),
    "copies": Case("duplicate-rows", copied),
    "households": Case("repeated-measures", households),
    "sites": Case("nominal-code", lambda r, t: with_effects(r, t, "site", r.integers(1, 6, ROWS))),
    "half the limit": Case("substituted-limit", cells(halved)),
    "a weight": Case("survey-weight", with_weights),
    "misspelt levels": Case(
        "rare-levels", with_rare_levels, never=ALL - {"plain", "covariates", "factors"}
    ),
    "a series": Case(
        "dependent-rows",
        cells(lambda r, t: lagged(r, t, 0.75)),
        never=WITH_LAGS | {"time-series", "occasions"},
    ),
    "walks": Case(
        "dependent-rows",
        cells(lambda r, t: lagged(r, t, 1)),
        hopeless={"occasions"},
        mild=WITH_LAGS,
    ),
    "trends": Case(
        "dependent-rows",
        cells(trending),
        never=DIARIES | {"clusters"},
        hopeless={"occasions"},
        mild={"factors"},
    ),
    "trends of subjects": Case("dependent-rows", cells(trending_within), never=ALL - DIARIES),
    "a cut-off": Case("selected-total", cells(selected), hopeless=ALL),
    "depths": Case(
        "row-totals",
        cells(lambda r, t: make.reads(r, unrelated(r), depths(r))),
        never={"factors"},
        is_path=False,
    ),
    "a logged depth": Case(
        "log-depth", with_log_depth, {"depth": "offset"}, OWN_MODELS | {"factors"}
    ),
    "a pseudocount": Case(
        "pseudocount", with_pseudocount, {"depth": "size"}, OWN_MODELS, mild={"factors"}
    ),
    "dropouts": Case("extra-zeros", cells(dropouts), COUNTS | {"depth": "equal"}, OWN_MODELS),
    "a wild count": Case("outliers", cells(wild), COUNTS | {"depth": "equal"}, OWN_MODELS),
    "mistyped cells": Case("outliers", cells(mistyped), never={"student"}),
    "skew": Case("skew", cells(lambda r, t: np.exp(2 * t))),
    "one trait": Case(
        "one-factor",
        cells(lambda r, t: make.one_trait(r, ROWS, SIZE)),
        never={"factors"},
        hopeless={"occasions", "moderator", "groups of a diary"},
        is_path=False,
    ),
    "small units": Case(
        "prior-scale",
        cells(lambda r, t: 0.01 * t),
        {"precision_prior": ew.GWishart(), "standardize": False},
        ALL - {"plain", "covariates", "factors", "another kernel", "student"},
    ),
}


def study(random, case, design):
    """The table and the options."""
    options = DESIGNS[design] | case.options
    named = {x for own in options.values() for x in (own if isinstance(own, list) else [own])}
    beside = {name: own for name, own in COLUMNS.items() if name in named}
    return case.make(random, make.path(random, ROWS, SIZE).assign(**beside)), options


def followed(message, data, options):
    """The data and the options, as a user has them who has done what the message says."""
    space = {"data": data.copy() if isinstance(data, pd.DataFrame) else data}
    space |= {"np": np, "pd": pd, "ew": ew, "N": ROWS}
    options = dict(options)
    for verb, code in re.findall(r"(give|leave out|)(?: `\w+` and)* ?`([^`]*)`", message):
        if verb == "give":
            options |= eval(f"dict({code})", space)
        elif not verb:
            exec(code, space)
    for names in re.findall(r"leave out (`\w+`(?: and `\w+`)*)", message):
        options = {name: value for name, value in options.items() if f"`{name}`" not in names}
    return space["data"], options


def distance(post, *, is_path):
    """From the truth: the squared errors of the probabilities, and those of the strengths."""
    edges = post.edges()
    ends = [
        edges[end].astype(str).str.extract(r"(?:^|s__)v(\d+)$")[0].astype(float) for end in "ab"
    ]
    is_true = ((ends[0] - ends[1]).abs() == 1) & is_path
    lost = (SIZE - 1) * is_path - is_true.sum()
    wrong = ((edges["probability"] - is_true) ** 2).sum() + lost
    if "partial_correlation" not in edges:
        return wrong
    return wrong + 4 * ((edges["partial_correlation"].fillna(0) - 0.41 * is_true) ** 2).sum()
