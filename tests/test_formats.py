"""The files of statistical programs and of archives: whole, cut short and damaged."""

import gzip
import io
import os
import re
import sys
import time
import warnings
from types import SimpleNamespace

import anndata
import numpy as np
import pandas as pd
import pyreadstat
import pytest
import rdata
from scipy import sparse

import edgewise as ew
from edgewise._formats import apart
from edgewise._tables.table import as_table

NUMBERS = pd.DataFrame(np.random.default_rng(0).normal(size=(20, 3)).round(3), columns=list("ABC"))
IN_A_PROCESS = apart._in_a_process


@pytest.fixture(autouse=True)
def _parse_here(monkeypatch):
    """A process for each of hundreds of files would take minutes."""
    monkeypatch.setattr(apart, "_in_a_process", apart._attempt)


def write_h5ad(frame, path, kind=np.asarray, **parts):
    # Some versions of anndata cannot write the strings of pandas 3.
    with warnings.catch_warnings(action="ignore"), pd.option_context("future.infer_string", False):
        obs = pd.DataFrame({"depth": np.arange(len(frame))}, [f"cell{k}" for k in frame.index])
        var = pd.DataFrame(index=pd.Index(list(frame), dtype=object))
        data = anndata.AnnData(kind(frame.to_numpy()), obs, var, **parts)
        data.write_h5ad(path)
    return data


def series_matrix(frame):
    table = frame.set_axis([f"GSM{k}" for k in frame.index]).T.rename_axis("ID_REF")
    return (
        '!Series_title\t"A 5" disc, and more"\n\n!Sample_title\t"a"\t"b"\n'
        "!series_matrix_table_begin\n"
        + table.to_csv(sep="\t", na_rep="null", lineterminator="\n")
        + "!series_matrix_table_end\n"
    )


def plain(frame):
    return frame.set_axis(pd.Index(list(frame), dtype=object), axis="columns")


WRITERS = {
    "sav": pyreadstat.write_sav,
    "zsav": lambda frame, path: pyreadstat.write_sav(frame, path, compress=True),
    "por": pyreadstat.write_por,
    "dta": pyreadstat.write_dta,
    "old dta": lambda frame, path: frame.to_stata(path, write_index=False, version=114),
    "sas7bdat": pyreadstat.write_sas7bdat,
    "xpt": pyreadstat.write_xport,
    "rds": lambda frame, path: rdata.write_rds(path, plain(frame), compression=None),
    "RData": lambda frame, path: rdata.write_rda(path, {"d": plain(frame)}, compression="xz"),
    "h5ad": write_h5ad,
    "sparse h5ad": lambda frame, path: write_h5ad(frame, path, sparse.csr_matrix),
    "GEO": lambda frame, path: path.write_text(series_matrix(frame)),
    "xlsx": lambda frame, path: frame.to_excel(path, index=False, engine="openpyxl"),
    "Parquet": pd.DataFrame.to_parquet,
}


@pytest.fixture
def path(tmp_path):
    return tmp_path / "table.xlsx"  # the name says nothing


@pytest.mark.parametrize("kind", WRITERS)
def test_each_format_gives_the_table(kind, path):
    expected = NUMBERS.mask(NUMBERS > 1.3)
    WRITERS[kind](expected, path)
    for source in (path, io.BytesIO(gzip.compress(path.read_bytes()))):
        frame = ew.read_table(source)
        assert list(frame) == list(expected)
        np.testing.assert_allclose(frame, expected, rtol=1e-9)
    assert list(ew.read_table(path, columns=["C", "[AB]"], exclude="B*")) == ["C", "A"]


@pytest.mark.parametrize("kind", WRITERS)
def test_a_file_that_is_cut_short_is_refused(kind, path):
    WRITERS[kind](NUMBERS, path)
    content = path.read_bytes()
    # A portable file ends in up to a line of filling.
    for size in np.linspace(70, len(content) - (90 if kind == "por" else 3), 9).astype(int):
        path.write_bytes(content[:size])
        with pytest.raises(ew.InputError, match="cut short"):
            ew.read_table(path)


def test_a_transport_file_cut_at_the_end_of_a_record_is_refused(path):
    pyreadstat.write_xport(NUMBERS, path)
    path.write_bytes(path.read_bytes()[:-160])
    with pytest.raises(ew.InputError, match="within a row"):
        ew.read_table(path)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["sav", "rds", "sparse h5ad"])
def test_a_parser_runs_in_a_process_of_its_own(kind, path, monkeypatch):
    monkeypatch.setattr(apart, "_in_a_process", IN_A_PROCESS)
    WRITERS[kind](NUMBERS, path)
    np.testing.assert_allclose(ew.read_table(path, columns=re.compile("[BC]")), NUMBERS[["B", "C"]])


class Fatal:
    """It does its harm where it is unpickled."""

    def __init__(self, *call):
        self.call = call

    def __reduce__(self):
        return self.call


@pytest.mark.parametrize(
    ("call", "seconds", "message"),
    [((os._exit, (139,)), 60, "crashed"), ((time.sleep, (60,)), 0.3, "did not finish")],
)
def test_a_parser_that_crashes_or_hangs_gives_an_error(path, monkeypatch, call, seconds, message):
    monkeypatch.setattr(apart, "_in_a_process", IN_A_PROCESS)
    monkeypatch.setattr(apart, "_SECONDS", seconds)
    monkeypatch.setattr("edgewise._formats.readstat.parse", Fatal(*call))
    pyreadstat.write_sav(NUMBERS, path)
    with pytest.raises(ew.InputError, match=f"SPSS file may be cut short or damaged.*{message}"):
        ew.read_table(path)


@pytest.mark.parametrize(
    ("kind", "module", "extra"),
    [("dta", "pyreadstat", "readstat"), ("rds", "rdata", "r"), ("h5ad", "anndata", "anndata")],
)
def test_a_missing_library_names_its_extra(kind, module, extra, path, monkeypatch):
    WRITERS[kind](NUMBERS, path)
    monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(ModuleNotFoundError, match=rf"edgewise\[{extra}\]"):
        ew.read_table(path)


def read(source, **options):
    with warnings.catch_warnings(record=True, action="always") as caught:
        frame = ew.read_table(source, **options)
    return frame, " ".join(str(w.message) for w in caught if w.category is UserWarning)


CODES = pd.DataFrame({name: [1.0, 2, 3, 9, 2, 1] for name in ("mood", "rank", "city", "pain")})
LABELS = {
    "mood": {1: "Agree", 2: "Neutral", 3: "Disagree", 9: "Refused"},
    "rank": {1: "private", 2: "major", 3: "general", 9: "Refused"},
    "city": {1: "Oslo", 2: "Bern", 3: "Rome", 9: "Refused"},
    "pain": {1: "none", 3: "unbearable", 9: "Refused"},
}


def test_labels_and_declared_missing_codes_of_spss(path):
    missing = {name: [9] for name in CODES} | {"rank": [{"lo": 7, "hi": 99}]}
    measure = {"mood": "nominal", "rank": "ordinal", "city": "nominal"}
    pyreadstat.write_sav(
        CODES, path, variable_value_labels=LABELS, missing_ranges=missing, variable_measure=measure
    )
    frame, notes = read(path)
    table = as_table(frame)
    assert [(column.labels, column.order_source) for column in table.columns] == [
        (("Disagree", "Neutral", "Agree"), "scale"),
        (("private", "major", "general"), "given"),
        (("Oslo", "Bern", "Rome"), None),
        (None, None),
    ]
    np.testing.assert_array_equal(table.values[2:4], [[0, 2, 2, 3], [np.nan] * 4])
    assert "declares missing are read as missing: 'mood' (9)" in notes
    assert "order of their codes: 'rank' (private < major < general)" in notes
    assert read(path, columns="pain")[1].count("(9)") == 1


@pytest.mark.parametrize("na", [9, "refused"])
def test_a_refusal_that_is_not_declared_is_never_the_top_of_a_scale(path, na):
    pyreadstat.write_dta(CODES, path, variable_value_labels=LABELS)
    frame, notes = read(path)
    assert not frame["rank"].cat.ordered
    assert re.search("does not declare missing.*'pain' .'Refused'.*--na", notes)
    frame, notes = read(path, na=na)
    assert frame["rank"].cat.ordered
    assert frame.iloc[3].isna().all()
    assert "Refused" not in notes


@pytest.mark.parametrize(
    ("write", "code"), [(pyreadstat.write_dta, "a"), (pyreadstat.write_sas7bdat, "A")]
)
def test_lettered_missing_values(path, write, code):
    write(
        CODES.astype(object).replace(9, code),
        path,
        missing_user_values={name: [code] for name in CODES},
    )
    assert ew.read_table(path).equals(CODES.replace(9, np.nan))


def test_labels_from_a_sas_catalog(path, monkeypatch):
    """No library writes a catalog, so its reader is stood in for."""
    pyreadstat.write_sas7bdat(CODES, path, variable_format={"rank": "RANKS"})
    path.with_name("formats.sas7bcat").touch()
    catalog = SimpleNamespace(value_labels={"RANKS": LABELS["rank"]})
    monkeypatch.setattr(pyreadstat, "read_sas7bcat", lambda *_, **__: (None, catalog))
    frame, notes = read(path, na=9)
    assert list(frame["rank"].cat.categories) == ["private", "major", "general"]
    assert "formats.sas7bcat" in notes


def test_the_types_of_r(path):
    frame = pd.DataFrame(
        {
            "count": pd.array([1, None, 3, 2], dtype="Int32"),
            "flag": pd.array([True, None, False, True], dtype="boolean"),
            "arm": pd.Categorical.from_codes([0, 1, -1, 0], pd.Index(["placebo", "drug"], object)),
            "real": [rdata.missing.R_FLOAT_NA, 0.5, 1.5, 1.0],
        }
    )
    rdata.write_rds(path, plain(frame))
    expected = [[1, 1, 0, np.nan], [np.nan, np.nan, 1, 0.5], [3, 0, np.nan, 1.5], [2, 1, 0, 1]]
    np.testing.assert_array_equal(as_table(path).values, expected)


def test_the_na_of_r_in_a_frame_is_missing(table):
    table.loc[[0, 150, 299], "a"] = rdata.missing.R_FLOAT_NA
    assert np.isnan(as_table(table).values).sum() == 3


def test_one_of_several_tables_of_r(path):
    study = {"scores": NUMBERS.to_numpy(), "year": np.array([2020])}
    rdata.write_rda(path, {"first": plain(NUMBERS[:5]), "title": "text", "study": study})
    with pytest.raises(ew.InputError, match=r"'first', 'study\$scores'.*--sheet"):
        ew.read_table(path)
    assert len(ew.read_table(path, sheet="first")) == 5
    assert (ew.read_table(path, sheet=1).to_numpy() == study["scores"]).all()
    rdata.write_rds(path, np.arange(3.0))
    with pytest.raises(ew.InputError, match="holds no data frame"):
        ew.read_table(path)


@pytest.mark.parametrize("kind", [np.asarray, sparse.csr_matrix, sparse.csc_matrix])
def test_anndata(path, kind):
    data = write_h5ad(NUMBERS, path, kind, layers={"twice": kind(2 * NUMBERS.to_numpy())})
    assert (as_table(data).values == NUMBERS.to_numpy()).all()
    for source in (data, path):
        frame = ew.read_table(source, columns=["C", "A", "depth"], sheet="twice")
        assert frame.loc["cell4"].tolist() == [*2 * NUMBERS.loc[4, ["C", "A"]], 4]
    assert ew.read_table(data, transpose=True, columns="cell4")["cell4"].equals(
        NUMBERS.loc[4].set_axis(list("ABC"))
    )
    with pytest.raises(ew.InputError, match="choose among 'X', 'twice'"):
        ew.read_table(data, sheet="counts")


def test_genes_are_chosen_before_a_sparse_matrix_is_made_dense():
    data = anndata.AnnData(sparse.eye(60_000, format="csr"))
    assert ew.read_table(data, columns="5999?").sum().tolist() == [1] * 10
    with pytest.raises(ew.InputError, match=r"60,000 variables.*--columns"):
        ew.fit(data)


def test_a_series_matrix_has_a_row_for_each_sample():
    content = series_matrix(NUMBERS.set_axis([7892501, 7892502, 7892510], axis="columns"))
    for options in ({}, {"transpose": True}):
        frame = ew.read_table(io.StringIO(content), **options)
        assert frame.loc["GSM3", "7892510"] == NUMBERS.loc[3, "C"]
    with pytest.raises(ew.InputError, match="holds no values"):
        ew.read_table(io.StringIO(series_matrix(NUMBERS[[]])))
