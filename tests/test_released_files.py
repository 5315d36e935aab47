"""The files that 0.3.0 wrote, for each of its models and options.

Each run has three chains of 8 draws. Its cut copy has one chain in warm-up, one with 4 draws, and
one not begun. `edges.json` has what 0.3.0 itself read from the finished files.
"""

import json
import tarfile
from pathlib import Path

import numpy as np
import pytest

import edgewise as ew

ARCHIVE = Path(__file__).parent / "files" / "0.3.0.tar.xz"
with tarfile.open(ARCHIVE) as archive:
    FILES = {member.name: archive.extractfile(member).read() for member in archive}
EDGES = json.loads(FILES["edges.json"])

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore:the run began with")]


def unpacked(name, folder):
    (path := folder / f"{name}.h5").write_bytes(FILES[path.name])
    return path


@pytest.mark.parametrize("name", EDGES)
def test_it_opens_whole(name, tmp_path):
    post = ew.load(unpacked(name, tmp_path))
    edges = post.edges()
    for column, values in EDGES[name].items():
        expected = np.array(values, dtype=float)
        assert edges[column].to_numpy() == pytest.approx(expected, abs=1e-8, nan_ok=True)
    assert post.info["finished"]
    post.report(tmp_path / "run.html")


@pytest.mark.parametrize("name", EDGES)
def test_it_resumes_whether_finished_or_cut_short(name, tmp_path):
    finished, cut = unpacked(name, tmp_path), unpacked(f"{name}-cut", tmp_path)
    before = {each: ew.load(finished).draws(each) for each in ("graph", "log_likelihood")}
    assert "unfinished" in ew.load(cut).summary()
    for _ in range(2):
        more = ew.resume(finished, 3)
    completed = ew.resume(cut)
    assert (more.info["draws"], completed.info["draws"]) == (14, 8)
    for each, values in before.items():
        assert (more.draws(each)[:, :8] == values).all()
        assert (completed.draws(each)[1, :4] == values[1, :4]).all()
    assert more.summary()
    if more._results.draws.has_precision:
        assert more.edges()["own_lower"].notna().all()
