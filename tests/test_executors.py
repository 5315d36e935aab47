"""Chains on other workers, among them those of a Dask cluster on this machine's loopback."""

import os
import signal
import threading
from concurrent.futures import BrokenExecutor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from unittest import mock

import pytest
from distributed import Client, LocalCluster
from tqdm.auto import tqdm

import edgewise as ew
import runs
from edgewise._cli.main import main
from edgewise._running import jobs

ENDLESS = {"draws": 10**6, "warmup": 5, "chains": 2, "seed": 1}


@contextmanager
def cluster_of(workers, **options):
    local = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": None}
    scheduler = {"dashboard_address": "127.0.0.1:0"}
    with (
        mock.patch.dict(os.environ),
        LocalCluster(
            n_workers=workers, threads_per_worker=1, scheduler_kwargs=scheduler, **local, **options
        ) as cluster,
    ):
        yield cluster


@pytest.fixture(scope="module")
def client():
    with cluster_of(2) as cluster, Client(cluster, timeout=300) as result:
        yield result


@pytest.fixture
def midway(monkeypatch):
    """Does something once, when each chain of ENDLESS has draws. Batches are kept short."""

    def arm(action):
        ready, actions, collect = set(), [action], jobs.Job.collect

        def collecting(job, batch):
            collect(job, batch)
            if job.iteration > ENDLESS["warmup"]:
                ready.add(job.index)

        def update(*_):
            if len(ready) == ENDLESS["chains"] and actions:
                actions.pop()()

        monkeypatch.setattr(jobs, "next_batch", lambda *_: 50)
        monkeypatch.setattr(jobs.Job, "collect", collecting)
        monkeypatch.setattr(tqdm, "update", update)

    return arm


@pytest.fixture
def _ctrl_c_works():
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, previous)


def assert_begins_the_run(post):
    plain = ew.GaussianSampler(runs.TABLE).run(**ENDLESS | {"draws": post.info["draws"]})
    assert (post.draws("precision") == plain.draws("precision")).all()


@pytest.mark.slow
@pytest.mark.parametrize("name", [*runs.MODELS, *runs.STACKS])
def test_an_executor_gives_the_draws_of_a_local_run(name):
    with ThreadPoolExecutor(2) as pool:
        runs.assert_identical(runs.run(name, executor=pool), runs.run(name))


def test_the_workers_of_a_process_pool_do_not_hold_the_file(tmp_path):
    with ProcessPoolExecutor(2) as pool:
        runs.run("copula", executor=pool, path=tmp_path / "run.h5")
        runs.assert_identical(ew.resume(tmp_path / "run.h5", 6), runs.run("copula", draws=31))


class Terminal(ProcessPoolExecutor):
    """Once it is armed, Ctrl-C reaches a worker and the caller as the next task is given out."""

    effect = None

    def submit(self, *task):
        effect, self.effect = self.effect, None
        future = super().submit(*effect or task)
        if effect:
            future.exception()
            signal.raise_signal(signal.SIGINT)
        return future


@pytest.mark.parametrize(
    "effect",
    [(signal.raise_signal, signal.SIGINT), (os._exit, 1)],
    ids=["a busy worker raises", "an idle worker dies"],
)
@pytest.mark.usefixtures("_ctrl_c_works")
def test_ctrl_c_keeps_the_draws_of_a_process_pool_that_has_been_used(effect, midway):
    with Terminal(2) as pool:
        pool.submit(int).result()
        midway(lambda: setattr(pool, "effect", effect))
        try:
            with pytest.warns(UserWarning, match="interrupted after"):
                post = ew.GaussianSampler(runs.TABLE).run(**ENDLESS, executor=pool)
        except KeyboardInterrupt:
            pytest.fail("the draws are lost")
    assert_begins_the_run(post)


def test_a_pool_that_breaks_keeps_its_kind_of_error_and_the_draws(midway):
    with ProcessPoolExecutor(2) as pool:
        midway(lambda: pool.submit(os._exit, 1).exception())
        with pytest.raises(BrokenProcessPool, match=r"executor failed.*post.save") as caught:
            ew.GaussianSampler(runs.TABLE).run(**ENDLESS, executor=pool)
    assert_begins_the_run(caught.value.posterior)


def test_a_pool_that_is_shut_down_ends_the_run(midway):
    with ThreadPoolExecutor(1) as pool:
        midway(lambda: pool.shutdown(cancel_futures=True))
        with pytest.raises(BrokenExecutor, match="earlier draws") as caught:
            ew.GaussianSampler(runs.TABLE).run(**ENDLESS, executor=pool)
    assert_begins_the_run(caught.value.posterior)


@pytest.mark.slow
@pytest.mark.parametrize("closing", ["client", "cluster"])
def test_a_dask_cluster_that_closes_gives_a_plain_error_and_the_draws(
    closing, midway, tmp_path, caplog
):
    with cluster_of(1, processes=False) as cluster, Client(cluster, set_as_default=False) as own:
        midway({"client": own, "cluster": cluster}[closing].close)
        with pytest.raises(BrokenExecutor, match=r"executor failed.*edgewise resume") as caught:
            ew.GaussianSampler(runs.TABLE).run(**ENDLESS, executor=own, path=tmp_path / "run.h5")
    assert_begins_the_run(caught.value.posterior)
    assert_begins_the_run(ew.resume(tmp_path / "run.h5", 1))
    assert "cfexecutor" not in caplog.text  # as in a traceback that Dask has logged


@pytest.mark.slow
def test_the_command_line_reports_a_cluster_that_closes(midway, tmp_path, capsys, caplog):
    runs.TABLE.to_csv(tmp_path / "data.csv", index=False)
    flags = [f"--{name}={value}" for name, value in ENDLESS.items()]
    with cluster_of(1, processes=False) as cluster:
        midway(cluster.close)
        flags += ["-o", str(tmp_path / "run.h5"), "--scheduler", cluster.scheduler_address]
        assert main(["fit", str(tmp_path / "data.csv"), *flags]) == 1
    assert "edgewise: error: the executor failed" in capsys.readouterr().err
    assert not [
        each for each in caplog.records if each.name == "distributed.client" and each.exc_info
    ]
    assert ew.load(tmp_path / "run.h5").info["draws"] > 0


@pytest.mark.slow
@pytest.mark.skipif("OMP_NUM_THREADS" in os.environ, reason="Dask would leave it as it is")
def test_what_dask_sets_for_its_workers_does_not_bind_the_caller(client):
    assert os.environ["OMP_NUM_THREADS"] == "1"
    with mock.patch.dict(os.environ, OMP_NUM_THREADS=""):
        expected = runs.counting_threads(chains=2)[1]
    assert runs.counting_threads(chains=2)[1] == expected
    in_worker = client.submit(ew.fit, runs.TABLE, draws=1, warmup=0, chains=2).result()
    assert in_worker.info["cores"]["number"] == 1
    with mock.patch.dict(os.environ, {"OMP_NUM_THREADS": "1"} | os.environ, clear=True):
        assert runs.counting_threads(chains=2)[1] == 1  # as if the user had set it beforehand


@pytest.mark.slow
def test_dask_gives_them_too_and_can_take_over_a_run(client, tmp_path):
    path = tmp_path / "run.h5"
    runs.assert_identical(runs.run("copula", executor=client, path=path), runs.run("copula"))
    runs.assert_identical(ew.resume(path, 6, executor=client), runs.run("copula", draws=31))


@pytest.mark.slow
def test_the_command_line_takes_a_scheduler(client, tmp_path):
    runs.TABLE.to_csv(tmp_path / "data.csv", index=False)
    command = ["fit", str(tmp_path / "data.csv"), "--draws", "20", "--seed", "1", "-o"]
    tasks = len(client.cluster.scheduler.transition_log)
    assert main([*command, str(tmp_path / "far.h5"), "--scheduler", client.scheduler.address]) == 0
    assert len(client.cluster.scheduler.transition_log) > tasks
    assert main([*command, str(tmp_path / "near.h5")]) == 0
    runs.assert_identical(ew.load(tmp_path / "far.h5"), ew.load(tmp_path / "near.h5"))


@pytest.mark.slow
def test_many_data_sets(client):
    tables = [ew.simulate(30, 4, seed=seed).data for seed in range(3)]
    options = {"draws": 20, "warmup": 10, "chains": 2}
    expected = [ew.fit(table, seed=7 + k, **options) for k, table in enumerate(tables)]
    for executor in (None, client):
        with pytest.warns(ew.ConvergenceWarning, match="data sets 0, 1, 2"):
            found = ew.fit_many(tables, seed=7, executor=executor, **options)
        for pair in zip(found, expected, strict=True):
            runs.assert_identical(*pair)


def test_a_data_set_that_fails_is_named_and_costs_no_other(table):
    with pytest.raises(ew.InputError, match="data set 1: column 'a' is constant"):
        ew.fit_many([table, table.assign(a=1)])
    fixed = {"precision_prior": ew.GWishart(), "draws": 10}  # a learned scale copes with these
    with pytest.raises(ew.NumericalError) as caught:
        ew.fit_many([table, ew.Scatter([[2.0**60] * 2] * 2, 50)], **fixed)
    assert [post is None for post in caught.value.posteriors] == [False, True]
    with pytest.raises(ew.InputError, match="executor must be"):
        ew.fit(table, executor=4)


class Skipping(ThreadPoolExecutor):
    """Its second task never begins, and is cancelled if that is asked for."""

    def __init__(self, *, cancels):
        super().__init__(1)
        self.cancels, self.count = cancels, 0

    def submit(self, *task):
        self.count += 1
        if self.count != 2:
            return super().submit(*task)
        future = Future()
        if self.cancels:
            future.cancel()
        return future


def test_a_data_set_that_is_cancelled_costs_no_other():
    with Skipping(cancels=True) as pool, pytest.raises(BrokenExecutor, match="cancelled") as caught:
        ew.fit_many([runs.TABLE] * 3, executor=pool, draws=5, warmup=0, chains=1)
    assert [post is None for post in caught.value.posteriors] == [False, True, False]
    assert "in data set 1" in caught.value.__notes__[0]


@pytest.mark.usefixtures("_ctrl_c_works")
def test_ctrl_c_keeps_the_data_sets_that_are_done(monkeypatch):
    def update(*_):
        if threading.current_thread() is threading.main_thread():  # not the bar of a single fit
            signal.raise_signal(signal.SIGINT)

    monkeypatch.setattr(tqdm, "update", update)
    with Skipping(cancels=False) as pool, pytest.raises(KeyboardInterrupt) as caught:
        ew.fit_many([runs.TABLE] * 2, executor=pool, draws=5, warmup=0, chains=1)
    assert [post is None for post in caught.value.posteriors] == [False, True]


@pytest.mark.slow
def test_a_killed_worker_costs_no_draws(client, monkeypatch):
    options = {"draws": 300, "chains": 4}
    expected = runs.run("copula", **options)
    victims, done = [next(iter(client.run(os.getpid).values()))], []

    def update(_, count):
        done.append(count)
        if sum(done) > 400 and victims:
            os.kill(victims.pop(), signal.SIGKILL)

    monkeypatch.setattr(jobs, "next_batch", lambda *_: 100)
    monkeypatch.setattr(tqdm, "update", update)
    runs.assert_identical(runs.run("copula", executor=client, **options), expected)
    assert not victims
