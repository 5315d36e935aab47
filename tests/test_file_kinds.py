"""Valid files of less common kinds, and columns that are neither numbers nor words."""

import datetime
import decimal
import io
import struct

import numpy as np
import openpyxl
import pandas as pd
import polars
import pyarrow
import pyarrow.feather
import pyreadstat
import pytest

import edgewise as ew
from containers import CONTAINERS, biom_hdf5, biom_json, r_file, r_frame, r_vector, r_words

COUNTS = pd.DataFrame(np.random.default_rng(0).poisson(2, (20, 3)), columns=["v0", "v1", "v2"])
HOURS = np.array([7.5, 31, 0.25, 100] * 5)
LENGTHS = COUNTS.assign(stay=pd.to_timedelta(HOURS, "h"))


@pytest.fixture(autouse=True)
def _parsed_in_this_process(monkeypatch):
    monkeypatch.setattr("sys.frozen", True, raising=False)


def workbook(change):
    book = openpyxl.Workbook()
    for row in [list(COUNTS), *COUNTS.to_numpy().tolist()]:
        book.active.append(row)
    change(book.active)
    book.save(file := io.BytesIO())
    return io.BytesIO(file.getvalue())


def in_excel(form):
    def write(sheet):
        sheet["D1"] = "stay"
        for row, hours in enumerate(HOURS, 2):
            sheet.cell(row, 4, hours / 24).number_format = form

    return lambda _: workbook(write)


def in_spss(form):
    def write(path):
        pyreadstat.write_sav(COUNTS.assign(stay=3600 * HOURS), path, variable_format={"stay": form})
        return path

    return write


@pytest.mark.parametrize(
    "write",
    [
        in_excel("[h]:mm"),
        in_excel("h:mm"),
        in_excel("mm:ss"),
        in_spss("TIME8"),
        in_spss("DTIME11"),
        *(
            lambda path, kind=kind: CONTAINERS[kind](LENGTHS, path)
            for kind in ("Parquet", "polars", "R", "CSV")
        ),
        lambda _: COUNTS.assign(stay=[f"{int(x)}:{int(x % 1 * 60):02}" for x in HOURS]),
    ],
)
def test_durations_are_numbers(write, tmp_path):
    with pytest.warns(UserWarning, match="numbers of seconds: 'stay'"):
        np.testing.assert_allclose(ew.read_table(write(tmp_path / "t"))["stay"], 3600 * HOURS)


def test_times_of_day_are_still_set_aside():
    with pytest.warns(UserWarning, match=r"'at' \(dates\)"):
        ew.read_table(COUNTS.assign(at=[datetime.time(9), datetime.time(21)] * 10))


def test_decimals_are_numbers(tmp_path):
    table = COUNTS.map(lambda count: decimal.Decimal(count) / 100).mask(COUNTS == 3, None)
    table.to_parquet(tmp_path / "t")
    for data in (tmp_path / "t", polars.read_parquet(tmp_path / "t"), table):
        pd.testing.assert_frame_equal(ew.read_table(data), COUNTS.mask(COUNTS == 3) / 100)


def test_lists_and_records_are_set_aside(tmp_path):
    table = COUNTS.assign(tags=[[1, 2], []] * 10, place=[{"x": 1}] * 20)
    table.to_parquet(tmp_path / "t")
    backed = pd.read_parquet(tmp_path / "t", dtype_backend="pyarrow")
    for data in (tmp_path / "t", polars.read_parquet(tmp_path / "t"), table, backed):
        with pytest.warns(UserWarning, match="'tags'.*'place'.*lists or records"):
            assert list(ew.read_table(data)) == list(COUNTS)
        with pytest.warns(UserWarning, match="'tags'.*'place'.*lists or records"):
            assert ew.fit(data, draws=4, warmup=0, progress=False).names == tuple(COUNTS)


@pytest.mark.parametrize(
    "write", [biom_json, lambda t, p: biom_json(t, p, is_sparse=False), biom_hdf5]
)
def test_biom_has_a_row_for_each_sample(write, tmp_path):
    write(COUNTS, file := tmp_path / "t.biom")
    expected = COUNTS.rename(index="s{}".format)
    pd.testing.assert_frame_equal(ew.read_table(file), expected)
    pd.testing.assert_frame_equal(
        ew.read_table(file, columns=["v2", "v0"], transpose=True), expected[["v2", "v0"]]
    )
    file.write_bytes(file.read_bytes()[:-5] if write is not biom_hdf5 else file.read_bytes()[:900])
    with pytest.raises(ew.InputError, match="cut short or damaged"):
        ew.read_table(file)


def test_other_json_is_named():
    with pytest.raises(ew.InputError, match="JSON but no BIOM table"):
        ew.read_table(io.StringIO(COUNTS.to_json(orient="records")))


def test_every_kind_of_feather_file(tmp_path):
    table = pyarrow.table(COUNTS)
    with pyarrow.ipc.new_stream(tmp_path / "stream", table.schema) as stream:
        stream.write(table)
    pyarrow.feather.write_feather(table, tmp_path / "file", compression="zstd")
    for name in ("stream", "file"):
        pd.testing.assert_frame_equal(ew.read_table(tmp_path / name), COUNTS)


def test_a_folder_of_parquet_files(tmp_path):
    COUNTS.assign(site=["a b"] * 10 + ["c"] * 10).to_parquet(
        tmp_path / "t", partition_cols=["site"]
    )
    assert ew.read_table(tmp_path / "t")["site"].tolist() == ["a b"] * 10 + ["c"] * 10
    COUNTS.to_parquet(tmp_path / "t" / "stray.parquet")
    with pytest.raises(ew.InputError, match="not parts of one table: only one has 'site'"):
        ew.read_table(tmp_path / "t")
    (tmp_path / "t" / "notes.txt").write_text("a")
    with pytest.raises(ew.InputError, match=r"other files than Parquet, such as notes\.txt"):
        ew.read_table(tmp_path / "t")


def test_hidden_rows_and_columns_are_read_and_noted():
    def hide(sheet):
        sheet.row_dimensions[5].hidden = True
        sheet.column_dimensions.group("B", "C", hidden=True)

    with pytest.warns(UserWarning, match="hidden") as notes:
        pd.testing.assert_frame_equal(ew.read_table(workbook(hide)), COUNTS)
    assert "row 5" in str(notes[0].message)
    assert "'v1', 'v2'" in str(notes[1].message)


def test_a_far_cell_with_only_a_format_is_no_part_of_the_table():
    """Its rectangle would have 17 billion cells."""
    far = workbook(lambda sheet: setattr(sheet["XFD1048576"], "number_format", "0.0"))
    pd.testing.assert_frame_equal(ew.read_table(far), COUNTS)


def test_cells_scattered_over_a_sheet_are_refused():
    with pytest.raises(ew.InputError, match="scattered over"):
        ew.read_table(workbook(lambda sheet: [sheet.cell(k, k, 1) for k in range(30, 4000)]))


def test_a_table_among_other_objects_of_r(tmp_path):
    unbound, base = struct.pack(">i", 252), struct.pack(">i", 250)
    others = {f"x{k}": r_vector(14, [k]) for k in range(1500)}
    others |= {
        "bytes": r_vector(24, b"abc"),
        "model": r_vector(19, [unbound, base], class_=r_words("glm")),
    }
    table = r_frame(COUNTS, fits=r_vector(19, [r_vector(24, b"a")] * 20))
    with pytest.warns(UserWarning, match="'fits'.*hold lists"):
        read = ew.read_table(r_file(others | {"study": table}, tmp_path / "t"))
    pd.testing.assert_frame_equal(read, COUNTS, check_dtype=False)


def test_a_table_of_counts_from_r_is_a_matrix(tmp_path):
    margins = r_vector(19, [r_words(*"abcd"), r_words("x", "y")], names=r_words("", ""))
    table = r_vector(
        13, range(8), dim=r_vector(13, [4, 2]), dimnames=margins, class_=r_words("table")
    )
    read = ew.read_table(r_file(table, tmp_path / "t"))
    assert read.to_dict() == {
        "x": dict(zip("abcd", range(4), strict=True)),
        "y": dict(zip("abcd", range(4, 8), strict=True)),
    }


def test_samples_in_the_columns_get_a_note():
    text = COUNTS.T.rename(columns="S{}".format).to_csv(sep="\t", index_label="#OTU ID")
    with pytest.warns(UserWarning, match="set aside|transpose") as notes:
        ew.read_table(io.StringIO(text))
    assert "transpose=True" in str(notes[-1].message)
