"""Chain files among other writers and readers, on network file systems, and behind links."""

import errno
import io
import os
import stat
import sys
import warnings
from pathlib import Path

import pytest

import edgewise as ew
import runs
from edgewise._base import system
from edgewise._storage import journal, reader

ON_WINDOWS = sys.platform == "win32"
needs_links = pytest.mark.skipif(ON_WINDOWS, reason="a symbolic link needs special rights")
needs_modes = pytest.mark.skipif(ON_WINDOWS, reason="files have no modes")
TINY = {"draws": 8, "warmup": 2, "chains": 1, "seed": 1}


def run(**options):
    return ew.GaussianSampler(runs.TABLE).run(**TINY | options)


@pytest.fixture(scope="module")
def finished():
    return run()


@pytest.fixture
def path(finished, tmp_path):
    finished.save(tmp_path / "run.h5")
    return tmp_path / "run.h5"


@pytest.fixture
def nfs(monkeypatch):
    """As flock(2) describes it: an exclusive lock needs a descriptor that can write."""
    fcntl = pytest.importorskip("fcntl", reason="needs flock")
    flock = fcntl.flock

    def strict(file, operation):
        if operation & fcntl.LOCK_EX and fcntl.fcntl(file, fcntl.F_GETFL) & os.O_ACCMODE == 0:
            raise OSError(errno.EBADF, os.strerror(errno.EBADF))
        flock(file, operation)

    monkeypatch.setattr(fcntl, "flock", strict)


def refuse_to_open(monkeypatch, is_refused):
    class Refusing(io.FileIO):
        def __init__(self, name, mode):
            if isinstance(name, Path) and is_refused(name, mode):
                raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
            super().__init__(name, mode)

    monkeypatch.setattr(io, "FileIO", Refusing)


def is_locked(path):
    with path.open("rb") as file:
        try:
            system.lock(file)
        except (BlockingIOError, PermissionError):
            return True
    return False


@pytest.mark.parametrize("may_write", [True, False])
@pytest.mark.usefixtures("nfs")
def test_on_nfs_a_file_in_use_is_not_replaced(finished, path, monkeypatch, may_write):
    with journal.JournalledFile(path):
        refuse_to_open(monkeypatch, lambda _, mode: mode != "r" and not may_write)
        with pytest.raises(ew.InputError, match="one writer at a time"):
            finished.save(path, overwrite=True)
    with warnings.catch_warnings(action="error"):
        finished.save(path, overwrite=True)


def test_on_smb_a_run_can_read_the_file_that_it_has_locked(tmp_path, monkeypatch):
    """There a lock refuses every other descriptor."""
    refuse_to_open(monkeypatch, lambda name, _: is_locked(name))
    run(path=tmp_path / "run.h5", until=ew.Until(0.9))
    assert ew.resume(tmp_path / "run.h5", 1).info["finished"]


def test_a_read_only_file_resumes_only_if_nothing_is_left_to_do(path, monkeypatch):
    refuse_to_open(monkeypatch, lambda _, mode: mode != "r")
    assert ew.resume(path).info["finished"]
    with pytest.raises(OSError, match=r"cannot write .*read-only"):
        ew.resume(path, 1)


@pytest.mark.slow
@pytest.mark.parametrize("is_new", [True, False])
def test_the_lock_is_held_between_rounds(path, monkeypatch, is_new):
    seen, begin = [], reader.Reader.__init__

    def spying(self, location):
        seen.append(is_locked(path))
        begin(self, location)

    monkeypatch.setattr(reader.Reader, "__init__", spying)
    until = ew.Until(0.9)
    post = run(path=path, overwrite=True, until=until) if is_new else ew.resume(path, until=until)
    assert post.info["draws"] > TINY["draws"]
    assert set(seen) == {True}
    assert not is_locked(path)


@pytest.mark.parametrize("rival", ["replaces", "resumes"])
def test_a_run_never_writes_to_a_file_that_a_rival_took_first(finished, path, monkeypatch, rival):
    from edgewise._storage import writer

    held = writer.held

    def late(location):
        finished.save(path, overwrite=True) if rival == "replaces" else ew.resume(path)
        return held(location)

    monkeypatch.setattr(writer, "held", late)
    with pytest.raises(ew.InputError, match="one writer at a time"):
        run(path=path, overwrite=True)
    runs.assert_identical(ew.load(path), finished)


@pytest.fixture
def busy_writer(path, monkeypatch):
    """A writer that commits whenever HDF5 has read anything. The clock ticks at each attempt."""
    readinto = journal.CommittedFile.readinto
    clock = iter(range(10**6))

    def slow(self, buffer):
        count = readinto(self, buffer)
        writer._point_at(0, 0, 0)
        return count

    with journal.JournalledFile(path) as writer:
        monkeypatch.setattr(journal.CommittedFile, "readinto", slow)
        monkeypatch.setattr(reader, "time", type("Clock", (), {"monotonic": clock.__next__}))
        yield


@pytest.mark.usefixtures("busy_writer")
def test_a_second_writer_is_told_of_the_first_however_busy_that_is(path):
    with pytest.raises(ew.InputError, match="one writer at a time"):
        ew.resume(path)


@pytest.mark.usefixtures("busy_writer")
def test_a_reader_does_not_starve(finished, path, tmp_path):
    post = ew.load(path)
    runs.assert_identical(post, finished)
    post.save(tmp_path / "copy.h5")
    assert (tmp_path / "copy.h5").read_bytes()[512:] == path.read_bytes()[512:]


WRITERS = {
    "run": lambda _, path: run(path=path, overwrite=True),
    "save": lambda post, path: post.save(path, overwrite=True),
    "graphml": lambda post, path: post.to_graphml(path, overwrite=True),
}


@pytest.mark.parametrize("write", WRITERS.values(), ids=WRITERS)
@needs_links
def test_a_link_stays_a_link(finished, tmp_path, write):
    (tmp_path / "scratch").mkdir()
    link, target = tmp_path / "link", tmp_path / "scratch" / "target"
    link.symlink_to("scratch/target")
    for _ in ("leading nowhere", "leading to a file"):
        write(finished, link)
        assert link.is_symlink()
        assert target.stat().st_size > 100
        target.write_text("old")
    assert {each.name for each in tmp_path.rglob("*")} == {"link", "scratch", "target"}


@needs_links
def test_links_that_lead_to_no_folder_are_refused(finished, tmp_path):
    for target, message in {"circle": "in a circle", "absent/run.h5": "no folder"}.items():
        (link := tmp_path / Path(target).name).symlink_to(target)
        with pytest.raises(ew.InputError, match=message):
            finished.save(link, overwrite=True)
        assert link.is_symlink()


@pytest.mark.parametrize("mode", [0o600, 0o664], ids=oct)
@pytest.mark.parametrize("write", WRITERS.values(), ids=WRITERS)
@needs_modes
def test_a_replaced_file_keeps_its_mode(finished, path, write, mode):
    path.chmod(mode)
    write(finished, path)
    assert stat.S_IMODE(path.stat().st_mode) == mode


@pytest.mark.filterwarnings("ignore:the run began with")
@needs_links
def test_a_file_of_format_version_1_keeps_its_link_and_mode(tmp_path):
    link, path = tmp_path / "link.h5", tmp_path / "run.h5"
    path.write_bytes((Path(__file__).parent / "files" / "gaussian-v1.h5").read_bytes())
    path.chmod(0o600)
    link.symlink_to(path)
    ew.resume(link, 1)
    assert link.is_symlink()
    assert stat.S_IMODE(path.stat().st_mode) == 0o600


@pytest.mark.parametrize("name", ["run.h5", "new.h5"])
@pytest.mark.skipif(ON_WINDOWS, reason="a folder cannot be synced")
def test_the_folder_is_synced_once_it_has_the_new_file(finished, path, monkeypatch, name):
    target, synced, sync = path.with_name(name), [], system.sync

    def spying(descriptor):
        if os.path.samestat(os.fstat(descriptor), path.parent.stat()):
            synced.append(target.stat().st_ino)
        sync(descriptor)

    monkeypatch.setattr(system, "sync", spying)
    finished.save(target, overwrite=True)
    assert synced == [target.stat().st_ino]
