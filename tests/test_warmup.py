"""The warm-up that ends when the chains have met, and the rounds that follow it."""

import contextlib
import signal
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import edgewise as ew
import runs
from edgewise import _core
from edgewise._cli.main import main
from edgewise._fitting.fit import prepare
from edgewise._running import budget, execution, jobs

TABLE = ew.simulate(150, 24, degree=3, precision="dominant", seed=1).data
CALLS = {
    "slab": {},
    "calibrated": {"precision_prior": ew.GWishart()},
    "copula": {"model": "copula"},
    "factors": {"factors": 1},
    "pseudo-likelihood": {"model": "pseudo-likelihood"},
}


def meeting_at(approach, monkeypatch):
    monkeypatch.setattr(_core, "chains_have_met", lambda traces: len(traces[0]) >= 2 * approach)


def test_an_easy_table_gets_a_short_run_with_enough_draws():
    data = ew.simulate(600, 60, degree=2, precision="dominant", seed=1).data
    post = ew.fit(data, seed=1)
    info = post.info
    assert info["has_met"]
    assert post.diagnostics().converged
    assert info["warmup"] + info["draws"] * info["thin"] < 1000
    assert info["chains"] * info["draws"] >= 480


@pytest.mark.parametrize("columns", [8, 60])
def test_a_collinear_table_gets_twice_the_chains_for_the_same_work(columns):
    def advised(data, **options):
        running = prepare(data, "auto", options)[1]
        return running.get("chains", 4), running["until"].work

    plain = ew.simulate(400, columns, degree=2, precision="dominant", seed=1).data
    collinear = plain.assign(x1=0.1 * plain["x1"] + plain["x2"] - plain["x3"])
    chains, work = advised(plain)
    assert (chains, advised(collinear)) == (4, (8, work / 2))
    assert advised(collinear, chains=3) == (3, work)


def test_a_wide_slab_warms_up_for_long_enough_to_find_its_noisy_edges():
    wide, narrow = (_core.warmup_with(15, size, False, True) for size in (2000, 100))
    assert wide.whole == narrow.whole > _core.warmup_with(15, 2000, False, False).whole


def test_the_warm_up_goes_on_until_the_chains_have_met(monkeypatch):
    meeting_at(400, monkeypatch)
    info = ew.fit(TABLE, draws=10, chains=2, seed=1).info
    assert 400 <= info["approach"] < 534
    assert info["warmup"] == info["approach"] * 3 // 2


def test_it_ends_even_if_they_never_do(monkeypatch):
    meeting_at(10**9, monkeypatch)
    info = ew.fit(TABLE, draws=10, chains=2, seed=1).info
    assert info["has_met"] is False
    assert 750 <= info["approach"] <= 1000


def test_chains_that_are_slow_to_leave_their_starts_are_waited_for():
    def approach(prior):
        data = ew.Scatter(np.zeros((40, 40)), 0)
        options = {"graph_prior": prior, "precision_prior": ew.GWishart()}
        return ew.fit(data, draws=1, seed=1, **options).info["approach"]

    # Under the first, an empty graph stays nearly empty, and a dense one fills up.
    assert approach(ew.BetaBernoulli(0.01, 0.01)) > 2 * approach(ew.Bernoulli(0.2))


@pytest.mark.parametrize("name", CALLS)
def test_it_is_the_same_in_a_file_on_an_executor_and_after_any_stop(name, tmp_path, monkeypatch):
    meeting_at(150, monkeypatch)
    options = CALLS[name] | {"draws": 20, "chains": 2, "seed": 1}
    whole = ew.fit(TABLE, **options)
    with ThreadPoolExecutor(2) as executor:
        runs.assert_identical(ew.fit(TABLE, executor=executor, **options), whole)
    monkeypatch.setattr(jobs, "next_batch", lambda *_: 37)
    for turns in (1, 6, 11, 16):
        asked, path = iter(range(turns)), tmp_path / f"{turns}.h5"
        with monkeypatch.context() as patch:
            patch.setattr(budget.Budget, "is_over", lambda _, left=asked: next(left, None) is None)
            with contextlib.suppress(KeyboardInterrupt):
                ew.fit(TABLE, path=path, **options)
        runs.assert_identical(ew.resume(path), whole)


def test_the_chains_are_built_once_however_many_rounds_there_are(monkeypatch):
    built, real = [], execution.LocalJob
    monkeypatch.setattr(execution, "LocalJob", lambda *a, **k: built.append(a[0]) or real(*a, **k))
    post = ew.GaussianSampler(TABLE).run(20, "auto", 2, seed=1, until=ew.Until(error=0.02))
    assert post.info["draws"] > 80
    assert sorted(built) == [0, 1]


def test_a_run_goes_on_while_its_chains_differ_on_an_estimate(monkeypatch):
    first = ew.fit(TABLE, seed=1).info["draws"]
    answers = iter([False, True])
    monkeypatch.setattr(_core, "estimates_agree", lambda gap, rows: gap < 0.1 and next(answers))
    assert ew.fit(TABLE, seed=1).info["draws"] > first


def test_a_given_length_is_kept_and_other_models_have_the_usual_one():
    assert ew.fit(TABLE, warmup=7, draws=5, seed=1).info["warmup"] == 7
    by = np.arange(len(runs.TABLE)) % 2
    assert ew.fit(runs.TABLE, by=by, draws=5, seed=1).info["warmup"] == 500
    with pytest.raises(ew.InputError, match="cannot tell when the chains of this run have met"):
        ew.fit(runs.TABLE, by=by, warmup="auto")
    with pytest.raises(ew.InputError, match='a whole number or "auto"'):
        ew.fit(TABLE, warmup="long")


def test_the_flags(tmp_path, capsys):
    runs.TABLE.to_csv(table := tmp_path / "table.csv", index=False)
    run = str(tmp_path / "run.h5")
    assert main(["fit", str(table), "--warmup", "auto", "-o", run, "--seed", "1", "--full"]) == 0
    assert "warmup='auto'" in capsys.readouterr().out
    assert main(["edges", run, "--above", "0.9"]) == 0
    rows = capsys.readouterr().out.splitlines()[1:]
    assert len(rows) == ew.load(run).select(0.9).size > 0


def test_ctrl_c_while_the_chains_are_judged_keeps_their_approach(tmp_path, monkeypatch):
    monkeypatch.setattr(_core, "chains_have_met", lambda _: signal.raise_signal(signal.SIGINT))
    former, path = signal.signal(signal.SIGINT, signal.default_int_handler), tmp_path / "run.h5"
    try:
        with pytest.raises(KeyboardInterrupt, match="in warm-up; to go on"):
            ew.GaussianSampler(TABLE).run(100_000, "auto", 2, seed=1, path=path)
    finally:
        signal.signal(signal.SIGINT, former)
    reader = ew.load(path)._reader
    assert reader.version == 4
    assert min(commit.scalar("iteration") for commit in reader.commits) >= 21
