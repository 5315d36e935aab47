import json
import pickle
import warnings
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import pytest

import edgewise as ew
import runs

FILES = Path(__file__).parent / "files"
SHORT = {"draws": 50, "warmup": 20, "chains": 2, "seed": 1}


def assert_same(first, second):
    assert first.edges().equals(second.edges())
    assert first.covariance.equals(second.covariance)
    assert (first.draws("precision") == second.draws("precision")).all()
    assert first.summary() == second.summary()


@pytest.mark.slow
@pytest.mark.parametrize("kernel", ["sweep", "birth-death"])
def test_memory_file_copy_and_pickle_agree(table, tmp_path, kernel):
    in_memory = ew.fit(table, kernel=kernel, **SHORT)
    on_disk = ew.fit(table, kernel=kernel, path=tmp_path / "run.h5", **SHORT)
    in_memory.save(tmp_path / "saved.h5")
    on_disk.save(tmp_path / "copied.h5")
    assert ew.load(tmp_path / "run.h5").info == on_disk.info
    for name in ("run.h5", "saved.h5", "copied.h5"):
        assert_same(in_memory, ew.load(tmp_path / name))
    assert_same(in_memory, pickle.loads(pickle.dumps(in_memory)))


def test_names_survive(table, tmp_path):
    table.columns = ["größe", "a/b", "$x$ 中", 7, 899.5, "7"]
    ew.fit(table, path=tmp_path / "run.h5", **SHORT)
    assert ew.load(tmp_path / "run.h5").names == tuple(table.columns)


def test_plain_h5py_reads_the_documented_layout(table, tmp_path):
    post = ew.fit(table, path=tmp_path / "run.h5", **SHORT)
    with h5py.File(tmp_path / "run.h5") as file:
        assert file.attrs["format_version"] == 4
        assert json.loads(file["settings"][()])["names"] == list("abcdef")
        draws, scale = file["chains/1/draws"], file["inputs/scale"][()]
        present = np.unpackbits(draws["graph"][-1], count=15).astype(bool)
        i, j = np.array(np.triu_indices(6, 1))[:, present]
        precision = np.diag(draws["diagonal"][-1])
        precision[i, j] = precision[j, i] = draws["edge_values"][int(draws["size"][:-1].sum()) :]
    assert (precision / np.outer(scale, scale) == post.draws("precision")[1, -1]).all()


def test_an_existing_file_is_replaced_only_if_asked(table, tmp_path):
    path = tmp_path / "run.h5"
    path.write_text("precious")
    with pytest.raises(ew.InputError, match="already exists"):
        ew.fit(table, path=path, **SHORT)
    with pytest.raises(ew.InputError, match="already exists"):
        ew.fit(table, **SHORT).save(path)
    with pytest.raises(ew.InputError, match="draws must be"):
        ew.fit(table, path=path, overwrite=True, draws=0)
    assert path.read_text() == "precious"
    post = ew.fit(table, path=path, overwrite=True, **SHORT)
    post.save(path, overwrite=True)
    assert ew.load(path).info["draws"] == 50


def test_a_posterior_notices_that_its_file_is_gone_or_replaced(table, tmp_path):
    path = tmp_path / "run.h5"
    post = ew.fit(table, path=path, **SHORT)
    ew.fit(table, path=path, overwrite=True, **SHORT)
    with pytest.raises(ew.InputError, match="another run"):
        post.draws("graph")
    path.unlink()
    with pytest.raises(ew.InputError, match="there is no file"):
        post.draws("graph")
    assert post.select().size == 5


def test_files_that_cannot_be_loaded(table, tmp_path):
    path = tmp_path / "run.h5"
    ew.fit(table, path=path, **SHORT)
    (tmp_path / "cut.h5").write_bytes(path.read_bytes()[:5000])
    (tmp_path / "text.h5").write_text("a,b\n")
    h5py.File(tmp_path / "foreign.h5", "w").close()
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 99
    for name, message in {
        "cut": "damaged",
        "text": "not a chain file",
        "foreign": "not a chain file",
        "run": "version 99.*upgrade",
        "absent": "no file",
    }.items():
        with pytest.raises(ew.InputError, match=message):
            ew.load(tmp_path / f"{name}.h5")


def test_a_file_of_format_version_1_opens_whole():
    post = ew.load(FILES / "gaussian-v1.h5")
    # Its release divided by other prior odds, and gave the certain edges no error.
    expected = pd.read_csv(FILES / "gaussian-v1.csv").drop(columns="bayes_factor")
    certain, edges = expected["mc_error"] == 0, post.edges()[expected.columns]
    pd.testing.assert_frame_equal(edges[~certain], expected[~certain])
    kept = expected.columns.drop("mc_error")
    pd.testing.assert_frame_equal(edges[kept], expected[kept])
    assert post.edges()[["bayes_factor", "own_lower", "own_upper"]].notna().all(axis=None)
    mean = np.tensordot(post.draws("weight"), post.draws("precision"), axes=2) / 40
    assert mean == pytest.approx(post.precision.to_numpy())
    assert "birth-death" in post.summary(full=True)


def test_a_functional_file_of_format_version_1_opens_whole():
    post = ew.load(FILES / "functional-v1.h5")
    assert post.smooth() == pytest.approx(np.loadtxt(FILES / "functional-v1.csv", delimiter=","))
    assert post.draws("coefficients").mean(axis=(0, 1)) == pytest.approx(
        post.coefficients.to_numpy(), abs=1e-5
    )
    assert post.block_probabilities.shape == (2, 2)
    assert "Noise precision" in post.summary()


@pytest.mark.slow
@pytest.mark.parametrize("model", runs.OF_0_2_0)
def test_a_file_of_format_version_2_opens_whole_and_resumes(model, tmp_path):
    post = ew.load(FILES / f"{model}-v2.h5")
    expected = pd.read_csv(FILES / "edges-v2.csv").query("model == @model")
    for name in ("probability", "partial_correlation", "lower"):
        assert post.edges()[name].to_numpy() == pytest.approx(
            expected[name].to_numpy(), nan_ok=True
        )
    assert model in post.summary()
    post.save(tmp_path / "run.h5")
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the run began with")
        more = ew.resume(tmp_path / "run.h5", 4)
    assert (more.draws("graph")[:, :-4] == post.draws("graph")).all()


@pytest.mark.parametrize("model", ["gaussian", "functional"])
@pytest.mark.filterwarnings("ignore:the run began with")
def test_a_file_of_format_version_1_resumes(model, tmp_path):
    old, path = ew.load(FILES / f"{model}-v1.h5"), tmp_path / "run.h5"
    old.save(path)
    for _ in range(2):
        new = ew.resume(path, 5)
    assert (new.draws("precision")[:, :-10] == old.draws("precision")).all()
    mean = (
        np.tensordot(new.draws("weight"), new.draws("precision"), axes=2) / new.draws("weight").size
    )
    assert mean == pytest.approx(new.precision.to_numpy())
    with h5py.File(path) as file:
        assert file.attrs["format_version"] == 3


OF_0_2_0 = [*runs.OF_0_2_0, "sweep", "blocks"]


@pytest.mark.slow
@pytest.mark.parametrize("name", OF_0_2_0)
@pytest.mark.filterwarnings("ignore:the run began with")
def test_files_of_0_2_0_open_and_resume_whether_finished_or_cut_short(name, tmp_path):
    """A cut run has one chain in warm-up, one with 4 of its 8 draws, and one not begun."""
    finished, cut = (ew.load(FILES / "0.2.0" / f"{name}{end}.h5") for end in ("", "-cut"))
    assert finished.info["finished"]
    assert "unfinished" in cut.summary()
    finished.save(tmp_path / "finished.h5")
    cut.save(tmp_path / "cut.h5")
    more, completed = ew.resume(tmp_path / "finished.h5", 3), ew.resume(tmp_path / "cut.h5")
    assert (more.draws("graph")[:, :8] == finished.draws("graph")).all()
    assert completed.info["finished"]
    for trace in ("size", "log_likelihood"):
        assert (completed.draws(trace)[1, :4] == finished.draws(trace)[1, :4]).all()


@pytest.mark.parametrize("name", OF_0_2_0)
@pytest.mark.filterwarnings("ignore:the run began with")
@pytest.mark.slow
def test_whatever_a_state_lacks_is_named(name, tmp_path):
    source, path = FILES / "0.2.0" / f"{name}.h5", tmp_path / "run.h5"
    with h5py.File(source) as file:
        entries = [entry for entry in file["chains/1/state"] if not entry.startswith("phase.")]
    for entry in entries:
        path.write_bytes(source.read_bytes())
        with h5py.File(path, "r+") as file:
            del file[f"chains/1/state/{entry}"]
        with pytest.raises(ew.InputError, match=f"'{entry}'"):
            ew.resume(path, 1)


def linked(file, other):
    del file["inputs/scale"]
    file["inputs/scale"] = h5py.ExternalLink(str(other), "inputs/scale")


def stored_elsewhere(file, other):
    del file["inputs/scale"]
    file.create_dataset("inputs/scale", (6,), float, external=[(str(other), 0, 48)])


def filtered(file, _):
    file.create_dataset("inputs/extra", data=np.ones(9), compression="lzf")


def edited(**changes):
    def edit(file, _):
        settings = json.loads(file.pop("settings")[()]) | changes
        file["settings"] = json.dumps(settings)

    return edit


@pytest.mark.slow
@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (linked, "links are not followed"),
        (stored_elsewhere, "other files"),
        (filtered, "other than gzip"),
        (
            lambda file, _: file.create_dataset("inputs/huge", (10**12,), float, chunks=(9,)),
            "claims more data",
        ),
        (
            lambda file, _: file["chains/0/state/draws"].write_direct(np.array([[10**15]], "u8")),
            "more draws than",
        ),
        (lambda file, _: file.pop("chains/1/state/sums.edges"), "lacks 'sums.edges'"),
        (edited(chains=10**9), "do not match its chains"),
        (edited(names=list(range(5000))), "names do not match"),
        (edited(graph_prior=None), "damaged"),
        (edited(model="ising"), "unknown model 'ising'"),
        (edited(graph_prior={"name": "scale-free"}), "unknown prior 'scale-free'"),
        (edited(graph_prior={"name": "beta-bernoulli", "a": 1}), "lacks 'b'"),
        (edited(kernel="leap"), "unknown kernel 'leap'"),
        (edited(ratio="guess"), "unknown ratio 'guess'"),
        (lambda file, _: file.pop("inputs/scale"), "lacks 'scale'"),
        (lambda file, _: file.pop("chains/0/state/sums.weight"), "lacks 'sums.weight'"),
        (lambda file, _: file.pop("chains/1/state/sums.precision"), "lacks 'sums.precision'"),
    ],
)
def test_a_tampered_file_is_refused_and_left_alone(table, tmp_path, spoil, message):
    path = tmp_path / "run.h5"
    ew.fit(table, path=path, **SHORT).save(tmp_path / "other.h5")
    with h5py.File(path, "r+") as file:
        spoil(file, tmp_path / "other.h5")
    before = path.read_bytes()
    for call in (ew.load, lambda path: ew.resume(path, 5)):
        with pytest.raises(ew.InputError, match=message):
            call(path)
    assert path.read_bytes() == before
