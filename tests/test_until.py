"""Runs that stop by a rule. The clock is a fake that ticks with each batch."""

import signal
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest

import edgewise as ew
import runs
from edgewise._cli.main import main
from edgewise._running import budget, jobs, rounds

SHORT = {"draws": 50, "warmup": 50, "seed": 1}


@pytest.fixture
def ticking(monkeypatch):
    """The first 50 batches are short. With one thread, the chains take strict turns at them."""
    batches = []

    def next_batch(*_):
        batches.append(None)
        return 10 if len(batches) < 50 else 1000

    monkeypatch.setattr(jobs, "next_batch", next_batch)
    monkeypatch.setattr(budget, "time", SimpleNamespace(monotonic=batches.__len__))


@pytest.mark.slow
def test_it_stops_at_the_error_with_the_draws_of_a_plain_run(table):
    post = ew.fit(table[:30], until=ew.Until(0.02), **SHORT)
    info, largest = post.info, post.edges()["mc_error"].max()
    assert info["until"]["stopped_by"] == "error"
    assert info["until"]["largest_error"] == largest
    assert 0.005 < largest <= 0.02
    assert info["finished"]
    assert post.diagnostics().converged
    assert "the chains agreed" in post.summary(full=True)
    plain = ew.fit(table[:30], **SHORT | {"draws": info["draws"]})
    assert info["draws"] > 50
    assert (post.draws("precision") == plain.draws("precision")).all()


@pytest.mark.slow
def test_the_error_that_it_reaches_is_the_true_one(table):
    exact = ew.fit(table[:30], draws=5000, seed=0).edge_probabilities.to_numpy()
    fits = [ew.fit(table[:30], until=ew.Until(0.02), **SHORT | {"seed": k}) for k in range(1, 9)]
    errors = np.array([post.edge_probabilities.to_numpy() - exact for post in fits])
    assert np.sqrt(np.mean(errors**2, axis=0)).max() < 0.03


@pytest.mark.slow
def test_a_loose_error_still_waits_for_the_chains_to_agree(table):
    post = ew.fit(table[:30], until=ew.Until(0.9), **SHORT | {"draws": 10, "chains": 2})
    assert post.diagnostics().table["ess_bulk"].min() >= 100


@pytest.mark.usefixtures("ticking")
def test_it_says_when_the_time_ran_out_and_can_go_on(table, tmp_path):
    path = tmp_path / "run.h5"
    with pytest.warns(ew.ConvergenceWarning, match="lack of time.*1e-05 was asked for"):
        post = ew.fit(table[:30], until=ew.Until(1e-5, 40), path=path, chains=2, threads=1, **SHORT)
    assert ew.load(path).info["until"]["stopped_by"] == "time"
    assert "40 seconds were up" in post.summary()
    assert ew.resume(path).info["draws"] == post.info["draws"]
    more = ew.resume(path, until=ew.Until(0.05, None))
    assert more.info["until"]["stopped_by"] == "error"
    assert ew.resume(path, 5).info["until"] is None


@pytest.mark.slow
@pytest.mark.usefixtures("ticking")
def test_time_that_ends_in_warm_up_loses_nothing(table, tmp_path):
    with pytest.warns(ew.ConvergenceWarning, match="before each chain had made a draw"):
        post = ew.fit(table, until=ew.Until(seconds=1), warmup=2000, seed=1)
    assert not post.info["finished"]
    post.save(tmp_path / "run.h5")
    more = ew.resume(tmp_path / "run.h5", until=ew.Until(0.5, None))
    assert (more.draws("size") == ew.fit(table, warmup=2000, seed=1).draws("size")).all()


def test_it_stops_before_it_runs_out_of_space(table, monkeypatch):
    def refuse(*_, **__):
        raise ew.InputError

    monkeypatch.setattr(rounds, "require_room", refuse)
    with pytest.warns(ew.ConvergenceWarning, match="lack of space"):
        assert ew.fit(table[:30], until=ew.Until(1e-5), **SHORT).info["draws"] == 50


@pytest.mark.slow
@pytest.mark.parametrize("step", ["posterior_in", "require_room"])
def test_ctrl_c_between_rounds_keeps_the_draws_and_the_rule(step, table, tmp_path, monkeypatch):
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    real = getattr(rounds, step)

    def interrupted(*arguments, **options):
        signal.raise_signal(signal.SIGINT)
        return real(*arguments, **options)

    with monkeypatch.context() as patch:
        patch.setattr(rounds, step, interrupted)
        with pytest.warns(UserWarning, match="interrupted after"):
            post = ew.fit(table[:30], until=ew.Until(0.03, None), **SHORT)
    signal.signal(signal.SIGINT, previous)
    post.save(tmp_path / "run.h5")
    assert ew.resume(tmp_path / "run.h5").info["until"]["largest_error"] <= 0.03


@pytest.mark.parametrize("name", [*runs.MODELS, "birth-death"])
@pytest.mark.slow
def test_every_model_goes_on_in_rounds(name):
    post = runs.run(name, until=ew.Until(0.1, None))
    assert post.info["draws"] > runs.SHORT["draws"]
    assert post.edges()["mc_error"].max() <= 0.1


@pytest.mark.slow
def test_an_executor_stops_at_the_same_draw():
    with ThreadPoolExecutor(2) as executor:
        remote = runs.run("sweep", until=ew.Until(0.05), executor=executor)
    runs.assert_identical(remote, runs.run("sweep", until=ew.Until(0.05)))


@pytest.mark.slow
def test_flags(table, tmp_path, capsys, ticking):
    table[:30].to_csv(tmp_path / "table.csv", index=False)
    fit = ["fit", str(tmp_path / "table.csv"), "--seed", "1", "--warmup", "20", "--threads", "1"]
    assert main([*fit, "--until-seconds", "0.5"]) == 1
    assert main([*fit, "--until-seconds", "30", "-o", str(tmp_path / "run.h5")]) == 0
    assert "30 seconds were up" in capsys.readouterr().out
    assert main(["resume", str(tmp_path / "run.h5"), "--until-error", "0.05", "--full"]) == 0
    assert "error within 0.05" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: ew.Until(0), "error must lie"),
        (lambda: ew.Until(seconds=-1), "seconds must be above 0"),
        (lambda: ew.Until(None, None), "never stop"),
        (lambda: ew.fit(runs.TABLE, until=60), "until must be like"),
    ],
)
def test_bad_rules(make, message):
    with pytest.raises(ew.InputError, match=message):
        make()
