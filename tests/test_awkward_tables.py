"""Exports, archives, printed matrices and frames that are easily misread."""

import bz2
import datetime
import gzip
import io
import json
import re
import warnings
import zipfile

import dateutil.tz
import numpy as np
import openpyxl
import pandas as pd
import pyarrow as pa
import pytest
from openpyxl.worksheet.formula import ArrayFormula

import edgewise as ew
from edgewise._tables.labels import index_from, index_layout
from edgewise._tables.table import as_table

RANDOM = np.random.default_rng(0)
ITEMS = pd.DataFrame(RANDOM.integers(1, 6, (14, 3)), columns=["Q1", "Q2", "Q10"])
TEXT = ITEMS.to_csv(index=False)


def read(content, **options):
    stream = io.BytesIO(content.encode() if isinstance(content, str) else content)
    with warnings.catch_warnings(record=True, action="always") as caught:
        frame = ew.read_table(stream, **options)
    return frame, " ".join(str(w.message) for w in caught if w.category is UserWarning)


def zipped(files):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


@pytest.mark.parametrize(
    "content",
    [
        bz2.compress(TEXT.encode(), 1),
        bz2.compress(TEXT.encode(), 5),
        zipped({"study/": "", "study/t.csv": TEXT, "study/.DS_Store": "x", "__MACOSX/._t": "x"}),
        zipped({"study/README.txt": "x", "study/t.csv.gz": gzip.compress(TEXT.encode())}),
    ],
    ids=["bzip2 1", "bzip2 5", "folder", "folder with notes"],
)
def test_archives(content):
    assert read(content)[0].equals(ITEMS)


def test_an_archive_of_two_tables_is_refused():
    with pytest.raises(ew.InputError, match=r"2 files \('a.csv', 'b.csv'\)"):
        read(zipped({"a.csv": TEXT, "b.csv": TEXT}))


def test_array_formulas_give_their_results():
    book = openpyxl.Workbook()
    book.active.append(["x", "twice"])
    for row in range(2, 16):
        book.active.append([row % 5, ArrayFormula(f"B{row}", f"=A{row}*2")])
    book.save(stream := io.BytesIO())
    with pytest.raises(ew.InputError, match=r"cell B2 .* never saved"):
        read(stream.getvalue())
    with zipfile.ZipFile(stream) as archive:
        files = {name: archive.read(name).decode() for name in archive.namelist()}
    sheet = "xl/worksheets/sheet1.xml"
    files[sheet] = re.sub(
        r"(>A(\d+)\*2</f>)<v ?(/>|></v>)",
        lambda m: f"{m[1]}<v>{int(m[2]) % 5 * 2}</v>",
        files[sheet],
    )
    frame = read(zipped(files))[0]
    assert frame["twice"].equals(2 * frame["x"])


@pytest.mark.parametrize(("sep", "mark"), [",.", ";,"])
def test_tiny_decimals_keep_their_digits(sep, mark):
    values = RANDOM.uniform(1, 9, (5, 2)) * [1e-19, 1e-12]
    text = pd.DataFrame(values, columns=["a", "b"]).map(lambda x: f"{x:.36f}".replace(".", mark))
    np.testing.assert_allclose(read(text.to_csv(index=False, sep=sep))[0], values, rtol=1e-14)


def qualtrics(rows):
    own = {"StartDate": "2024-01-05 10:00:00", "EndDate": "2024-01-05 10:05:00", "Progress": 100}
    frame = ITEMS.assign(**own, ResponseId=[f"R_{k}" for k in range(14)])[
        [*own, "ResponseId", *ITEMS]
    ]
    wording = ["Start Date", "End Date", "Progress", "Response ID", "Sleep", "Calm,\nmostly", "3"]
    imports = [json.dumps({"ImportId": name}) for name in frame]
    return pd.concat([pd.DataFrame([wording, imports][:rows], columns=frame.columns), frame])


@pytest.mark.parametrize(
    ("rows", "write"),
    [
        (2, lambda frame, to: frame.to_csv(to, index=False)),
        (2, lambda frame, to: frame.to_csv(to, index=False, sep="\t", encoding="utf-16")),
        (2, lambda frame, to: frame[list(ITEMS)].to_csv(to, index=False)),
        (1, lambda frame, to: frame.to_excel(to, index=False)),
    ],
)
def test_qualtrics_exports(rows, write):
    write(qualtrics(rows), stream := io.BytesIO())
    frame, notes = read(stream.getvalue())
    assert frame.reset_index(drop=True).equals(ITEMS)
    assert "Qualtrics export" in notes


def test_the_fields_of_qualtrics_are_named_and_can_be_chosen():
    content = qualtrics(2).to_csv(index=False)
    assert "'Progress' (Qualtrics)" in read(content)[1]
    assert len(read(qualtrics(2).assign(added="x").to_csv(index=False))[0]) == 14
    assert list(read(content, columns=["Progress", "Q?"])[0]) == ["Progress", "Q1", "Q2"]


def test_patterns():
    content = "Q[1],Q1,Q2,x,x\n1,2,3,4,5\n2,1,5,3,4\n"
    assert list(read(content, columns=["Q[1]", "Q2"])[0]) == ["Q[1]", "Q2"]
    assert list(read(content, columns=["Q2", "Q?"])[0]) == ["Q2", "Q1"]
    assert list(read(content, exclude=["x", re.compile(r"\d$")])[0]) == ["Q[1]"]
    with pytest.raises(ew.InputError, match=r"exclude names 'q\*'"):
        read(content, exclude="q*")
    with pytest.raises(ew.InputError, match="repeated names: 'x'"):
        read(content, columns="x")


def test_a_table_with_a_row_for_each_gene():
    about = {"id": [7105, 64102, 8813], "symbol": list(ITEMS), "Length": [900, 80, 77], "gc": 0.4}
    genes = pd.DataFrame(about).join(ITEMS.T.add_prefix("s").reset_index(drop=True))
    content = genes.to_csv(index=False)
    frame, notes = read(content, transpose=True, exclude=["id", "gc", "Q2"])
    assert frame.reset_index(drop=True).equals(ITEMS[["Q1", "Q10"]])
    assert "'Length'" in notes
    frame, notes = read(content, transpose=True, exclude="gc")
    assert (list(frame), len(frame)) == (["7105", "64102", "8813"], 14)
    assert "'symbol', 'Length'" in notes


def test_start_and_end_are_observations_where_the_rows_are_no_genes():
    frame = read("item,start,first,second,end\na,1,2,3,5\nb,4,2,2,1\n", transpose=True)[0]
    assert list(frame.index) == ["start", "first", "second", "end"]


def test_days_as_a_spreadsheet_counts_them():
    frame, notes = read(ITEMS.assign(day=range(45296, 45310)).to_csv(index=False))
    assert (list(frame), "'day' (dates)" in notes) == (list(ITEMS), True)


TICKED = ["1,2", "1", "3", "2,3", "1,3", "2", None] * 2


@pytest.mark.parametrize("sep", ",;\t")
@pytest.mark.parametrize("other", [1, 0.125])
def test_ticked_choices_are_not_taken_for_decimals(sep, other):
    content = ITEMS.assign(other=other, ticked=TICKED).to_csv(index=False, sep=sep)
    with pytest.raises(ew.InputError, match=r"number 1\.2, or the choices 1 and 2.*--decimal"):
        read(content)
    assert read(content, exclude="ticked")[0].equals(ITEMS.assign(other=other))
    assert read(content, decimal=",", exclude="other")[0]["ticked"][0] == 1.2


def test_ticked_choices_beside_decimal_commas():
    def content(cells):
        return ITEMS.assign(x=0.25, ticked=cells).to_csv(index=False, sep=";", decimal=",")

    assert "or the choices 1 and 2" in read(content(TICKED))[1]
    with pytest.raises(ew.InputError, match="lists the choices 1 and 2 and 3"):
        read(content(["1,2,3", *TICKED[1:]]))


@pytest.mark.parametrize("cells", [["1,5", "2", "4,5", "5"], ["1,72", "1,85"], ["1,2", "2", "3,1"]])
def test_decimal_commas_are_not_taken_for_choices(cells):
    frame, notes = read("a;b\n" + "".join(f"7;{cell}\n" for cell in cells))
    assert (frame["b"].tolist(), notes) == ([float(c.replace(",", ".")) for c in cells], "")


@pytest.mark.parametrize("mark", ".,")
@pytest.mark.parametrize("rows", [5, 14, 600])
def test_a_minus_after_a_number_is_its_sign(rows, mark):
    values = (np.arange(rows) + 0.25) * np.resize([-1, -1, 1], rows)
    cells = [f"{abs(x)}{'-' * int(x < 0)}".replace(".", mark) for x in values]
    frame, notes = read("change;n\n" + "".join(f"{cell};4\n" for cell in cells))
    assert frame["change"].tolist() == values.tolist()
    assert "read as its sign" in notes


@pytest.mark.parametrize("form", ["{}±0.1", "{} (0.02)", "-{}-", "{} approx"])
def test_spoilt_numbers_are_not_set_aside_as_identifiers(form):
    cells = [form.format(k + 0.5) if k % 3 else k + 0.5 for k in range(14)]
    with pytest.raises(ew.InputError, match="column 'x'"):
        ew.GaussianSampler(read(ITEMS.assign(x=cells).to_csv(index=False))[0])


FEW_ROWS = pd.DataFrame(RANDOM.normal(size=(12, 25))).add_prefix("v")


@pytest.mark.parametrize(
    ("matrix", "form"),
    [
        (FEW_ROWS.corr(), "%.2f"),
        (FEW_ROWS.corr(), "%.4f"),
        ((FEW_ROWS * np.arange(1, 26)).cov(), "%.3g"),
    ],
)
def test_the_error_of_rounding_is_accepted(matrix, form):
    scatter, notes = read(matrix.to_csv(float_format=form), covariance=True, n=12)
    scales = np.sqrt(np.outer(np.diag(matrix), np.diag(matrix)))
    assert np.abs((scatter.xtx / 11 - matrix) / scales).max(axis=None) < 0.02
    assert "which rounding explains" in notes


def test_an_invalid_matrix_needs_the_nearest_valid_one():
    """The example of Higham (2002)."""
    content = "a,b,c\n1,1,0\n1,1,1\n0,1,1\n"
    with pytest.raises(ew.InputError, match=r"smallest eigenvalue .* -0\.41.*--nearest"):
        read(content, covariance=True, n=2)
    scatter, notes = read(content, covariance=True, n=2, nearest=True)
    np.testing.assert_allclose(scatter.xtx[0], [1, 0.7607, 0.1573], atol=1e-4)
    assert "by more than 0.24" in notes
    assert read(content, covariance=True, n=2, columns="[ac]")[0].names == ("a", "c")
    with pytest.raises(ew.InputError, match="beyond 1"):
        read("a,b\n1,4.5\n4.5,1\n", covariance=True, n=9, nearest=True)
    with pytest.raises(ew.InputError, match="nearest applies"):
        read(content, nearest=True)


def test_one_mistyped_correlation_is_not_put_down_to_rounding():
    matrix = FEW_ROWS.corr().round(3)
    matrix.iloc[0, 1] = matrix.iloc[1, 0] = round(matrix.iloc[0, 1] + 0.05, 3)
    with pytest.raises(ew.InputError, match="more than rounding explains"):
        ew.read_table(matrix, covariance=True, n=12)


@pytest.mark.parametrize("kept", [np.tri(6), np.tri(6).T, np.tri(6, k=-1)])
def test_a_triangle_of_correlations(table, kept):
    triangle = table.corr().where(kept == 1)
    with pytest.raises(ew.InputError, match=r"triangle.*covariance=True"):
        ew.fit(triangle)
    scatter = read(triangle.to_csv(), covariance=True, n=2)[0]
    np.testing.assert_allclose(scatter.xtx, table.corr())


def test_a_frame_that_arrow_backs():
    frame = pd.DataFrame(
        {
            "real": [0.5, None, 2.5, 1.0],
            "whole": pd.array([1, 2, None, 2], dtype="Int64"),
            "flag": pd.array([True, None, False, True], dtype="boolean"),
            "word": ["b", "a", None, "a"],
            "colour": pd.Categorical(["red", "blue", "green", None]),
            "stage": pd.Categorical(["pupa", None, "adult", "pupa"], ["pupa", "adult"], True),
        }
    )
    backed = pa.Table.from_pandas(frame).to_pandas(types_mapper=pd.ArrowDtype)
    for result, expected in ((backed, frame), (ew.read_table(backed), ew.read_table(frame))):
        assert as_table(result).columns == as_table(expected).columns
        np.testing.assert_array_equal(as_table(result).values, as_table(expected).values)


@pytest.mark.parametrize(
    "zone",
    [
        "Europe/Berlin",
        "dateutil/Europe/Berlin",
        dateutil.tz.tzutc(),
        dateutil.tz.tzoffset(None, -12600),
        datetime.timezone(datetime.timedelta(hours=1), "CET"),
    ],
    ids=repr,
)
def test_times_keep_their_zone(zone):
    times = pd.date_range("2020-03-28", periods=3, tz="UTC", name="when").tz_convert(zone)
    try:
        times.astype(object)
    except AttributeError:
        pytest.skip("this pandas cannot use the zones of this dateutil")
    for index in (times, times.astype(object)):
        restored = index_from(json.loads(json.dumps(index_layout(index))))
        assert [time.isoformat() for time in restored] == [time.isoformat() for time in times]
        assert restored.name == "when"


def test_imputed_rows_keep_their_times(table):
    times = pd.date_range("2020-03-28", periods=300, freq="h", unit="us", tz="Europe/Berlin")
    post = ew.fit(table.mask(table > 30).set_axis(times), draws=5, warmup=5, chains=1, seed=1)
    assert post.impute().index.equals(times)
    backed = pd.Index(
        pa.array(times.tz_convert("Asia/Tokyo")), pd.ArrowDtype(pa.timestamp("us", "Asia/Tokyo"))
    )
    assert index_from(index_layout(backed)).equals(times.tz_convert("Asia/Tokyo"))
