"""What `fit` and the command line do with findings."""

import os
import warnings

import numpy as np
import pandas as pd
import pytest

import edgewise as ew
import faulty_tables as make
from edgewise._cli.main import main
from faulty_tables import named, path, path_edges, ratings, shuffled

SHORT = {"draws": 150, "warmup": 100, "chains": 1, "threads": 1, "seed": 1, "progress": False}
BRIEF = SHORT | {"draws": 10, "warmup": 10}
pytestmark = pytest.mark.filterwarnings(
    "ignore::edgewise.DataWarning", "error:the data could not be checked"
)


@pytest.fixture
def random():
    return np.random.default_rng(int(os.environ.get("EDGEWISE_RESEED", 0)))


def kinds(data, **options):
    return [finding.kind for finding in ew.fit(data, **BRIEF | options).findings]


def said(work):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        work()
    return [each for each in caught if each.category is not ew.ConvergenceWarning]


@pytest.mark.slow
def test_shares_give_the_graph_of_their_amounts_once_the_advice_is_taken(random):
    amounts = np.exp(0.3 * path(random, 600, 8).assign(rest=random.standard_normal(600)))
    (finding, *_) = ew.check(table := amounts.div(amounts.sum(axis=1), axis=0))
    post = ew.fit(table, **SHORT | finding.options)
    assert path_edges(8) <= set(map(frozenset, post.select().edges))
    assert len(set(map(frozenset, post.select(0.9).edges)) - path_edges(8)) <= 1


def test_a_fixed_prior_in_the_wrong_units_is_found_and_a_learned_one_mends_it(random):
    table, fixed = 0.01 * path(random, 400, 8), {"precision_prior": ew.GWishart()}
    scatter = ew.Scatter(399 * table.cov(), 399)
    assert kinds(scatter, **fixed) == kinds(table, standardize=False, **fixed) == ["prior-scale"]
    assert kinds(table, **fixed) == []
    assert kinds(scatter, precision_prior=ew.GWishart(3, 1e-4 * np.eye(8))) == []
    post = ew.fit(scatter, precision_prior=ew.GWishart(inverse_scale="learn"), **SHORT)
    assert post.findings == []
    assert len(set(map(frozenset, post.select(0.9).edges)) ^ path_edges(8)) <= 1


@pytest.mark.slow
def test_findings_suit_the_call(random):
    walks = named(make.series(random, 600, 8, 1))
    assert kinds(walks, model="time-series") == ["dependent-rows"]
    assert kinds(walks, model="functional", n_basis=4, grid=np.arange(8)) == []
    season = np.sin(np.arange(400) / 10)
    table = path(random, 400, 5).add(2 * season, axis=0)
    assert kinds(table) == ["dependent-rows"]
    assert kinds(table, adjust=season) == []
    assert kinds(table.assign(season=season), covariates=["season"]) == []
    sites = shuffled(random, make.grouped(random, 5, 80, 6, "site"))
    assert kinds(sites, adjust=["site"]) == ["nominal-code"]
    assert kinds(np.exp(path(random, 400, 4)).to_numpy(), model="student") == ["skew"]


def test_a_subject_that_the_reader_sets_aside_is_checked_and_can_be_adjusted_for(random, tmp_path):
    file = tmp_path / "diary.csv"
    shuffled(random, make.grouped(random, 30, 10, 5, "subject")).to_csv(file, index=False)
    with pytest.warns(UserWarning, match="set aside"):
        sources = [file, ew.read_table(file, sep=","), ew.read_table(file, columns="v*")]
    with warnings.catch_warnings(action="ignore"):
        for source in sources:
            assert kinds(source) == ["repeated-measures"]
            assert kinds(source, adjust=["subject"], nominal=["subject"]) == []


def test_each_trouble_is_said_once(random, tmp_path, capsys):
    table = make.with_code(random, path(random, 200, 4), -999)
    table.to_csv(file := tmp_path / "coded.csv", index=False)
    twins = (clean := path(random, 200, 4)).assign(twin=clean["v0"])
    for data in (file, table, twins):
        (warning,) = said(lambda data=data: ew.fit(data, **BRIEF))
        assert (warning.category, warning.filename) == (ew.DataWarning, __file__)
    with warnings.catch_warnings(action="always"):
        main(["fit", str(file), "--sep", ",", "--draws", "10", "--warmup", "10", "--chains", "1"])
    assert capsys.readouterr().err.count("--na -999") == 1


@pytest.mark.slow
def test_findings_are_kept_and_come_first(random, tmp_path):
    table = make.with_total(path(random, 200, 3)).rename(columns={"total": "<b>sum"})
    ew.fit(table, path=tmp_path / "run.h5", **BRIEF)
    post = ew.resume(tmp_path / "run.h5", 5)
    assert post.findings == ew.check(table) != []
    assert post.summary().startswith("Data warning    linear-dependence")
    post.report(tmp_path / "run.html")
    for page in ((tmp_path / "run.html").read_text(encoding="utf-8"), post._repr_html_()):
        assert page.index("linear-dependence") < page.lower().index("converge")
        assert "<b>" not in page


@pytest.mark.slow
def test_no_check_failed_is_said_only_of_checked_and_clean_data(table):
    options = {"draws": 600, "chains": 2, "seed": 1, "threads": 1}
    assert "no check failed" in ew.fit(table, **options).summary()
    for post in (
        ew.GaussianSampler(table).run(**options),
        ew.fit(table.cumsum().diff(2)[2:], **options),
    ):
        assert "no convergence check failed" in post.summary()
        assert "no check failed" not in (post.summary() + repr(post.diagnostics())).lower()


def test_a_check_changes_no_draw_and_cannot_stop_a_run(random, monkeypatch):
    table = make.mistyped(random, 100, 4)
    checked = ew.fit(table, **BRIEF)
    monkeypatch.setattr("edgewise._spec.model.examine", lambda *_: 1 / 0)
    with pytest.warns(UserWarning, match="could not be checked"):
        unchecked = ew.fit(table, **BRIEF)
    assert (len(checked.findings), unchecked.findings) == (1, [])
    assert np.array_equal(checked.draws("precision"), unchecked.draws("precision"))


def test_fit_many_keeps_the_findings_of_each(random):
    tables = [path(random, 100, 4), make.mistyped(random, 100, 4)]
    with pytest.warns(ew.DataWarning, match="data set 1: outliers"):
        posts = ew.fit_many(tables, **BRIEF)
    assert [len(post.findings) for post in posts] == [0, 1]


def test_the_check_command(random, tmp_path, capsys):
    make.with_code(random, ratings(random, 200, 4), 99).to_csv(tmp_path / "a.csv", index=False)
    assert main(["check", str(tmp_path / "a.csv")]) == 1
    assert capsys.readouterr().out.startswith("missing-code: ")
    assert main(["check", str(tmp_path / "a.csv"), "--na", "99"]) == 0
    assert capsys.readouterr().out == "No check of the data failed.\n"


@pytest.mark.slow
def test_the_summary_and_the_report_show_each_coding(random, tmp_path):
    table = ratings(random, 100, 4, 2)
    for name, words in zip(table, [("low", "high")] * 2 + [("pear", "<i>")], strict=False):
        table[name] = np.array(words)[table[name] - 1]
    post = ew.fit(table, **BRIEF)
    assert "'v0', 'v1': low < high\n" in post.summary(full=True)
    assert "'v2': <i> < pear (the order is unknown" in post.summary(full=True)
    post.report(tmp_path / "run.html")
    assert "&lt;i&gt; &lt; pear" in (tmp_path / "run.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("model", ["counts", "compositional", "discrete-weibull"])
def test_count_models_are_advised_only_options_that_they_take(random, model):
    def advice(table, **options):
        found = ew.fit(table, model=model, **BRIEF | options).findings
        return {each.kind: each.message for each in found}

    def counts(logs):
        return named(random.poisson(np.exp(3 + logs / 2)))

    time, subjects = np.linspace(-2, 2, 300), random.permutation(300) % 15
    trending = counts(np.outer(time, [1, -1, 1, -1, 1]) + random.normal(0, 0.3, (300, 5)))
    grouped = counts(random.normal(0, 1, (15, 5))[subjects] + random.normal(0, 0.3, (300, 5)))
    grouped.index = pd.Index(subjects, name="subject")
    series = counts(make.series(random, 300, 5, 0.6))
    assert "lags=1" in advice(series)["dependent-rows"]
    assert "dependent-rows" not in advice(series, lags=1)
    assert "dependent-rows" in advice(trending)
    assert "subject=" in advice(grouped)["repeated-measures"]
    assert "repeated-measures" not in advice(grouped.reset_index(), subject="subject")
    assert "dependent-rows" not in advice(trending, adjust=time)
    mended = advice(grouped.reset_index(), adjust=["subject"], nominal=["subject"])
    assert "repeated-measures" not in mended
