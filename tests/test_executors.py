"""Chains on other workers, among them those of a Dask cluster on this machine's loopback."""

import os
import signal
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from distributed import Client, LocalCluster
from tqdm.auto import tqdm

import edgewise as ew
import runs
from edgewise._cli.main import main


@pytest.fixture(scope="module")
def client():
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with (
        LocalCluster(**options, scheduler_kwargs={"dashboard_address": "127.0.0.1:0"}) as cluster,
        Client(cluster) as result,
    ):
        yield result


@pytest.mark.parametrize("name", [*runs.MODELS, *runs.STACKS])
def test_an_executor_gives_the_draws_of_a_local_run(name):
    with ThreadPoolExecutor(2) as pool:
        runs.assert_identical(runs.run(name, executor=pool), runs.run(name))


def test_the_workers_of_a_process_pool_do_not_hold_the_file(tmp_path):
    with ProcessPoolExecutor(2) as pool:
        runs.run("copula", executor=pool, path=tmp_path / "run.h5")
        runs.assert_identical(ew.resume(tmp_path / "run.h5", 6), runs.run("copula", draws=31))


@pytest.mark.slow
def test_dask_gives_them_too_and_can_take_over_a_run(client, tmp_path):
    path = tmp_path / "run.h5"
    runs.assert_identical(runs.run("copula", executor=client, path=path), runs.run("copula"))
    runs.assert_identical(ew.resume(path, 6, executor=client), runs.run("copula", draws=31))


def test_the_command_line_takes_a_scheduler(client, tmp_path):
    runs.TABLE.to_csv(tmp_path / "data.csv", index=False)
    command = ["fit", str(tmp_path / "data.csv"), "--draws", "20", "--seed", "1", "-o"]
    tasks = len(client.cluster.scheduler.transition_log)
    assert main([*command, str(tmp_path / "far.h5"), "--scheduler", client.scheduler.address]) == 0
    assert len(client.cluster.scheduler.transition_log) > tasks
    assert main([*command, str(tmp_path / "near.h5")]) == 0
    runs.assert_identical(ew.load(tmp_path / "far.h5"), ew.load(tmp_path / "near.h5"))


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


@pytest.mark.slow
def test_a_killed_worker_costs_no_draws(client, monkeypatch):
    options = {"draws": 3000, "chains": 4}
    expected = runs.run("copula", **options)
    victims, done = [next(iter(client.run(os.getpid).values()))], []

    def update(_, count):
        done.append(count)
        if sum(done) > 1000 and victims:
            os.kill(victims.pop(), signal.SIGKILL)

    monkeypatch.setattr(tqdm, "update", update)
    runs.assert_identical(runs.run("copula", executor=client, **options), expected)
    assert not victims
