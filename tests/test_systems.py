"""What must hold on every operating system, and what each needs for it."""

import errno
import multiprocessing
import os
import re
import subprocess
import sys
import time
import types
from pathlib import Path

import pandas as pd
import psutil
import pytest

import edgewise as ew
import runs
from edgewise._base import machine, system
from edgewise._cli.main import main
from edgewise._formats.apart import apart
from edgewise._storage.journal import JournalledFile

HEADERS = Path(__file__).parent.parent / "cpp" / "include"


@pytest.fixture
def folder(tmp_path):
    (folder := tmp_path / "Mes données, 数据 & more").mkdir()
    return folder


def test_a_run_lives_at_a_path_with_spaces_and_any_letters(folder, capsys):
    table, chains, page = (str(folder / f"étude 一.{end}") for end in ("csv", "h5", "html"))
    runs.TABLE.to_csv(table, index=False)
    for _ in ("new", "in place of the old"):
        assert main(["fit", table, "-o", chains, "--draws=10", "--warmup=5", "--overwrite"]) == 0
    assert main(["resume", chains, "--draws=5"]) == main(["report", chains, "-o", page]) == 0
    assert ew.load(chains).info["draws"] == 15
    assert sorted(map(str, folder.iterdir())) == [table, chains, page]
    assert page in capsys.readouterr().err


def test_a_parser_in_its_own_process_is_given_such_a_path(folder):
    runs.TABLE.to_stata(path := folder / "étude 一.dta", write_index=False)
    pd.testing.assert_frame_equal(ew.read_table(path), runs.TABLE)


def test_a_killed_writer_kept_others_out_and_resumes_to_the_same_draws(folder):
    path, length = folder / "run.h5", {"draws": 400, "warmup": 50, "chains": 1, "seed": 1}
    context = multiprocessing.get_context("spawn")
    is_stuck = context.Event()
    arguments = runs.MIXED, length | {"path": path, "progress": False}, is_stuck
    (process := context.Process(target=runs.fit_until_stuck, args=arguments)).start()
    try:
        while not is_stuck.wait(0.1):
            assert process.is_alive()
        made = ew.load(path).info["draws"]
        for call in (lambda: ew.resume(path), lambda: runs.run("sweep", path=path, overwrite=True)):
            with pytest.raises(ew.InputError, match="one writer at a time"):
                call()
    finally:
        process.kill()
        process.join()
    assert 0 < made < 400
    runs.assert_identical(ew.resume(path), ew.fit(runs.MIXED, **length))


def test_the_memory_of_the_machine_is_a_limit():
    assert 1e8 < machine.available_memory() <= psutil.virtual_memory().total


@pytest.mark.parametrize(
    ("failure", "expected"),
    [(None, {"full"}), (errno.ENOTSUP, {"full", "plain"}), (errno.EIO, {"full"})],
    ids=["can", "cannot", "fails"],
)
def test_on_a_mac_a_commit_empties_the_cache_of_the_drive(tmp_path, monkeypatch, failure, expected):
    def control(_, command):
        calls.append({51: "full"}[command])
        if failure:
            raise OSError(failure, os.strerror(failure))

    calls = []
    runs.run("sweep", path=tmp_path / "run.h5")
    with JournalledFile(tmp_path / "run.h5") as journal, monkeypatch.context() as patch:
        patch.setattr(system, "sys", types.SimpleNamespace(platform="darwin"))
        patch.setitem(sys.modules, "fcntl", types.SimpleNamespace(fcntl=control, F_FULLFSYNC=51))
        patch.setattr(os, "fsync", lambda _: calls.append("plain"))
        if failure == errno.EIO:
            with pytest.raises(OSError, match=os.strerror(failure)):
                journal.commit()
        else:
            journal.commit()
    assert set(calls) == expected


@pytest.mark.parametrize("refusals", [2, 100])
def test_on_windows_replacing_waits_for_a_reader_but_not_for_ever(tmp_path, monkeypatch, refusals):
    post, path = runs.run("sweep"), tmp_path / "run.h5"
    path.write_text("old")
    replace, tries = Path.replace, iter(range(100))

    def refusing(new, old):
        if next(tries) < refusals:
            raise PermissionError(errno.EACCES, "Access is denied")
        return replace(new, old)

    monkeypatch.setattr(system, "CAN_REPLACE_AN_OPEN_FILE", False)
    monkeypatch.setattr(Path, "replace", refusing)
    monkeypatch.setattr(time, "sleep", lambda _: None)
    if refusals == 2:
        post.save(path, overwrite=True)
        runs.assert_identical(ew.load(path), post)
    else:
        with pytest.raises(ew.InputError, match="open in another program"):
            post.save(path, overwrite=True)
        assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_the_host_of_an_embedded_python_is_not_taken_for_python(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "rsession"))
    monkeypatch.setattr(sys, "orig_argv", [])
    (path := tmp_path / "table").write_bytes(b"12345")
    asked = [system.interpreter(), "-c", "import sys; print(sys.version)"]
    assert subprocess.run(asked, capture_output=True, text=True).stdout.strip() == sys.version
    assert apart(os.path.getsize, path) == 5
    for name in ("exec_prefix", "base_exec_prefix"):
        monkeypatch.setattr(sys, name, str(tmp_path))
    assert system.interpreter() is None
    assert apart(os.path.getsize, path) == 5


def test_a_quoted_word_comes_through_the_shell_whole():
    words = ["a b.h5", "x&y", "it's", "plain"]
    program = "import sys; print(sys.argv[1:])"
    line = " ".join(map(system.quoted, [sys.executable, "-c", program, *words]))
    assert subprocess.run(line, shell=True, capture_output=True, text=True).stdout == f"{words}\n"


def test_a_command_whose_reader_has_gone_ends_quietly():
    command = sys.executable, "-m", "edgewise", "simulate", "--n=20000"
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.read(10)
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 141)


def test_a_run_needs_no_standard_streams(monkeypatch):
    for name in ("stdout", "stderr"):
        monkeypatch.setattr(sys, name, None)
    assert runs.run("copula", progress=None).info["finished"]


def test_no_header_uses_a_name_that_windows_h_defines():
    taken = r"\b(near|far|small|hyper|pascal|cdecl|interface|IN|OUT|CONST|ERROR|OPTIONAL)\b"
    headers = list(HEADERS.rglob("*.hpp"))
    assert headers
    for header in headers:
        code = re.sub(r'"(\\.|[^"\\\n])*"|//.*', "", header.read_text(encoding="utf-8"))
        assert not re.findall(taken, code), header
