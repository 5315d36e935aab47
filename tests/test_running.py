import multiprocessing
import signal
import sys
import threading
from types import SimpleNamespace

import numpy as np
import pytest
from tqdm.auto import tqdm

import edgewise as ew
import runs
from edgewise._base import system


def same_draws(first, second):
    return all((first.draws(n) == second.draws(n)).all() for n in ("precision", "weight"))


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kernel", "p", "chains"),
    [("sweep", 8, 3), ("birth-death", 8, 3), ("sweep", 420, 1), ("birth-death", 290, 1)],
)
def test_draws_do_not_depend_on_the_threads(kernel, p, chains):
    sampler = ew.GaussianSampler(np.random.default_rng(0).standard_normal((50, p)), kernel=kernel)
    one, two = (sampler.run(3, 2, chains, seed=1, threads=threads) for threads in (1, 2))
    assert same_draws(one, two)
    assert one.edge_probabilities.equals(two.edge_probabilities)


def test_seeds(table):
    sampler = ew.GaussianSampler(table)
    first = sampler.run(20, 5)
    assert same_draws(first, sampler.run(20, 5, seed=first.info["seed"]))
    assert not same_draws(first, sampler.run(20, 5))
    assert len(set(first.draws("log_likelihood")[:, -1])) == 4


def test_thinning_stores_fewer_draws_but_averages_them_all(table):
    sampler = ew.GaussianSampler(table[:30])
    full, thinned = sampler.run(60, 10, seed=1), sampler.run(20, 10, thin=3, seed=1)
    assert (thinned.draws("precision") == full.draws("precision")[:, 2::3]).all()
    assert thinned.edge_probabilities.equals(full.edge_probabilities)


def test_auto_takes_the_exchange_when_connected_parts_stay_small():
    def ratio(p, prior=None):
        return ew.fit(ew.Scatter(np.eye(p), 5), graph_prior=prior, draws=1, warmup=0).info["ratio"]

    assert ratio(10) == "exchange"
    assert ratio(11) == "calibrated"
    assert ratio(20, ew.Bernoulli(np.kron(np.eye(4), np.full((5, 5), 0.5)))) == "exchange"
    assert ratio(20, ew.Bernoulli(np.full((20, 20), 0.5))) == "calibrated"


@pytest.mark.slow
def test_an_exchange_that_cannot_go_on_says_what_to_do():
    with pytest.raises(ew.NumericalError, match="use the calibrated ratio"):
        ew.fit(
            ew.Scatter(np.zeros((40, 40)), 0),
            graph_prior=ew.Uniform(),
            start=np.add.outer(np.arange(40), np.arange(40)) % 2,
            ratio="exchange",
            chains=1,
            seed=1,
        )


def test_a_run_that_cannot_fit_in_memory_is_refused(monkeypatch):
    sampler = ew.GaussianSampler(ew.Scatter(np.eye(500), 5))
    monkeypatch.setattr(system, "memory_limits", lambda: [25_000_000])
    with pytest.raises(ew.InputError, match="fewer chains"):
        sampler.run()


def test_starts():
    # One birth-death iteration is 30 events, which cannot take a chain far among 435 pairs.
    def first(start):
        data = ew.Scatter(np.zeros((30, 30)), 0)
        return runs.textbook(data, start=start, kernel="birth-death", draws=1, warmup=0, seed=1)

    half = np.add.outer(np.arange(30), np.arange(30)) % 2
    assert first("empty").draws("size").max() <= 30
    assert first("full").draws("size").min() >= 405
    earlier = first(half)
    assert (earlier.draws("graph") != half).sum(axis=(2, 3)).max() <= 60
    assert (first(earlier).draws("graph") != earlier.draws("graph")).sum(axis=(2, 3)).max() <= 60


def test_each_chain_can_have_its_own_start():
    half = np.add.outer(np.arange(30), np.arange(30)) % 2
    options = {"kernel": "birth-death", "draws": 1, "warmup": 0, "seed": 1}
    post = runs.textbook(
        ew.Scatter(np.zeros((30, 30)), 0), start=["empty", "full", half], **options
    )
    assert post.draws("size")[:, 0] == pytest.approx([0, 435, 225, 0], abs=30)


@pytest.mark.parametrize("model", ["gaussian", "copula"])
def test_the_phases_add_up_and_outlast_a_resume(model, table, tmp_path):
    first = ew.fit(
        table, model=model, draws=50, warmup=100, chains=2, seed=1, path=tmp_path / "run.h5"
    ).info
    info = ew.resume(tmp_path / "run.h5", 1).info
    phases = info["phase_seconds"]
    assert all(phases[name] >= seconds > 0 for name, seconds in first["phase_seconds"].items())
    sampling = sum(phases.values()) - phases["setup"] - phases["writing"]
    assert sampling == pytest.approx(info["seconds"])


def test_progress_goes_to_standard_error_when_asked(table, capsys):
    ew.fit(table, draws=30, warmup=20, chains=2)
    assert capsys.readouterr() == ("", "")
    ew.fit(table, draws=30, warmup=20, chains=2, progress=True)
    assert "100/100" in capsys.readouterr().err


def test_a_notebook_without_widgets_shows_progress(table, capsys, monkeypatch):
    """There standard error is not a terminal, as it is not here."""
    shell = SimpleNamespace(kernel=object())
    monkeypatch.setitem(sys.modules, "IPython", SimpleNamespace(get_ipython=lambda: shell))
    options = {"draws": 30, "warmup": 20, "chains": 1}
    ew.fit(table, **options)
    assert "50/50" in capsys.readouterr().err
    ew.fit_many([table], **options)
    assert "1/1" in capsys.readouterr().err
    ew.fit(table, **options, progress=False)
    assert capsys.readouterr() == ("", "")


@pytest.mark.skipif(sys.platform == "win32", reason="needs fork")
def test_a_forked_worker_that_dies_at_its_progress_bar_stops_no_later_run(table, monkeypatch):
    context = multiprocessing.get_context("fork")
    monkeypatch.setattr(tqdm, "_lock", context.RLock(), raising=False)
    worker = context.Process(target=lambda: tqdm.get_lock().acquire())
    worker.start()
    worker.join()
    run = threading.Thread(target=ew.GaussianSampler(table).run, args=(1, 0, 1), daemon=True)
    run.start()
    run.join(timeout=120)  # which only ends a test that has failed
    assert not run.is_alive()


@pytest.fixture
def interrupt_after(monkeypatch):
    """Presses Ctrl-C once that many iterations have been reported."""
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)

    def arm(iterations):
        counts = []

        def update(_, count):
            if sum(counts) < iterations <= sum(counts) + count:
                signal.raise_signal(signal.SIGINT)
            counts.append(count)

        monkeypatch.setattr(tqdm, "update", update)

    yield arm
    signal.signal(signal.SIGINT, previous)


def test_ctrl_c_keeps_the_draws_so_far(table, tmp_path, interrupt_after):
    sampler = ew.GaussianSampler(table)
    interrupt_after(2000)
    with pytest.warns(UserWarning, match="interrupted after"):
        post = sampler.run(10**6, 0, seed=1, path=tmp_path / "run.h5")
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert not post.info["finished"]
    assert same_draws(post, ew.load(tmp_path / "run.h5"))
    assert same_draws(post, sampler.run(post.info["draws"], 0, seed=1))


def test_ctrl_c_in_warm_up_leaves_a_file_that_opens(table, tmp_path, interrupt_after):
    interrupt_after(10)
    with pytest.raises(KeyboardInterrupt):
        ew.fit(table, warmup=10**8, path=tmp_path / "run.h5")
    post = ew.load(tmp_path / "run.h5")
    assert "unfinished" in post.summary()
    with pytest.raises(ew.InputError, match="stopped before"):
        post.select()
