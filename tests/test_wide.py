"""Tables with many columns: what `fit` chooses for them, and stopping within a slow iteration."""

import re

import numpy as np
import pytest

import edgewise as ew
from edgewise import _core
from edgewise._fitting.fit import prepare
from edgewise._running import budget, jobs, runner


def chosen(size, **options):
    return prepare(ew.Scatter(600 * np.eye(size), 600), "auto", options)[1]


def test_fit_shortens_the_run_of_a_wide_table_but_keeps_what_is_given():
    assert "chains" not in chosen(300)
    wide = chosen(1200)
    assert (wide["chains"], wide["warmup"], wide["draws"]) == (2, "auto", 160)
    slow = chosen(1200, kernel="birth-death")
    assert 50 <= slow["warmup"] == slow["draws"] < 200
    given = chosen(1200, chains=3, warmup=7, until=ew.Until(seconds=5))
    assert (given["chains"], given["warmup"], given["until"].seconds) == (3, 7, 5)
    assert chosen(1200, draws=9) == {"draws": 9, "warmup": "auto"}


def test_the_pseudo_likelihood_builds_no_hubs_from_a_common_cause():
    random = np.random.default_rng(0)
    data = random.standard_normal((300, 200)) + 2 * random.standard_normal((300, 1))
    sampler = ew.PseudoLikelihoodSampler(data)
    grown = sampler.run(1, 1, 1, seed=1)
    swept = sampler.run(2, 0, 1, seed=1)
    assert grown.info["jumps"] < 0.6 * swept.info["jumps"]
    assert grown.draws("size")[0, 0] == pytest.approx(swept.draws("size")[0, 1], rel=0.15)


@pytest.mark.parametrize("model", ["gaussian", "copula", "pseudo-likelihood"])
def test_a_request_to_give_up_is_heeded_while_a_chain_is_built(model):
    sampler, _ = prepare(ew.simulate(50, 12, seed=1).data, model, {})
    recipe = sampler.run(1, 0, 1, thin=1, seed=1)._results.recipe
    build, stop = recipe.chain_builder(1), _core.Stop()
    stop.give_up()
    with pytest.raises(_core.Stopped):
        stop.heed(build, 0, False)
    assert len(build(0, False).advance(2)["size"]) == 2


@pytest.mark.parametrize("seconds_for_commits", [-1, 1e9])
@pytest.mark.parametrize("turns", [2, 9])
def test_chains_that_are_left_at_a_commit_resume_to_the_same_draws(
    turns, seconds_for_commits, tmp_path, monkeypatch
):
    sampler = ew.GaussianSampler(ew.simulate(50, 40, seed=1).data)
    options = {"draws": 300, "warmup": 4, "chains": 2, "seed": 1}
    asked = iter(range(turns))
    with monkeypatch.context() as patch:
        patch.setattr(jobs, "_SECONDS_OF_A_SLOW_ITERATION", 0)
        patch.setattr(jobs, "next_batch", lambda *_: 11)
        patch.setattr(runner, "_SECONDS_FOR_ITERATIONS", -1)
        patch.setattr(runner, "_SECONDS_FOR_COMMITS", seconds_for_commits)
        patch.setattr(budget.Budget, "is_over", lambda _: next(asked, None) is None)
        stopped = sampler.run(path=tmp_path / "run.h5", until=ew.Until(None, 1e6), **options)
    made = stopped._results.progress.made
    assert max(made) < 300
    more = ew.resume(tmp_path / "run.h5", 300 - min(made))
    assert (more.draws("precision") == sampler.run(**options).draws("precision")).all()


def test_a_budget_keeps_time_to_commit_large_chains_only(monkeypatch):
    monkeypatch.setattr(budget, "now", lambda: 96.0)
    small, large = budget.Budget(99, began=1), budget.Budget(99, began=1)
    small.reserve_for(0.2)
    large.reserve_for(2)
    assert (small.is_over(), large.is_over()) == (False, True)


@pytest.mark.slow
def test_factors_are_advised_where_each_of_several_has_a_small_share():
    random = np.random.default_rng(0)
    common = random.standard_normal((600, 10)) @ random.standard_normal((10, 600))
    post = ew.fit(random.standard_normal((600, 600)) + common, draws=2, warmup=8, chains=1, seed=1)
    assert re.search(r'carries 1[0-4]% of the variance.*\s+factors="auto"', post.summary(), re.S)
