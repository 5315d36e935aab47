"""Checks of fit, replication and plans."""

import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure

import edgewise as ew
from edgewise._appraisal import margins
from edgewise._appraisal.source import Source
from edgewise._appraisal.views import View
from edgewise._cli.main import main
from edgewise._spec.rows import Margin
from misfit_tables import FAULTS, in_levels, is_found, planted

pytestmark = pytest.mark.filterwarnings("ignore::edgewise.DataWarning")
SHORT = {"draws": 60, "warmup": 100, "chains": 2, "seed": 1, "threads": 1, "progress": False}
CHAIN = 0.35 * (np.eye(5, k=1) + np.eye(5, k=-1))


def fitted(data, **options):
    return ew.fit(data, **SHORT | options)


def in_shares(amounts, random):
    """With unrelated parts beside them, since the ratios of five do not tell their graph."""
    amounts = amounts.join(pd.DataFrame(random.lognormal(size=(len(amounts), 6))).add_prefix("u"))
    return amounts.div(amounts.sum(axis=1), axis=0)


def of_margin(name, seed, rows=400, flip=1):
    """A table that suits the margin, with a covariate and a few gaps; and its options."""
    random = np.random.default_rng(seed)
    latent = ew.simulate(rows, precision=np.eye(5) - CHAIN, seed=seed).data.add_prefix("v")
    latent["v4"] *= flip
    age, effort = random.normal(size=rows), random.uniform(5, 30, (rows, 1))
    if name == "student":
        latent *= np.sqrt(5 / random.chisquare(5, (rows, 1)))
    amounts = np.exp(latent.add(np.outer(age, [0.5, 0, 0, -0.5, 0])))
    cells = {
        "copula": lambda: in_levels(amounts),
        "counts": lambda: pd.DataFrame(random.poisson(effort * amounts), columns=latent.columns),
        "compositional": lambda: in_shares(amounts, random),
        "discrete-weibull": lambda: np.floor(-6 * np.log(1 - latent.rank() / (rows + 1))),
    }.get(name, lambda: np.log(amounts))()
    data = cells.mask(random.random(cells.shape) < 0.02).assign(age=age)
    options = {"model": name, "adjust": ["age"]}
    if name == "counts":
        return data.assign(effort=effort), options | {"depth": "effort"}
    return data, options


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("model", ["gaussian", "copula"])
def test_a_planted_fault_is_the_worst_finding(fault, model):
    table = planted(fault, 1, rows=2000, size=6)
    post = fitted(table if model == "gaussian" else np.exp(table), model=model)
    assert is_found(fault, post.check_fit()[:1])
    if model == "gaussian":
        ax = post.plot.check_fit(ax=Figure().subplots())
        seen, band = ax.lines[-1].get_xydata(), ax.collections[0].get_paths()[0]
        assert not band.contains_points(seen[1:-1]).all()


def test_clean_tables_seldom_get_a_finding():
    tables = [planted("none", seed, 300, 5) for seed in range(24)]
    tables[::2] = map(in_levels, tables[::2])
    assert sum(bool(fitted(table).check_fit()) for table in tables) <= 3


def test_gaps_that_other_cells_caused_are_no_finding():
    alarms = 0
    for seed in range(3):
        table = ew.simulate(2000, 4, graph="ar1", seed=seed).data
        table.loc[table["x1"] > 0.3, "x2"] = np.nan
        alarms += bool(fitted(table).check_fit())
    assert alarms <= 1


def test_the_advice_mends_the_fault():
    random = np.random.default_rng(1)
    age = random.normal(size=1000)
    data = planted("none", 1, 1000, 4).assign(age=age)
    data["x2"] += 0.5 * age**2
    worst = fitted(data, adjust=["age"]).check_fit()[0]
    assert (worst.kind, worst.columns) == ("curved-relation", ("x2", "age"))
    variables = {"data": ew.read_table(data, **worst.reading)}
    exec(worst.action, variables)
    mended = fitted(variables["data"], **worst.options).check_fit()
    assert ("x2", "age") not in [each.columns for each in mended]

    heavy = planted("heavy tails", 1, 2000, 6)
    assert fitted(heavy).check_fit()[0].options == {"model": "student"}
    crossed = planted("interaction", 1, 2000, 6)
    options = fitted(crossed).check_fit()[0].options
    assert fitted(crossed, **options).any_difference > 0.9


def test_an_edge_that_the_prior_forbids_leaves_a_correlation(table):
    allowed = 0.5 * (1 - np.eye(6))
    allowed[:2, 2:] = allowed[2:, :2] = 0
    prior = ew.Bernoulli(allowed)
    worst = fitted(table, graph_prior=prior).check_fit()[0]
    assert (worst.kind, worst.columns[:2]) == ("unexplained-correlation", ("b", "c"))
    assert worst.options == {"graph_prior": None}
    post = fitted(ew.Scatter(299 * table.corr(), 299), graph_prior=prior)
    with pytest.warns(UserWarning, match="only its correlations were checked"):
        assert [each.columns[:2] for each in post.check_fit()] == [("b", "c")]


def test_each_population_is_checked():
    parts = [planted(fault, 1, 1500, 4).assign(site=fault) for fault in ("none", "curve")]
    found = fitted(pd.concat(parts, ignore_index=True), by="site").check_fit()
    curved = [each for each in found if each.kind == "curved-relation"]
    assert curved[0].message.startswith("In curve: The relation of 'x2' to 'x1'")
    assert "moderator" not in curved[0].options  # which does not combine with by


def test_every_margin_is_offered():
    own = {kind for kind in Margin.named.values() if kind.__module__.startswith("edgewise.")}
    assert own == set(margins.MARGINS)


@pytest.mark.parametrize("name", [kind.name for kind in margins.MARGINS])
def test_all_three_work_from_a_file_under_every_margin(name, tmp_path):
    data, options = of_margin(name, 1)
    fitted(data, path=tmp_path / "run.h5", **options)
    post = ew.load(tmp_path / "run.h5")
    source, random = Source(post, ""), np.random.default_rng(1)
    rows = np.arange(len(source.seen))
    gaps = 0 * source.seen
    tables = [source.table(law, rows, random) + gaps for law in source.margin.parameters(10)]
    new = pd.DataFrame(np.vstack([source.margin.rough(each, rows) for each in tables]))
    seen = pd.DataFrame(source.margin.rough(source.seen, rows))
    assert ((new.mean() - seen.mean()).abs() < 0.2 * seen.std()).all()
    assert np.allclose(new.std(), seen.std(), rtol=0.25)
    assert np.allclose(new.corr(), seen.corr(), atol=0.15)
    assert len(post.check_fit()) <= 1

    second = of_margin(name, 2, flip=-1)[0]
    table = post.replication(second[second.columns[::-1]], threads=1)
    assert table.attrs["p_value"] < 0.05
    assert "v4" in table.loc[0, ["a", "b"]].tolist()
    small, large = post.plan([30, 600], repeats=2, threads=1).itertuples()
    assert small.found < large.found


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"lags": 1}, "repeated measures"),
        ({"moderator": "a"}, "a run with moderator="),
        ({"model": "pseudo-likelihood"}, "the pseudo-likelihood model"),
    ],
)
def test_other_designs_are_refused_by_name(table, options, words):
    post = fitted(table, draws=10, warmup=10, **options)
    for task, given_ in {"check_fit": (), "replication": (table,), "plan": (100,)}.items():
        with pytest.raises(ew.InputError, match=f"{task} is not offered for {words}"):
            getattr(post, task)(*given_)


@settings(max_examples=20)
@given(st.integers(20, 60), st.integers(2, 5), st.integers(2, 30), st.integers(0, 1000))
def test_scores_depend_only_on_the_order(rows, size, levels, seed):
    cells = np.random.default_rng(seed).integers(0, levels, (rows, size)).astype(float)
    first, second = (
        View(each, cells[:, :0], 0.1, np.random.default_rng(k)).tied.scores
        for k, each in enumerate((cells, 7 * cells**2))
    )
    np.testing.assert_allclose(first, second, atol=1e-9)
    assert (np.sign(first[1:] - first[0]) == np.sign(cells[1:] - cells[0])).all()


@pytest.mark.parametrize("df", [np.inf, 6])
def test_about_one_pair_in_twenty_is_surprising(df):
    """Under heavy tails, the errors of the Gaussian model alone would give three times as many."""
    shares, chances = [], []
    for seed in range(5):
        rows = ew.simulate(1600, 20, precision="dominant", seed=seed).data
        if np.isfinite(df):
            rows *= np.sqrt(df / np.random.default_rng(seed + 9).chisquare(df, (1600, 1)))
        table = fitted(rows[:800]).replication(fitted(rows[800:]))
        shares.append(table["surprising"].mean())
        chances.append(table.attrs["p_value"])
        assert (table["surprising"] == ~table["seen"].between(table["lower"], table["upper"])).all()
    assert 0.02 < np.mean(shares) < 0.085
    assert np.median(chances) > 0.05


def test_a_change_is_named_whatever_form_the_sample_has():
    changed = CHAIN.copy()
    changed[1, 2] = changed[2, 1] = 0
    first, second = (
        ew.simulate(800, precision=np.eye(5) - each, seed=k).data.set_axis(list("abcde"), axis=1)
        for k, each in enumerate((CHAIN, changed))
    )
    post, turned = fitted(first), second[list("dbeac")]
    for other in (turned, fitted(turned), ew.Scatter(799 * turned.corr(), 799)):
        table = post.replication(other, threads=1)
        worst = table.iloc[0]
        assert (worst["a"], worst["b"], worst["surprising"]) == ("b", "c", True)
        assert [worst["expected"], worst["seen"]] == pytest.approx([0.35, 0], abs=0.13)
        assert "differ by more than chance, most in 'b' with 'c'" in table.attrs["statement"]
    ax = post.plot.replication(table, ax=Figure().subplots())
    assert "b – c" in [text.get_text().strip() for text in ax.texts]


def test_long_tables_count_with_all_their_rows():
    changed = CHAIN + 0.03 * (np.eye(5, k=4) + np.eye(5, k=-4))
    first, second = (
        ew.simulate(100_000, precision=np.eye(5) - each, seed=k).data + 5
        for k, each in enumerate((CHAIN, changed))
    )
    for post in (fitted(first), fitted(ew.Scatter(99_999 * first.cov(), 99_999))):
        table = post.replication(second, threads=1)
        assert table.attrs["p_value"] < 0.01
        assert table.loc[0, ["a", "b"]].tolist() == [0, 4]


def test_worded_answers_keep_the_order_of_the_first_sample():
    codes = in_levels(ew.simulate(800, 3, graph="ar1", seed=1).data, 2)
    words = codes.assign(x2=codes["x2"].map({1: "zebra", 2: "ant"}))
    post = fitted(ew.read_table(words[:400], order=["zebra", "ant"]))
    table = post.replication(words[400:], threads=1).query("evidence == 'present'")
    assert (table[["expected", "seen"]] > 0).all(axis=None)
    with pytest.raises(ew.InputError, match="levels of 'x2' have different orders"):
        post.replication(fitted(words[400:]))


def test_a_rare_answer_may_all_be_dealt_to_one_sample(table):
    table["f"] = np.arange(300) < 2
    assert fitted(table).replication(table, threads=1).attrs["p_value"] == 1


def test_samples_that_do_not_match_are_refused(table):
    post = fitted(table)
    with pytest.raises(ew.InputError, match="lacks 'f'"):
        post.replication(table.drop(columns="f"))
    with pytest.raises(ew.InputError, match="differ in their model"):
        post.replication(fitted(table, model="copula"))
    with pytest.warns(UserWarning, match="'g' are not in the first"):
        post.replication(table.assign(g=table["a"] ** 2), threads=1)


def test_a_plan_agrees_with_what_regression_gives(capsys):
    """The error of a partial correlation r is (1 - r²) / √n."""
    small, large = ew.plan(CHAIN, [1600, 25], repeats=8, threads=1, progress=True).itertuples()
    assert large.error == pytest.approx((1 - 0.35**2) / 40, rel=0.45)
    assert large.found == large.found_sizable == 1
    assert large.undecided < 0.2
    assert small.found < 0.6 < small.undecided
    assert "16/16" in capsys.readouterr().err


def test_a_pilot_lends_its_scales_to_a_supposed_network():
    answers = in_levels(ew.simulate(100, 4, graph="ar1", seed=1).data, 2)
    edges = pd.DataFrame({"a": ["x1"], "b": ["x4"], "partial_correlation": [0.3]})
    (binary,) = fitted(answers).plan(1500, network=edges, repeats=3, threads=1).itertuples()
    assert binary.found == 1
    assert binary.present < 2
    assert binary.undecided > 0.15  # with continuous columns, hardly any would be


@pytest.mark.parametrize(
    ("network", "rows", "words"),
    [
        (CHAIN, [], "rows must be numbers of rows"),
        (CHAIN, [5], "rows must be at least 10"),
        (CHAIN, 50.5, "rows must be a whole number"),
        (2 * CHAIN, 100, "too strong together; they must be below 0.82 times"),
        (CHAIN + 2 * np.eye(5), 100, "0 or 1 on its diagonal"),
        (pd.DataFrame({"a": [1], "b": [2]}), 100, "needs a column 'partial_correlation'"),
    ],
)
def test_a_bad_plan_is_named(network, rows, words):
    with pytest.raises(ew.InputError, match=words):
        ew.plan(network, rows)


def test_the_commands(tmp_path, monkeypatch, capsys):
    def run(*arguments, code=0):
        assert main(list(arguments)) == code
        return capsys.readouterr()

    monkeypatch.chdir(tmp_path)
    data = planted("curve", 1, 1600, 4).rename(columns={"x4": "=x4"})
    post = fitted(data[:800], path="run.h5")
    data[800:].to_csv("second.csv", index=False)
    assert "--moderator x1" in run("check-fit", "run.h5", "--figure", "worst.svg", code=1).out
    found = pd.read_csv(io.StringIO(run("communities", "run.h5").out))
    assert found["variable"].iloc[-1] == "'=x4"
    assert found["stability"].tolist() == pytest.approx(post.communities()["stability"].tolist())
    assert "bridge_strength" in run("centrality", "run.h5", "--communities", "auto").out

    printed = run("replication", "run.h5", "second.csv", "--threads", "1")
    assert "permutation test" in printed.err
    (tmp_path / "pairs.csv").write_text(printed.out)
    run("plot", "run.h5", "replication", "--table", "pairs.csv", "-o", "pairs.pdf")
    (tmp_path / "edges.csv").write_text("a,b,partial_correlation\nx,y,0.5\ny,z,0.1\n")
    short = "--rows", "40,80", "--repeats", "2", "--threads", "1"
    for start in (["run.h5", "--figure", "plan.png"], ["--network", "edges.csv", "--levels", "3"]):
        assert pd.read_csv(io.StringIO(run("plan", *start, *short).out))["rows"].tolist() == [
            40,
            80,
        ]
    for name, start in {
        "worst.svg": b"<?xml",
        "pairs.pdf": b"%PDF",
        "plan.png": b"\x89PNG",
    }.items():
        assert (tmp_path / name).read_bytes().startswith(start)
    assert "or --network" in run("plan", *short, code=2).err
    assert "exists" in run("plan", "run.h5", *short, "--figure", "plan.png", code=2).err
