import h5py
import networkx as nx
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure
from scipy import stats

import edgewise as ew
from simulated_curves import block_recovery, design, gap_errors, simulate, two_peaks

GRID = np.linspace(2, 5, 40)
SHORT = {"draws": 200, "warmup": 100, "chains": 2, "seed": 1}


@pytest.fixture(scope="module")
def simulated():
    precision = 30 * (np.eye(8) + 0.45 * (np.eye(8, k=4) + np.eye(8, k=-4)))
    return simulate(two_peaks(8), precision, 400, 200, np.random.default_rng(0), GRID)


@pytest.fixture
def curves(simulated):
    return simulated[2].copy()


@pytest.fixture(scope="module")
def post(simulated):
    return ew.FunctionalSampler(simulated[2], GRID, n_basis=8).run(seed=1)


def fit(curves, grid=GRID, **options):
    return ew.fit(curves, model="functional", grid=grid, **({"n_basis": 8} | SHORT | options))


def rank_p_value(form, noise_rate=0.4):
    """Simulation-based calibration: with everything drawn from the prior, the rank of a true value
    among the posterior's draws is uniform. This passes through the sampler's own rescaling."""
    grid, law, ranks = np.linspace(0, 1, 7), ew.GWishart(5, 0.5 * np.eye(4)), []
    for seed in range(120):
        random = np.random.default_rng(seed)
        upper = np.triu(random.random((4, 4)) < 0.5, 1)
        graph = {
            "diagonal": np.zeros((4, 4)),
            "fixed": nx.cycle_graph(4),
            "learn": upper | upper.T,
        }[form]
        precision, mean = law.sample(graph, seed=seed)[0], random.normal(0, 0.5, 4)
        noise = random.gamma(4) / 0.4
        coefficients, _, values = simulate(mean, precision, noise, 4, random, grid)
        values[1, 2:5] = np.nan
        options = {"graph_prior": ew.Uniform()} if form == "learn" else {"graph": graph}
        sampler = ew.FunctionalSampler(
            values,
            grid,
            n_basis=4,
            precision_prior=law,
            mean_variance=0.25,
            noise_prior=(4, noise_rate),
            **options,
        )
        post = sampler.run(99, 100, 1, thin=5, seed=seed)
        below = [
            post.draws("noise_precision") < noise,
            post.draws("mean")[..., 1] < mean[1],
            post.draws("precision")[..., 2, 2] < precision[2, 2],
            post.draws("coefficients")[..., 1, 2] < coefficients[1, 2],
        ]
        ranks.append((np.sum(below, axis=(1, 2)) + random.random(4)) / 100)
    return stats.kstest(ranks, "uniform").pvalue.min()


@pytest.mark.parametrize("form", ["diagonal", "fixed", "learn"])
@pytest.mark.slow
def test_true_values_rank_uniformly_among_the_draws(form):
    assert rank_p_value(form) > 1e-3


@pytest.mark.slow
def test_control_under_a_wrong_prior_they_do_not():
    assert rank_p_value("diagonal", noise_rate=0.8) < 1e-3


def test_graph_curves_and_noise_are_recovered(post, simulated):
    coefficients, truth, curves = simulated
    assert post.select().edges == [(0, 4), (1, 5), (2, 6), (3, 7)]
    assert post.noise_precision == pytest.approx(400, rel=0.05)
    assert post.draws("noise_precision").mean() == pytest.approx(post.noise_precision)
    assert np.std(post.smooth() - truth) < 0.5 * np.std(curves - truth)
    assert np.corrcoef(post.coefficients.to_numpy().ravel(), coefficients.ravel())[0, 1] > 0.98
    assert np.diag(post.precision) == pytest.approx(np.full(8, 30), rel=0.35)
    assert post.mean_curve() == pytest.approx(truth.mean(axis=0), abs=0.01)
    assert "noise_precision" in post.diagnostics().table.index


def test_bands_cover_the_truth_at_their_level(post, simulated):
    lower, upper = post.smooth_bands(level=0.8)
    assert np.mean((lower < simulated[1]) & (simulated[1] < upper)) == pytest.approx(0.8, abs=0.03)
    lower, upper = post.mean_bands(level=0.999)
    mean = design(GRID, 8) @ two_peaks(8)
    assert ((lower < mean) & (mean < upper)).all()
    assert (upper - lower).max() < 0.12


def test_another_grid(post):
    assert post.smooth([2, 3.3, 5]).shape == post.smooth_bands([2, 3.3, 5]).upper.shape == (200, 3)
    assert post.smooth([5, 2]) == pytest.approx(post.smooth()[:, [-1, 0]])
    with pytest.raises(ew.InputError, match="domain, 2 to 5"):
        post.smooth([6])


def test_each_node_stands_for_where_its_function_is_largest(post):
    fine = np.linspace(2, 5, 997)
    intervals = post.node_intervals.iloc[design(fine, 8).argmax(axis=1)]
    assert ((intervals["lower"] <= fine + 1e-9) & (fine - 1e-9 <= intervals["upper"])).all()


@pytest.mark.slow
def test_a_graph_fills_a_gap_better_than_independence():
    errors = gap_errors(0, gapped=100)
    assert max(errors["fixed"], errors["learn"]) < 1.05 * errors["truth known"]
    assert errors["diagonal"] > 1.25 * errors["truth known"]


@pytest.mark.slow
def test_blocks_are_recovered_through_the_noise():
    assert np.median([block_recovery(seed, {"draws": 300}) for seed in range(5)]) >= 0.95


@pytest.mark.parametrize(
    "kernel", ["birth-death", "add-remove", "reversible-jump", "double-reversible-jump"]
)
def test_every_kernel_finds_the_graph(post, curves, kernel):
    assert fit(curves, kernel=kernel, draws=600, warmup=300).select() == post.select()


def test_a_fixed_graph_stays(curves):
    assert fit(curves, graph="diagonal").draws("size").max() == 0
    post = fit(curves, graph=nx.cycle_graph(8))
    assert (post.edge_probabilities.to_numpy() == nx.to_numpy_array(nx.cycle_graph(8))).all()
    assert "fixed-graph (exact)" in post.summary(full=True)


@pytest.mark.parametrize(("factor", "shift"), [(1e-9, 0), (1e9, 0), (1, 1e6)])
def test_the_default_priors_follow_the_units(curves, factor, shift):
    plain, scaled = fit(curves), fit(curves * factor + shift, GRID * 1000)
    assert scaled.select() == plain.select()
    assert (scaled.smooth() - shift) / factor == pytest.approx(plain.smooth(), abs=0.02)


def test_gaps_and_grids_of_their_own_are_the_same_thing(curves, simulated):
    random = np.random.default_rng(0)
    curves[::3][random.random(curves[::3].shape) < 0.3] = np.nan
    curves[5] = np.nan
    seen = ~np.isnan(curves)
    gapped = fit(curves)
    ragged = fit(
        [row[keep] for row, keep in zip(curves, seen, strict=True)], [GRID[keep] for keep in seen]
    )
    assert gapped.coefficients.equals(ragged.coefficients)
    assert ragged.smooth().shape == (200, 200)
    assert np.std(np.delete(gapped.smooth() - simulated[1], 5, axis=0)) < 0.03
    assert gapped.smooth()[5] == pytest.approx(gapped.mean_curve(), abs=0.06)
    assert gapped.draws("coefficients").mean(axis=(0, 1)) == pytest.approx(
        gapped.coefficients.to_numpy(), abs=0.08
    )


@pytest.mark.parametrize("pattern", ["W_{}", "{}", "t-{} nm", "X{}"])
def test_the_grid_is_read_from_the_headers(curves, tmp_path, pattern):
    frame = pd.DataFrame(curves, columns=[pattern.format(point) for point in GRID]).iloc[:, ::-1]
    frame.to_csv(tmp_path / "curves.csv", index=False)
    assert fit(tmp_path / "curves.csv", None, draws=10).grid == pytest.approx(GRID[::-1])


def test_the_file_holds_few_coefficient_draws_and_loads_whole(curves, tmp_path):
    frame = pd.DataFrame(curves, index=[f"s{k}" for k in range(200)])
    post = fit(frame, groups=2, draws=500, path=tmp_path / "run.h5")
    loaded = ew.load(tmp_path / "run.h5")
    assert loaded.coefficients.equals(post.coefficients)
    assert loaded.coefficients.index[3] == "s3"
    assert loaded.block_probabilities.shape == (4, 4)
    with h5py.File(tmp_path / "run.h5") as file:
        assert len(file["chains/0/draws/coefficients"]) == 100
    every, thinned = (
        fit(curves, draws=20, coefficient_thin=k).draws("coefficients") for k in (1, 7)
    )
    assert (thinned == every[:, 6::7]).all()


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", ["smooth", "mean_curve", "coefficients", "noise_precision", "dependence"]
)
def test_plots_draw_on_the_given_axes(curves, tmp_path, name):
    post = fit(pd.DataFrame(curves).rename(index={0: r"$\nonsense$"}))
    ax = Figure().subplots()
    assert getattr(post.plot, name)(ax=ax) is ax
    assert ax.has_data()
    ax.figure.savefig(tmp_path / "plot.png")


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda c: fit(c, GRID[1:]), "40 values, but its grid has 39"),
        (lambda c: fit(c, [GRID] * 3), "3 grids, but there are 200 curves"),
        (lambda c: fit(c, np.r_[np.nan, GRID[1:]]), "not finite"),
        (lambda c: fit(c, np.ones(40)), "2 or more different points"),
        (lambda c: fit(c[:1]), "at least 2 curves"),
        (lambda c: fit(c[0]), "a row for each curve"),
        (lambda c: fit([c[0], c[1, :5]], None), "differ in length"),
        (lambda c: fit(c * np.nan), "2 or more different points"),
        (lambda c: fit(np.ones_like(c)), "do not vary"),
        (lambda c: fit(np.where(GRID == 2, np.inf, c)), "curve 0 is infinite at 2"),
        (lambda c: fit(pd.DataFrame(c).assign(kind="x"), None), "column 'kind' holds text"),
        (lambda c: fit(pd.DataFrame(c).assign(age=1), None), "header 'age'"),
        (lambda c: fit(pd.DataFrame(c, columns=c[0]), None), "rise or fall"),
        (lambda c: fit(c, n_basis=3), "n_basis must be at least 4"),
        (lambda c: fit(c, graph="full"), "graph must be one of"),
        (lambda c: fit(c, graph=np.zeros((3, 3))), "graph has 3 variables, but 8"),
        (lambda c: fit(c, graph="diagonal", groups=2), "groups cannot apply"),
        (lambda c: fit(c, graph="diagonal", kernel="birth-death"), "kernel cannot apply"),
        (lambda c: fit(c, noise_prior=3), "noise_prior must be a pair"),
        (lambda c: fit(c, mean_variance=0), "mean_variance must be above 0"),
        (lambda c: fit(c, coefficient_thin=500), "would keep none"),
        (lambda c: fit(c, center=False), "no option 'center'"),
    ],
)
def test_bad_input(curves, call, message):
    with pytest.raises(ew.InputError, match=message):
        call(curves)
