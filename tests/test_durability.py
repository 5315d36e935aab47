"""Runs that stop, in every way, and go on as if they had not."""

import errno
import multiprocessing
import os
import signal
import subprocess
import sys
import time

import h5py
import numpy as np
import pytest

import edgewise as ew
import runs
from edgewise._running import jobs
from edgewise._storage.journal import JournalledFile
from edgewise._storage.writer import Writer, created


@pytest.mark.parametrize("name", runs.VARIANTS)
def test_every_model_and_kernel_resumes_draw_for_draw(name, tmp_path, monkeypatch):
    monkeypatch.setattr(jobs, "next_batch", lambda *_: 100)
    whole, path = runs.run(name, chains=3), tmp_path / "run.h5"
    recipe = whole._results.recipe
    with created(path, recipe.record()), Writer(path, recipe.model.bulky) as writer:
        for index, stop in enumerate((13, 45)):  # in warm-up, and after it; the third has not begun
            chain = recipe.chain_builder(1)(index, False)
            writer.append(index, chain.advance(stop))
            writer.commit(index, chain.save() | {"seconds": np.zeros(1)})
            writer.append(index, chain.advance(22))  # never committed, so it must not count
    assert "unfinished" in ew.load(path).summary()
    runs.assert_identical(ew.resume(path), whole)


def test_draws_can_be_added(tmp_path):
    path = tmp_path / "run.h5"
    runs.run("copula", path=path)
    before = path.read_bytes()
    assert ew.resume(path).info["draws"] == 25
    assert path.read_bytes() == before
    runs.assert_identical(ew.resume(path, draws=6), runs.run("copula", draws=31))


@pytest.mark.slow
def test_a_crash_within_any_write_leaves_the_last_commit(tmp_path, monkeypatch):
    """Records the file as it stands half way through each write, and after it."""
    path, images, put = tmp_path / "run.h5", [], JournalledFile._put

    def recording(self, offset, data):
        for part in (data[: len(data) // 2], data)[offset == 0 :]:  # the header is one sector
            put(self, offset, part)
            images.append(path.read_bytes())

    with monkeypatch.context() as patch:
        patch.setattr(JournalledFile, "_put", recording)
        patch.setattr(jobs, "next_batch", lambda *_: 100)
        whole = runs.run("sweep", path=path, chains=1)
    counts = []
    for number in np.unique(np.linspace(0, len(images) - 1, 90).astype(int)):
        crashed = tmp_path / "crashed.h5"
        crashed.write_bytes(images[number])
        counts.append(ew.load(crashed)._reader.commits[0].number)
        assert crashed.read_bytes() == images[number]
        if number % 4 == 0:
            runs.assert_identical(ew.resume(crashed), whole)
    assert counts == sorted(counts)
    assert counts[0] == 0
    assert counts[-1] >= 2


def test_resuming_makes_a_run_that_died_in_its_last_commit_fit_for_h5py(tmp_path, monkeypatch):
    path, images, apply = tmp_path / "run.h5", [], JournalledFile._apply

    def recording(self):
        images.append(path.read_bytes())
        apply(self)

    with monkeypatch.context() as patch:
        patch.setattr(JournalledFile, "_apply", recording)
        whole = runs.run("sweep", path=path, chains=1).draws("size")[0]
    path.write_bytes(images[-2])  # the very last only closes the file
    assert ew.load(path).info["finished"]
    ew.resume(path)
    with h5py.File(path) as file:
        assert list(file["chains/0/draws/size"]) == list(whole)


@pytest.fixture(scope="module")
def student():
    return runs.run("student")


@pytest.mark.parametrize("room", [0, 3, 30, 60])
def test_a_full_disk_is_an_error_that_loses_no_commit(student, tmp_path, monkeypatch, room):
    path, writes, put = tmp_path / "run.h5", [], JournalledFile._put

    def limited(self, offset, data):
        writes.append(offset)
        if len(writes) > room:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
        put(self, offset, data)

    with monkeypatch.context() as patch:
        patch.setattr(JournalledFile, "_put", limited)
        with pytest.raises(OSError, match=r"No space left.*edgewise resume"):
            runs.run("student", path=path)
    runs.assert_identical(ew.resume(path), student)


LONG = {"draws": 400, "warmup": 400, "thin": 1, "chains": 2, "seed": 1, "progress": False}


def started(task, options, *arguments):
    context = multiprocessing.get_context("forkserver")
    context.set_forkserver_preload(["edgewise._fitting.fit"])
    process = context.Process(target=task, args=(runs.MIXED, LONG | options, *arguments))
    process.start()
    return process


@pytest.mark.skipif(sys.platform == "win32", reason="needs fork")
@pytest.mark.slow
def test_killed_runs_open_and_resume(tmp_path):
    whole, made = ew.fit(runs.MIXED, **LONG), []
    for writes in (5, 400, 1000):
        path = tmp_path / f"{writes}.h5"
        process = started(runs.fit_until_killed, {"path": path, "threads": 1}, writes)
        process.join()
        assert process.exitcode == -signal.SIGKILL
        made.append(ew.load(path).info["draws"])
        runs.assert_identical(ew.resume(path), whole)
    assert made[0] == 0 < made[-1] < LONG["draws"]


@pytest.mark.skipif(sys.platform == "win32", reason="needs fork")
@pytest.mark.slow
def test_a_running_chain_can_be_read_but_not_written(tmp_path):
    options = {"path": (path := tmp_path / "run.h5"), "draws": 10**5, "warmup": 10, "thin": 20}
    process = started(runs.fit_committing_often, options)
    try:
        while not path.exists():
            assert process.is_alive()
            time.sleep(0.01)
        seen = []
        while len({len(sizes) for sizes in seen}) < 4:
            assert process.is_alive()
            if (post := ew.load(path)).info["draws"] > 0:
                assert (post.draws("graph").sum(axis=(2, 3)) == 2 * post.draws("size")).all()
                seen.append(list(post.draws("size")[0]))
        assert all(sizes == seen[-1][: len(sizes)] for sizes in seen)
        for call in (lambda: ew.resume(path), lambda: runs.run("sweep", path=path, overwrite=True)):
            with pytest.raises(ew.InputError, match="one writer at a time"):
                call()
        with pytest.raises(OSError, match="lock"):
            h5py.File(path, "r+")
    finally:
        process.kill()
        process.join()


@pytest.mark.parametrize("on_disk", [False, True])
def test_a_numerical_failure_keeps_the_earlier_draws(student, tmp_path, monkeypatch, on_disk):
    advance = jobs._advance

    def failing(chain, iterations):
        batch = advance(chain, min(iterations, 7))
        if chain.iteration > 50:
            raise ew.NumericalError("a matrix lost positive definiteness")
        return batch

    monkeypatch.setattr(jobs, "next_batch", lambda *_: 7)
    monkeypatch.setattr(jobs, "_advance", failing)
    with pytest.raises(ew.NumericalError, match="earlier draws") as caught:
        runs.run("student", chains=1, path=tmp_path / "run.h5" if on_disk else None)
    kept = caught.value.posterior.draws("precision")
    assert 11 <= kept.shape[1] <= 15
    assert (kept == student.draws("precision")[:1, : kept.shape[1]]).all()


def test_runs_that_cannot_fit_are_refused_with_a_way_forward(table, tmp_path):
    huge = {"draws": 2**31 - 1, "chains": 1000}
    with pytest.raises(ew.InputError, match=r"of memory.*give a path.*thin"):
        ew.fit(table, **huge)
    with pytest.raises(ew.InputError, match=r"of disk.*thin"):
        ew.fit(table, path=tmp_path / "run.h5", **huge)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on address space")
def test_a_very_wide_table_is_refused_under_a_memory_cap(tmp_path):
    names, row = ",".join(f"g{k}" for k in range(200_000)), ",".join(["0.25"] * 200_000)
    (tmp_path / "wide.csv").write_text("\n".join([names] + [row] * 20))
    command = f"ulimit -v 2000000; '{sys.executable}' -m edgewise fit wide.csv"
    result = subprocess.run(command, shell=True, cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode == 2
    assert "200,000 variables" in result.stderr
