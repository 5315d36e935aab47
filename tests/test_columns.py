"""Unordered nodes, bounded cells, libraries, missing covariates and sampling weights."""

import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import edgewise as ew
import simulated_columns as made
from edgewise._cli.main import main
from edgewise._formats.limits import Limit, limit_of
from simulated_columns import NAMES, chain_edges, found_edges

BRIEF = {"draws": 200, "warmup": 100, "chains": 2, "thin": 1, "seed": 1, "progress": False}
TINY = BRIEF | {"draws": 20, "warmup": 10}
LEVELS = made.with_levels(700, 0, effect=0.7)

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture(scope="module")
def unordered():
    return ew.fit(LEVELS, nominal=["kind"], **BRIEF)


def residuals(table, name, others):
    design = np.column_stack([np.ones(len(table)), pd.get_dummies(table[others], dtype=float)])
    return table[name] - design @ np.linalg.lstsq(design, table[name])[0]


def test_an_unordered_node_has_its_neighbours_and_joins_no_others(unordered):
    verdicts = unordered.classify_edges().query("evidence == 'present'")
    wanted = chain_edges(NAMES) | {frozenset(("kind", name)) for name in ("x2", "x6")}
    assert set(map(frozenset, verdicts[["a", "b"]].to_numpy())) == wanted


def test_its_strength_is_the_multiple_partial_correlation(unordered):
    edges = unordered.edges().set_index(["a", "b"])
    for name in ("x2", "x6"):
        others = [each for each in NAMES if each != name]
        left = (
            residuals(LEVELS, name, [*others, "kind"]).var() / residuals(LEVELS, name, others).var()
        )
        edge = edges.loc[name, "kind"]
        assert edge["own_estimate"] == pytest.approx(np.sqrt(1 - left), abs=0.02)
        assert edge["lower"] < np.sqrt(1 - left) < edge["upper"]
    assert (edges["signed"] == (edges.index.get_level_values("b") != "kind")).all()
    assert (edges.loc[~edges["signed"], ["partial_correlation", "own_lower"]] >= 0).all(axis=None)


def test_the_effects_of_its_levels_are_those_that_made_it(unordered):
    effects = unordered.level_effects().set_index(["neighbour", "level"])["effect"]
    assert effects["x2", "oak"] - effects["x2", "elm"] == pytest.approx(1.4, abs=0.35)
    assert effects["x6", "ash"] - effects["x6", "fir"] == pytest.approx(1.4, abs=0.3)
    assert effects["x2", "ash"] - effects["x2", "fir"] == pytest.approx(0, abs=0.3)


def test_the_names_and_the_order_of_levels_do_not_matter(unordered):
    codes = LEVELS["kind"].map({"oak": 3, "elm": 40, "ash": 7, "fir": -1})
    other = ew.fit(LEVELS.assign(kind=codes), nominal=["kind"], **BRIEF | {"seed": 2})
    both = unordered.edges().merge(other.edges(), on=["a", "b"])
    errors = np.hypot(both["mc_error_x"], both["mc_error_y"])
    assert ((both["probability_x"] - both["probability_y"]).abs() < 5 * errors + 0.01).all()
    np.testing.assert_allclose(both["own_estimate_x"], both["own_estimate_y"], atol=0.01)


def test_two_unordered_nodes_are_joined_by_their_levels():
    random = np.random.default_rng(0)
    same = LEVELS["kind"].map({"oak": "red", "elm": "blue", "ash": "grey", "fir": "grey"})
    colour = same.where(random.random(700) < 0.5, random.choice(["red", "blue", "grey"], 700))
    post = ew.fit(LEVELS.assign(colour=colour), **BRIEF)
    assert post.edge_probabilities.loc["kind", "colour"] > 0.99
    top = post.level_effects().query("node == 'colour' and neighbour == 'kind'")[:2]
    assert {*zip(top["level"], top["neighbour_level"], strict=True)} == {
        ("red", "oak"),
        ("blue", "elm"),
    }
    assert any("normal contrasts" in text for text in post.info["approximations"])


@pytest.mark.parametrize("model", ["gaussian", "copula"])
def test_new_rows_are_predicted_by_their_levels(model):
    table = made.with_levels(900, 1, effect=1)
    table[NAMES] = table[NAMES].round(8 if model == "gaussian" else 0)
    post, new = ew.fit(table[:700], model=model, **BRIEF), table[700:]
    assert post.score(new) > post.score(new.assign(kind=new["kind"].to_numpy()[::-1])) + 0.3
    assert (post.predict(new[NAMES]).value["kind"] == new["kind"]).mean() > 0.42
    _, lower, upper = post.predict(new.drop(columns="x2"), 0.9)
    assert 0.8 < new["x2"].between(lower["x2"], upper["x2"]).mean() < 0.995
    means = [each.groupby("kind")["x2"].mean() for each in (post.simulate(4000, 1), table[:700])]
    np.testing.assert_allclose(*means, atol=0.25)


def test_what_has_no_meaning_for_an_unordered_node_is_missing(unordered):
    for matrix in (unordered.precision, unordered.covariance):
        assert matrix["kind"].isna().all()
        assert matrix.loc[NAMES, NAMES].notna().all(axis=None)
    np.testing.assert_allclose(
        unordered.covariance.loc[NAMES, NAMES], LEVELS[NAMES].cov(), atol=0.2
    )
    central = unordered.centrality()
    assert np.isnan(central.loc["kind", "expected_influence"])
    explained = 1 - residuals(LEVELS, "x2", ["x1", "x3", "kind"]).var() / LEVELS["x2"].var()
    assert central.loc["x2", "predictability"] == pytest.approx(explained, abs=0.03)


def test_plain_fit_takes_words_as_a_node_and_says_so():
    with pytest.warns(UserWarning, match=r"unordered nodes.*'kind'"):
        post = ew.fit(LEVELS, **TINY)
    assert post.info["advice"]["arguments"]["nominal"] == "['kind']"
    with pytest.raises(ew.InputError, match=r"nominal=\['kind'\]"):
        ew.CopulaSampler(LEVELS)


def test_free_text_and_rare_levels_get_advice():
    notes = [f"said {chr(97 + k % 26)}{chr(97 + k % 7)}" for k in range(700)]
    with pytest.raises(ew.InputError, match=r"free text.*merge them"):
        ew.fit(LEVELS.assign(kind=notes))
    misspelt = LEVELS.assign(kind=["oka", *LEVELS["kind"][1:]])
    (finding,) = ew.check(misspelt)
    assert (finding.kind, finding.columns) == ("rare-levels", ("kind",))
    assert ew.check(ew.read_table(misspelt, **finding.reading)) == []


@pytest.mark.parametrize(
    ("text", "limit"),
    [
        ("<0.05", (-1, 0.05)),
        ("<= 1e-3", (-1, 0.001)),
        ("≥1000", (1, 1000)),
        ("< LOD", (-1, None)),
        ("<LOQ (0.2)", (-1, 0.2)),
        (">ULOQ", (1, None)),
        *((word, (-1, None)) for word in ("ND", "n.d.", "BLQ", "BDL", "not detected", "OOR <")),
        *((word, None) for word in ("<", "<inf", "<b>", "no", "5", "> 5 years", "ND (see notes)")),
    ],
)
def test_the_spellings_of_a_limit(text, limit):
    assert limit_of(text) == limit


@given(st.sampled_from([-1, 1]), st.floats(allow_nan=False, allow_infinity=False))
def test_a_limit_is_read_as_it_is_written(side, value):
    assert limit_of(Limit(side, value).text()) == (side, value)


def test_limits_are_read_from_a_file_with_decimal_commas():
    table = ew.read_table(io.StringIO("a;b\n1,5;2,5\n<0,25;ND\n2,5;\n>9,5;3,5\n"))
    assert table["a"].tolist() == [1.5, "<0.25", 2.5, ">9.5"]
    assert table["b"].tolist()[:2] == [2.5, "ND"]
    assert ew.read_table(table, na="ND")["b"].isna().sum() == 2


@pytest.mark.parametrize(
    ("model", "do_differ"), [("auto", False), ("auto", True), ("gaussian", True)]
)
def test_edges_keep_their_size_under_limits(model, do_differ):
    random = np.random.default_rng(0)
    whole = made.chain_rows(800, 4, 0.45, random)
    table = made.under_limits(whole, 0.3, random if do_differ else None)
    with pytest.warns(UserWarning, match="beyond it"):
        post = ew.fit(table, model=model, **BRIEF)
    sizes = [np.diag(x.partial_correlations, 1).mean() for x in (post, ew.fit(whole, **BRIEF))]
    assert sizes[0] == pytest.approx(sizes[1], abs=0.02)


@pytest.mark.parametrize("model", ["gaussian", "copula"])
def test_missing_cells_are_imputed_beside_limits(model):
    whole = made.chain_rows(400, 4, 0.45, np.random.default_rng(0))
    table = made.under_limits(whole, 0.2, np.random.default_rng(1))
    table.loc[::9, "x2"] = table.loc[4::9, "x3"] = np.nan
    filled = ew.fit(table, model=model, **BRIEF).impute()
    assert np.corrcoef(filled["x2"][::9].astype(float), whole["x2"][::9])[0, 1] > 0.5
    assert filled["x1"].tolist() == table["x1"].tolist()


def test_a_pile_of_half_limits_is_found_and_mended():
    table = np.exp(made.chain_rows(300, 4, 0.45, np.random.default_rng(0)) / 4)
    table["x2"] = table["x2"].mask(table["x2"] < 0.8, 0.4)
    (finding,) = (each for each in ew.check(table) if each.kind != "skew")
    assert (finding.kind, finding.reading) == ("substituted-limit", {"below": {"x2": [0.4]}})
    mended = ew.read_table(table, **finding.reading)
    assert mended["x2"].map(lambda cell: isinstance(cell, str)).equals(table["x2"] == 0.4)
    assert ew.check(mended) == []


def test_each_library_has_its_depth_and_a_measurement_none():
    table, depths = made.sequenced(400, 0)
    options = {"libraries": ["b*", "f*"], "continuous": ["ph"]} | BRIEF
    post = ew.fit(table.assign(b=depths[:, 0], f=depths[:, 1]), depth=["b", "f"], **options)
    assert set(map(frozenset, post.select(0.95).edges)) == chain_edges(list(table))
    assert post.covariance.loc["ph", "ph"] == pytest.approx(table["ph"].var(), rel=0.1)
    learned = ew.fit(table.assign(b=depths[:, 0]), depth=["b", None], **options)
    assert found_edges(learned) >= chain_edges(["b1", "b2", "b3", "ph"])
    assert learned.covariance.loc["f1", "f1"] < 1.7  # with the depth left in, it is 2


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"libraries": ["b*", "f[12]"]}, "no library has 'f3'"),
        ({"libraries": ["b*", ["f*", "b1"]]}, "several libraries have 'b1'"),
        ({"libraries": "b*"}, "must be a list"),
        ({"libraries": ["b*", "f*"], "depth": np.ones(50)}, "2 libraries"),
        ({"libraries": ["b[12]", ["f*", "b3"]]}, "2 variables in the library"),
        ({"continuous": None}, "name a measurement in continuous"),
    ],
)
def test_libraries_that_cannot_be_are_refused(options, words):
    with pytest.raises(ew.InputError, match=words):
        ew.CountSampler(made.sequenced(50, 0)[0], **{"continuous": ["ph"]} | options)


@pytest.mark.parametrize("is_category", [False, True])
def test_a_confounder_with_gaps_still_takes_its_edge_away(is_category):
    random = np.random.default_rng(0)
    table, age = made.chain_rows(900, 4, 0.3, random), random.integers(3, size=900)
    cause = np.array([1.5, -1.5, 0])[age] if is_category else 1.2 * random.normal(size=900)
    table[["x1", "x4"]] += cause[:, None]
    seen = pd.Series(np.array(["mid", "old", "young"])[age] if is_category else cause)
    gaps = random.random(900) < np.where(table["x1"] > 0, 0.5, 0.1)
    post = ew.fit(table.assign(age=seen.mask(gaps)), adjust=["age"], **BRIEF)
    edge = post.edges().set_index(["a", "b"]).loc["x1", "x4"]
    assert abs(edge["own_estimate"]) < 0.12  # it is 0.3 if the mean fills the gaps
    assert "900 observations" in post.summary()


def test_weights_give_the_posterior_of_their_scatter():
    random = np.random.default_rng(0)
    table, weights = made.chain_rows(80, 4, 0.25, random), random.exponential(size=80)
    counts = weights * weights.sum() / (weights @ weights)
    centred = table - counts @ table / counts.sum()
    scatter = ew.Scatter(centred.T @ centred.mul(counts, axis=0), counts.sum() - 1)
    lengths = BRIEF | {"draws": 4000}
    post = ew.GaussianSampler(table, weights=1e6 * weights, standardize=False).run(**lengths)
    exact = ew.GaussianSampler(scatter).run(**lengths)
    np.testing.assert_allclose(post.edge_probabilities, exact.edge_probabilities, atol=0.05)
    np.testing.assert_allclose(post.partial_correlations, exact.partial_correlations, atol=0.02)
    assert f"as {counts.sum():.0f} effective rows" in post.summary()
    assert post.info["approximations"][0].startswith("pseudo-posterior")


@pytest.mark.parametrize("model", ["gaussian", "copula", "student", "counts", "discrete-weibull"])
def test_weights_undo_an_edge_of_the_sampling(model):
    table = made.sampled(2500, 0, lean=2)[["x1", "x2", "x5", "x6", "w"]]
    weights, options = table.pop("w"), {"model": model} | BRIEF | {"draws": 100}
    if model == "copula":
        table = table.clip(-1, 2).round()
    elif model in ("counts", "discrete-weibull"):
        table = table.apply(
            lambda x: np.random.default_rng(ord(x.name[1])).poisson(np.exp(4 + x / 2))
        )
        options |= {"depth": "equal"} if model == "counts" else {}
    plain, weighted = (
        ew.fit(table, weights=each, **options).edges().set_index(["a", "b"])["own_estimate"]
        for each in (None, weights)
    )
    assert plain["x1", "x6"] < -0.12
    assert abs(weighted["x1", "x6"]) < 0.08
    assert weighted["x1", "x2"] == pytest.approx(0.31, abs=0.08)


def test_even_weights_and_rows_of_no_weight_change_nothing():
    table = LEVELS[NAMES[:3]].assign(group=np.arange(700) % 2, w=2.5)
    table.loc[600:, ["x1", "w"]] = 1e6, 0
    with pytest.warns(UserWarning, match="100 of the 700 rows have the weight zero"):
        post = ew.fit(table, weights="w", by="group", **TINY)
    plain = ew.fit(table[:600].drop(columns="w"), by="group", **TINY)
    pd.testing.assert_frame_equal(post.edges(), plain.edges())


@pytest.mark.parametrize(
    ("cell", "words"), [(-1, "negative"), (np.nan, "missing"), (np.inf, "infinite")]
)
def test_a_weight_that_cannot_be_is_refused(cell, words):
    with pytest.raises(ew.InputError, match=f"'weights' has {words} values.*row 3"):
        ew.fit(LEVELS[NAMES], weights=[1, 2, cell, *[1] * 697])


def test_a_survey_weight_is_told_from_a_bodys():
    random = np.random.default_rng(0)
    table, spread = LEVELS[NAMES], random.lognormal(0, 0.7, 700)
    for name, cells in (("WTMEC2YR", 2e4 * spread), ("weight", spread / spread.mean())):
        (finding,) = ew.check(table.assign(**{name: cells}))
        assert (finding.kind, finding.options) == ("survey-weight", {"weights": name})
    assert ew.check(table.assign(weight=random.normal(75, 12, 700))) == []


def test_one_population_may_have_gaps_that_another_lacks():
    table = LEVELS[NAMES].assign(group=np.arange(700) % 2, age=np.cos(np.arange(700)))
    for group, column in ((0, "x1"), (1, "x1"), (0, "age"), (1, "age")):
        holed = table.copy()
        holed.loc[group, column] = np.nan
        post = ew.fit(holed, by="group", adjust=["age"], factors=1, **TINY)
        assert post.edge_probabilities.loc["x3", "x4"] > 0.5


def test_the_flags(tmp_path, capsys):
    table, depths = made.sequenced(60, 0)
    table = table.assign(reads=depths[:, 0], w=1 + np.arange(60) % 3, site=np.arange(60) % 4)
    table.assign(ph=table["ph"].clip(6.5)).to_csv(path := tmp_path / "table.csv", index=False)
    flags = (
        "--libraries b*;f1,f[234] --depth reads,learn --continuous ph --weights w --nominal site"
    )
    flags += " --below ph=6.5 --draws 20 --warmup 10 --seed 1"
    assert main(["fit", str(path), *flags.split(), "-o", str(tmp_path / "run.h5")]) == 0
    info = ew.load(tmp_path / "run.h5").info
    assert (info["depth"], info["weights"], info["continuous"]) == (["reads", None], "w", ["ph"])
    assert info["libraries"] == [["b1", "b2", "b3"], ["f1", "f2", "f3", "f4"]]
    assert "beyond a limit" in " ".join(capsys.readouterr().out.split())


def test_the_levels_have_a_command_and_whole_graphs_are_refused(tmp_path, capsys):
    table, path = made.with_levels(300, 1, effect=1), tmp_path / "run.h5"
    post = ew.fit(table, nominal=["kind"], draws=50, warmup=50, seed=1, path=path)
    assert main(["levels", str(path), "--above", "0.9"]) == 0
    printed = pd.read_csv(io.StringIO(capsys.readouterr().out))
    assert printed["effect"].tolist() == pytest.approx(
        post.level_effects(above=0.9)["effect"].tolist()
    )
    with pytest.raises(ew.InputError, match="cannot take unordered nodes"):
        post.bayes_factor(post.select(), np.zeros((9, 9)))


def test_the_summary_keeps_to_one_screen_and_shows_each_guessed_order():
    table = made.with_levels(300, 1, effect=1)
    table["sex"], table["arm"] = (np.resize(x, 300) for x in (["f", "male"], [*"ppqqq"]))
    post = ew.fit(table, **BRIEF)
    assert len(post.summary().splitlines()) <= 24
    assert "'sex': f < male; 'arm': p < q" in post.summary()
    assert "highest" in post.summary(full=True)


def test_a_column_that_is_named_as_a_count_is_no_code():
    random = np.random.default_rng(1)
    codes = random.integers(5, size=600)
    table = made.chain_rows(600, 4, 0.3, random).add(2 * (codes % 2), axis=0)
    for name, kinds in (("q", ["nominal-code"]), ("No of siblings", [])):
        found = [each.kind for each in ew.check(table.assign(**{name: codes}))]
        assert [kind for kind in found if kind == "nominal-code"] == kinds


def test_the_report_has_the_predictability_and_the_evidence_of_unordered_nodes(tmp_path):
    table = made.with_levels(2000, 1, effect=1.5)
    post = ew.fit(table, **BRIEF)
    post.report(tmp_path / "report.html")
    page, found = (tmp_path / "report.html").read_text(), post.centrality()["predictability"]
    assert f"{found['x2']:.2f} (" in page
    assert f"{found['kind']:.2f} (" in page
    design = pd.get_dummies(table.drop(columns="x2"), dtype=float)
    left = table["x2"] - design @ np.linalg.lstsq(design, table["x2"])[0]
    assert found["x2"] == pytest.approx(1 - left.var() / table["x2"].var(), abs=0.02)
    assert post.edges().set_index(["a", "b"]).loc[("x2", "kind"), "bayes_factor"] >= 999


def test_words_in_no_order_beside_groups_are_refused_for_that():
    with pytest.raises(ew.InputError, match=r"'kind' has levels.*by cannot take unordered nodes"):
        ew.fit(LEVELS, by=np.arange(700) % 2)
