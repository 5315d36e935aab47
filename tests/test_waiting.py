"""Small jobs load no slow library, and what stands in for one gives that library's answers."""

import subprocess
import sys

import numpy as np
import pytest
from arviz_stats.base import array_stats
from scipy import signal, special, stats

import edgewise as ew
from edgewise import _core
from edgewise._base.normal import normal_quantiles
from edgewise._findings.shapes import _least_beta_tail

NEVER = {"arviz", "arviz_stats", "xarray", "scipy.stats", "sklearn", "openpyxl"}
NOT_FOR_NUMBERS = NEVER | {"scipy", "matplotlib", "networkx"}


def loaded_by(line, folder):
    """The modules that a command's process has when it exits."""
    code = (
        "import atexit, sys; from edgewise._cli.main import main; "
        "atexit.register(lambda: print(*sys.modules)); sys.exit(main())"
    )
    printed = subprocess.check_output([sys.executable, "-c", code, *line.split()], cwd=folder)
    modules = set(printed.decode().splitlines()[-1].split())
    assert "edgewise._cli.main" in modules
    return modules


@pytest.fixture(scope="module")
def folder(_table, tmp_path_factory):
    folder = tmp_path_factory.mktemp("waiting")
    _table.to_csv(folder / "data.csv", index=False)
    ew.fit(_table, path=folder / "run.h5", draws=100, warmup=20, seed=1, threads=1)
    return folder


@pytest.mark.parametrize("line", ["", "--help", "--version", "report --help"])
def test_help_loads_no_numerical_library(line, tmp_path):
    assert not loaded_by(line, tmp_path) & (NOT_FOR_NUMBERS | {"numpy", "pandas", "h5py", "tqdm"})


@pytest.mark.parametrize(
    "line", ["fit data.csv --seed 1 --threads 1", "check data.csv", "summary run.h5"]
)
def test_a_small_table_needs_no_scipy_and_no_plotting(line, folder):
    assert not loaded_by(line, folder) & NOT_FOR_NUMBERS


def test_a_report_loads_no_library_of_statistics(folder):
    assert not loaded_by("report run.h5", folder) & NEVER


def traces(chains, draws):
    noise = np.random.default_rng(draws).standard_normal((chains, draws))
    slow = signal.lfilter([1], [1, -0.95], noise)
    return {
        "independent": noise,
        "slow": slow,
        "alternating": signal.lfilter([1], [1, 0.8], noise),
        "tied": np.round(slow / 2),
        "binary": (noise > 0).astype(float),
        "rare": (noise == noise.max()).astype(float),
        "apart": noise + 3 * np.arange(chains)[:, None],
        "stuck": np.zeros(draws) + np.arange(chains)[:, None],
        "unequal": noise * 4.0 ** np.arange(chains)[:, None],
        "drifting": noise.cumsum(axis=1),
    }


@pytest.mark.filterwarnings("ignore::RuntimeWarning:arviz_stats")
@pytest.mark.parametrize("chains", [1, 2, 4])
@pytest.mark.parametrize("draws", [8, 9, 11, 14, 101, 1000])
def test_rhat_and_effective_sizes_are_those_of_arviz(chains, draws):
    for name, trace in traces(chains, draws).items():
        rhat, *found = _core.mixing_of(trace.T)
        if np.ptp(trace) == 0:  # it has nothing to diagnose
            assert np.isnan([rhat, *found]).all()
            continue
        expected = [
            array_stats.ess(trace, method="bulk"),
            array_stats.ess(trace, method="tail", prob=(0.05, 0.95)),
        ]
        if chains > 1 and name != "stuck":
            found.append(rhat)
            expected.append(array_stats.rhat(trace, method="rank"))
        np.testing.assert_allclose(found, expected, rtol=1e-9, err_msg=name)


def test_chains_that_each_stay_constant_have_no_finite_rhat():
    assert _core.mixing_of(traces(4, 100)["stuck"].T)[0] > 1e6


@pytest.mark.parametrize("shape", [(), (1,), (300, 7), (70_000, 3)])
def test_normal_quantiles_are_those_of_scipy(shape):
    values = [1e-300, 1e-12, 0.5, 1 - 1e-12, np.nan, *np.linspace(0.001, 0.999, 200)]
    shares = np.random.default_rng(1).choice(values, shape)
    found = normal_quantiles(shares)
    assert found.shape == shape
    np.testing.assert_allclose(found, special.ndtri(shares), rtol=1e-14)


@pytest.mark.parametrize("a", [1, 1.5, 10, 200])
@pytest.mark.parametrize("b", [8, 300, 2400])
def test_the_bound_on_a_beta_tail_is_below_it_and_close(a, b):
    for tail in (0.5, 1e-3, 1e-7):
        bound = _least_beta_tail(a, b, stats.beta.isf(tail, a, b))
        assert bound <= tail * (1 + 1e-9)
    assert bound > tail / 4
