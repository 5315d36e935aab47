"""What `fit` chooses, and what it says when chains disagree."""

import numpy as np
import pytest
from matplotlib.figure import Figure

import edgewise as ew
import runs
from edgewise._cli.main import main
from edgewise._fitting import advice

SHORT = {"draws": 200, "warmup": 100, "chains": 2, "seed": 1}
TINY = {"draws": 10, "warmup": 10, "chains": 1, "seed": 1}
WIDE = ew.simulate(30, 12, graph="ar1", seed=1).data
ADVISED_STACKS = [name for name, (_, options) in runs.STACKS.items() if "model" not in options]


def field(post, name):
    (line,) = (line for line in post.summary().splitlines() if line.startswith(name))
    return line.removeprefix(name).strip()


def assert_same_draws(first, second):
    for name in ("graph", "log_likelihood"):
        np.testing.assert_array_equal(first.draws(name), second.draws(name))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("data", "options"),
    [
        (runs.TABLE, {"warmup": 100, "chains": 2}),
        (WIDE, {"warmup": 100, "draws": 20}),
        (runs.TABLE, {"precision_prior": ew.GWishart(3.125, "learn"), "draws": 20}),
        (runs.TABLE, {"graph_prior": ew.BetaBernoulli(1 / 3, 2 / 7), "draws": 20}),
        (runs.TABLE, {"graph_prior": ew.Bernoulli(1 / 3), "until": ew.Until(0.1, None)}),
        *(
            (data, options | {"draws": 10, "warmup": 10, "chains": 1})
            for data, options in map(
                runs.VARIANTS.get, ["student", "functional", "blocks", *ADVISED_STACKS]
            )
        ),
    ],
)
def test_the_printed_call_repeats_the_run(data, options):
    post = ew.fit(data, progress=False, **options)
    assert_same_draws(eval(field(post, "Repeat with"), {"ew": ew, "data": data} | options), post)


def test_it_runs_on_until_the_chains_agree():
    post = ew.fit(runs.TABLE[:15], seed=1)
    until = post.info["until"]
    assert until["stopped_by"] == "error"
    assert post.diagnostics().converged
    assert post.edges()["mc_error"].max() <= until["error"]
    assert ew.fit(runs.TABLE, **TINY).info["until"] is None


def test_the_cap_on_work_ends_a_run_at_a_draw_that_the_seed_fixes(monkeypatch):
    each = ew.GaussianSampler(runs.TABLE)._model.work(5)
    monkeypatch.setattr(advice, "_ERROR", 1e-6)
    monkeypatch.setattr(advice, "WORK", 3000 * each)
    first, second = (ew.fit(runs.TABLE, chains=2, seed=1, threads=count) for count in (1, 2))
    assert first.info["until"]["stopped_by"] == "work"
    assert 1500 < first.info["draws"] < 3500
    assert "cap on its work" in field(first, "Stopped because")
    runs.assert_identical(first, second)


def test_many_variables_get_a_prior_that_bounds_their_degree():
    few, more, many = (
        ew.fit(ew.Scatter(np.eye(p), 5), **TINY).info["graph_prior"] for p in (10, 30, 90)
    )
    assert (few["a"], few["b"]) == (1, 1)
    degrees = [(p - 1) * c["a"] / (c["a"] + c["b"]) for p, c in ((30, more), (90, many))]
    assert degrees[0] == pytest.approx(degrees[1], rel=0.2)


@pytest.mark.slow
def test_with_no_data_the_advised_priors_come_back():
    from scipy.stats import betabinom

    post = ew.fit(ew.Scatter(np.zeros((30, 30)), 0), draws=1500, seed=1)
    prior, sizes = post.info["graph_prior"], post.draws("size")
    law = betabinom(435, prior["a"], prior["b"])
    assert sizes.mean() == pytest.approx(law.mean(), abs=0.2 * law.std())
    assert sizes.std() == pytest.approx(law.std(), rel=0.15)


def test_what_the_caller_says_is_kept_and_samplers_keep_their_defaults():
    stated = runs.textbook(WIDE, **SHORT)
    runs.assert_identical(stated, ew.GaussianSampler(WIDE).run(**SHORT))
    assert stated.info["graph_prior"] == {"name": "beta-bernoulli", "a": 1, "b": 1}
    assert "Defaults" not in stated.summary()
    with pytest.raises(ew.InputError, match="name must be one of"):
        stated.draws("inverse_scale")
    advised = ew.fit(WIDE, **SHORT)
    assert advised.draws("inverse_scale").shape == (2, 200, 12)
    assert "start='apart'" in field(advised, "Repeat with")
    assert advised.info["factors"] == 0


@pytest.mark.parametrize(
    ("sampler", "data"), [(ew.CopulaSampler, runs.MIXED), (ew.StudentSampler, runs.HOLED)]
)
def test_the_other_samplers_keep_theirs(sampler, data):
    post = sampler(data).run(**TINY)
    runs.assert_identical(post, runs.textbook(data, model=post.info["model"], **TINY))


@pytest.mark.slow
@pytest.mark.parametrize("options", [{}, {"factors": 1}, {"kernel": "birth-death"}])
def test_units_do_not_matter(table, options):
    expected = ew.fit(table, **SHORT | options)
    forms = [(ew.Scatter(299 * (unit * table).cov(), 299), {}) for unit in (0.001, 1, 1000)]
    for data, own in [*forms, (table / 1000, {"standardize": False})]:
        post = ew.fit(data, **SHORT | options | own)
        if options.get("factors"):
            own_share = post.factor_share.mean()
            assert own_share == pytest.approx(expected.factor_share.mean(), abs=0.15)
        else:
            assert post.select(0.7) == expected.select(0.7)
            assert post.select(0.7).size == 5


@pytest.mark.parametrize("model", ["gaussian", "student"])
def test_nor_do_they_with_missing_cells(table, model):
    holed = (table / 1000).mask(np.random.default_rng(0).random(table.shape) < 0.05)
    post = ew.fit(holed, model=model, standardize=False, **SHORT)
    assert post.select(0.7) == ew.fit(table, **SHORT).select(0.7)


@pytest.mark.parametrize(
    "options", [{}, {"factors": 1}, {"model": "student"}, {"model": "copula"}], ids=str
)
@pytest.mark.filterwarnings("ignore:.*duplicates")
def test_duplicated_columns_do_not_send_the_precision_to_infinity(table, options):
    prior = {"precision_prior": ew.GWishart(inverse_scale="learn")}
    post = ew.fit(table[:100].assign(twin=table["a"]), **SHORT | prior | options)
    assert post.edge_probabilities.loc["a", "twin"] > 0.99
    least = post.info["scale_prior"]["least"]
    assert post.draws("inverse_scale").min() >= 0.999 * least
    assert post.draws("precision")[..., 0, 0].max() < 1000 / least


@pytest.fixture(scope="module")
def stuck():
    """Near copies of two variables, whose edges can stand in for one another."""
    random = np.random.default_rng(0)
    data = random.standard_normal((600, 2)) @ random.standard_normal((2, 20))
    data += 0.03 * random.standard_normal(data.shape)
    with pytest.warns(ew.ConvergenceWarning) as caught:
        post = runs.textbook(data, graph_prior=ew.Bernoulli(0.01), **SHORT)
    return post, str(caught[0].message)


@pytest.mark.slow
def test_edges_on_which_chains_differ_are_marked(stuck, tmp_path):
    post, _ = stuck
    edges, gaps = post.edges(), post.diagnostics().edge_disagreement.to_numpy()
    assert (edges["settled"] == (gaps[edges["a"], edges["b"]] <= 0.2)).all()
    count = (~edges["settled"]).sum()
    assert 0 < count < len(edges)
    assert f"{count} not settled" in " ".join(post.summary().split())
    (marks,) = post.plot.probabilities(ax=Figure().subplots()).lines
    assert sorted(marks.get_xydata().tolist()) == np.argwhere(gaps > 0.2).tolist()
    styles = post.plot.network(0.2, ax=Figure().subplots()).collections[0].get_linestyles()
    shown = edges.query("probability > 0.2")
    dotted = sum(dashes is not None and dashes[0] < dashes[1] for _, dashes in styles)
    assert dotted == (~shown["settled"]).sum()
    post.report(tmp_path / "report.html")
    assert "the chains differ on it" in (tmp_path / "report.html").read_text()


def test_a_run_that_agrees_has_no_marks(posterior):
    assert posterior.edges()["settled"].all()
    assert "settled" not in posterior.summary()
    assert not posterior.plot.probabilities(ax=Figure().subplots()).lines


def test_the_warning_names_collinear_columns_and_a_fixed_scale(stuck):
    assert "stand in for one another" in stuck[1]
    assert 'inverse_scale="learn"' in stuck[1]


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda t: t.assign(a=t["a"].mask(t.index > 20)), "of 'a' is missing"),
        (lambda t: t.assign(a=t["a"] > 7), "of 'a' is one value"),
    ],
)
def test_the_warning_names_columns_that_say_little(table, monkeypatch, change, cause):
    monkeypatch.setattr("edgewise._estimates.diagnostics._LEAST_ESS", np.inf)
    monkeypatch.setattr("edgewise._estimates.diagnostics.MOST_DISAGREEMENT", 1)
    with pytest.warns(ew.ConvergenceWarning, match=cause):
        ew.fit(change(table), **SHORT)


@pytest.mark.slow
def test_factors_are_suggested_but_not_added():
    random = np.random.default_rng(0)
    noise = random.standard_normal((400, 40))
    rows = random.standard_normal((400, 4)) @ random.standard_normal((4, 40)) + noise
    post = ew.fit(rows, **SHORT)
    assert post.info["factors"] == 0
    assert 'factors="auto"' in post.summary()
    assert "factors" not in ew.fit(noise, **SHORT).summary()


@pytest.mark.slow
def test_the_flags(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    data = runs.TABLE.assign(site=np.resize([7, 2, 4], 40)).round(4)
    data.to_csv("data.csv", index=False)
    for flags, options in {
        "--adjust x1,site --nominal site": {"adjust": ["x1", "site"], "nominal": ["site"]},
        "--adjust site --factors 1": {"adjust": ["site"], "factors": 1},
        "--factors auto": {"factors": "auto"},
        "--df 4 --inverse-scale learn": {"precision_prior": ew.GWishart(4, "learn")},
        "--start apart": {"start": "apart"},
    }.items():
        line = f"fit data.csv -o run.h5 --overwrite --draws 10 --warmup 10 --seed 1 {flags}"
        assert main(line.split()) == 0
        assert_same_draws(ew.load("run.h5"), ew.fit(data, **TINY | {"chains": 4} | options))


@pytest.mark.parametrize("hidden", [3, 0])
def test_counted_factors_recover_the_graph_with_or_without_any_in_truth(hidden):
    data, truth, _ = ew.simulate(600, 30, graph="ar1", precision="dominant", seed=1)
    random = np.random.default_rng(1)
    common = random.standard_normal((600, hidden)) @ random.standard_normal((hidden, 30))
    post = ew.fit(data / data.std() + 0.6 * common, factors="auto", draws=300, chains=2, seed=1)
    assert hidden <= post.info["factors"] <= 6
    assert f"factors={post.info['factors']}," in post.summary()
    assert ew.compare(truth, post)["f1"].iloc[0] > 0.9


def test_noise_has_next_to_no_factors():
    noise = np.random.default_rng(0).standard_normal((200, 40))
    assert ew.fit(noise, factors="auto", **TINY).info["factors"] <= 1


def test_collinear_tables_get_the_joint_sweep_unless_the_caller_chose(table):
    tied = table.assign(g=table["a"] + table["e"] + np.random.default_rng(0).normal(0, 0.1, 300))
    assert ew.fit(table, **TINY).info["kernel"] == "sweep"
    assert ew.fit(tied, kernel="sweep", **TINY).info["kernel"] == "sweep"
    post = ew.fit(tied, seed=1)
    assert "kernel='joint-sweep'" in post.summary()
    assert post.diagnostics().converged


@pytest.mark.parametrize(
    ("size", "options", "message"),
    [(6, {"groups": 2}, "cannot take groups"), (65, {}, "at most 64 variables")],
)
def test_what_the_joint_sweep_refuses(size, options, message):
    with pytest.raises(ew.InputError, match=message):
        ew.fit(ew.Scatter(np.eye(size), 9), kernel="joint-sweep", **options)
