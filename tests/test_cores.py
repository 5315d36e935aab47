"""How many cores a run takes, what it says of them, and how it lives with OpenMP."""

import json
import multiprocessing
import os
import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import edgewise as ew
import runs
from edgewise._base import blas
from edgewise._fitting.checking import Examination
from edgewise._fitting.fit import prepare

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")
VARIABLES = "OMP_NUM_THREADS", "OMP_THREAD_LIMIT", "OMP_PROC_BIND", "OMP_PLACES"


@pytest.fixture
def system(monkeypatch):
    """A machine with eight cores, whose files on control groups are those that it is given."""
    files, read_text = {}, Path.read_text

    def read(path, *arguments, **options):
        if not str(path).startswith(("/proc/self/", "/sys/fs/cgroup")):
            return read_text(path, *arguments, **options)
        if str(path) not in files:
            raise FileNotFoundError(path)
        return files[str(path)] + "\n"

    monkeypatch.setattr(Path, "read_text", read)
    monkeypatch.setattr(os, "cpu_count", lambda: 8)
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: set(range(8)))
    for name in VARIABLES:
        monkeypatch.setenv(name, "")
    return files


@pytest.mark.parametrize(
    ("environment", "threads", "number", "reason"),
    [
        ({}, None, 3, "each chain of this model and size has use for only one"),
        ({}, 2, 2, "threads=2 was asked for"),
        ({"OMP_NUM_THREADS": "1,1"}, None, 1, "OMP_NUM_THREADS is 1,1"),
        ({"OMP_NUM_THREADS": " 2 "}, None, 2, "OMP_NUM_THREADS is 2"),
        ({"OMP_NUM_THREADS": "1"}, 2, 2, "threads=2 was asked for"),
        ({"OMP_NUM_THREADS": "many", "OMP_THREAD_LIMIT": "2"}, None, 2, "OMP_THREAD_LIMIT is 2"),
        ({"OMP_THREAD_LIMIT": "1"}, 3, 1, "OMP_THREAD_LIMIT is 1"),
    ],
)
@pytest.mark.usefixtures("system")
def test_the_summary_says_how_many_cores_and_why(environment, threads, number, reason, monkeypatch):
    for name, value in environment.items():
        monkeypatch.setenv(name, value)
    post, at_once = runs.counting_threads(chains=3, threads=threads)
    assert at_once == number
    assert post.info["cores"] == {"number": number, "reason": reason}
    assert f"Cores           {number}, because {reason}" in post.summary(full=True)


@pytest.mark.parametrize("prior", [ew.GWishart(), ew.LearnedSlab()], ids=repr)
@pytest.mark.usefixtures("system")
def test_large_chains_share_the_spare_cores(prior):
    sampler = ew.GaussianSampler(ew.Scatter(np.eye(130), 5), precision_prior=prior)
    post = sampler.run(1, 0, chains=3, seed=1)
    assert post.info["cores"]["number"] == 6
    assert "the machine has 8, and the 3 chains get equal shares" in post.summary(full=True)


def test_the_cores_are_those_of_the_latest_part_of_a_run(tmp_path):
    with ThreadPoolExecutor(1) as pool:
        post = runs.run("sweep", chains=1, executor=pool, path=tmp_path / "run.h5")
    assert "Cores           an executor ran the chains" in post.summary(full=True)
    assert ew.resume(tmp_path / "run.h5", 1, threads=1).info["cores"]["number"] == 1


SLURM = {
    "/proc/self/cgroup": "0::/slurm/job_7/step_0",
    "/proc/self/mountinfo": "30 23 0:26 / /sys/fs/cgroup rw shared:4 - cgroup2 cgroup2 rw",
    "/sys/fs/cgroup/slurm/cpu.max": "600000 100000",
    "/sys/fs/cgroup/slurm/job_7/cpu.max": "150000 100000",
    "/sys/fs/cgroup/slurm/job_7/memory.max": "300000000",
    "/sys/fs/cgroup/slurm/job_7/step_0/cpu.max": "max 100000",
    "/sys/fs/cgroup/slurm/job_7/step_0/memory.max": "max",
    "/sys/fs/cgroup/slurm/job_8/memory.max": "1000",
}
# Version 1, in a container that sees its own group at the top of each mount.
POD = {
    "/proc/self/cgroup": "5:cpuset:/\n4:memory:/pods/a b/inner\n3:cpu,cpuacct:/pods/a b\n0::/",
    "/proc/self/mountinfo": (
        "31 23 0:27 /pods/a\\040b /sys/fs/cgroup/cpu,cpuacct ro - cgroup cgroup rw,cpu,cpuacct\n"
        "32 23 0:28 /pods/a\\040b /sys/fs/cgroup/memory ro - cgroup cgroup rw,memory"
    ),
    "/sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us": "75000",
    "/sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us": "50000",
    "/sys/fs/cgroup/memory/memory.limit_in_bytes": "9223372036854771712",
    "/sys/fs/cgroup/memory/inner/memory.limit_in_bytes": "300000000",
}


@pytest.mark.parametrize("files", [SLURM, POD], ids=["slurm", "pod"])
def test_a_cpu_quota_is_kept_to(system, files):
    system.update(files)
    post, at_once = runs.counting_threads(chains=3)
    assert at_once == 2
    assert "2, because the CPU quota of the job or container is 1.5" in post.summary(full=True)


@pytest.mark.parametrize("files", [SLURM, POD], ids=["slurm", "pod"])
def test_a_nested_memory_limit_is_kept_to(system, files):
    system.update(files)
    with pytest.raises(ew.InputError, match=r"0\.3 GB is available"):
        ew.GaussianSampler(ew.Scatter(np.eye(300), 5)).run(1, 0, chains=20)


def test_a_quota_of_minus_one_is_none(system):
    system.update(POD | {"/sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us": "-1"})
    assert runs.counting_threads(chains=3)[1] == 3


PINNED = """
import json, os
{first}
import edgewise as ew, numpy as np
from edgewise._running import jobs

allowed, advance = [], jobs._advance

def spying(*arguments):
    batch = advance(*arguments)
    allowed.append(len(os.sched_getaffinity(0)))
    return batch

jobs._advance = spying
post = ew.GaussianSampler(ew.Scatter(np.eye(3), 5)).run(2, 0, chains=2)
print(json.dumps([min(allowed), len(os.sched_getaffinity(0)), post.info.get("cores")]))
"""
ANOTHER_LIBRARY = "import ctypes; ctypes.CDLL('libgomp.so.1')"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("variable", "first"),
    [({"OMP_PROC_BIND": "true"}, ""), ({"OMP_PLACES": "threads"}, ANOTHER_LIBRARY)],
    ids=["by us", "by another library"],
)
def test_openmp_does_not_pin_the_chains_to_one_core(variable, first):
    if (cores := len(os.sched_getaffinity(0))) < 2:
        pytest.skip("needs two cores")
    environment = {name: value for name, value in os.environ.items() if name not in VARIABLES}
    command = sys.executable, "-W", "ignore", "-c", PINNED.format(first=first)
    of_chains, of_caller, used = json.loads(
        subprocess.check_output(command, env=environment | variable)
    )
    assert of_chains == cores
    assert used["number"] == 2
    assert first or of_caller == cores  # which the processes that it starts will inherit


def shotgun():
    data = np.random.default_rng(0).standard_normal((50, 32))
    return ew.search(data, "shotgun", steps=3, seed=1, threads=2).score


def counts(seed):
    return ew.log_decomposable_counts(8, seed).sum()


def in_a_forked_worker(work):
    """The limit only ends a test that has failed."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
        worker = pool.submit(os.getpid).result()
        with ThreadPoolExecutor(1) as caller:
            try:
                return caller.submit(work, pool).result(timeout=120)
            except TimeoutError:
                os.kill(worker, 9)
                raise


@pytest.mark.usefixtures("system")
def test_a_forked_worker_can_search_after_its_parent():
    expected = shotgun()
    assert in_a_forked_worker(lambda pool: pool.submit(shotgun).result()) == expected


@pytest.mark.slow
@pytest.mark.usefixtures("system")
def test_a_forked_worker_can_count_graphs_after_its_parent(monkeypatch):
    monkeypatch.setenv("OMP_NUM_THREADS", "2")
    expected = counts(161)
    found = in_a_forked_worker(lambda pool: pool.submit(counts, 162).result())
    assert found == pytest.approx(expected, rel=0.05)


@pytest.mark.usefixtures("system")
def test_a_forked_worker_can_run_a_chain_on_two_threads():
    shotgun()
    sampler = ew.GaussianSampler(ew.Scatter(np.eye(140), 5), kernel="birth-death")
    post = in_a_forked_worker(lambda pool: sampler.run(1, 0, 1, seed=1, threads=2, executor=pool))
    runs.assert_identical(post, sampler.run(1, 0, 1, seed=1, threads=1))


@pytest.mark.usefixtures("system")
@pytest.mark.parametrize("prior", [ew.LearnedSlab(), ew.GWishart()], ids=["layers", "wishart"])
def test_populations_share_the_cores_of_a_chain_and_keep_their_draws(prior):
    table = ew.simulate(1500, 6, data="ordinal", missing=0.05, seed=1).data
    options = {"by": np.arange(1500) % 3, "precision_prior": prior, "chains": 1, "seed": 1}
    one, two = (ew.fit(table, draws=10, warmup=10, threads=k, **options) for k in (1, 2))
    assert two.info["cores"]["number"] == 2
    np.testing.assert_array_equal(one.draws("log_likelihood"), two.draws("log_likelihood"))


@pytest.mark.parametrize(("columns", "while_checked"), [(8, 1), (301, 2)])
def test_a_small_table_is_checked_without_waking_numpys_threads(
    monkeypatch, columns, while_checked
):
    def counts():
        return {each["num_threads"] for each in blas._libraries().info()}

    seen = []
    monkeypatch.setattr(Examination, "_troubles", lambda *_: seen.append(counts()) or [])
    with blas._libraries().limit(limits=2):
        if counts() != {2}:
            pytest.skip("NumPy has no threads that can be set")
        prepare(np.random.default_rng(1).normal(size=(20, columns)), "gaussian", {})
        assert (seen, counts()) == ([{while_checked}], {2})
