"""A table as people save it gives the clean result, or a message that names the cause."""

import gzip
import io
import sys
import warnings
import zipfile

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import edgewise as ew

RANDOM = np.random.default_rng(0)
CLEAN = pd.DataFrame(
    {
        "größe": RANDOM.normal(1.7, 0.4, 30).round(2),
        "net income": np.where(
            np.arange(30) % 7 == 3, np.nan, RANDOM.uniform(500, 90_000, 30).round(1)
        ),
        "visits": RANDOM.poisson(3, 30),
        "smoker": RANDOM.random(30) < 0.5,
        "sex": RANDOM.choice(["female", "male"], 30),
    }
)


def text(frame=CLEAN, **options):
    return frame.to_csv(**{"index": False, "lineterminator": "\n"} | options)


def lines(change, **options):
    return "\n".join(change(text(**options).splitlines())) + "\n"


def grouped(marks):
    cells = (
        CLEAN["net income"]
        .map("{:,.1f}".format, "ignore")
        .str.translate(str.maketrans(",.", marks))
    )
    return CLEAN.assign(**{"net income": cells})


def beside(**columns):
    return pd.DataFrame(columns).join(CLEAN)


def workbook(sheets=("data",), frame=CLEAN, **options):
    with pd.ExcelWriter(stream := io.BytesIO()) as writer:
        for name in sheets:
            (frame if name == "data" else frame[:3]).to_excel(
                writer, sheet_name=name, index=False, **options
            )
    return stream.getvalue()


def zipped(content):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr("table.csv", content)
    return stream.getvalue()


def npy(array):
    np.save(stream := io.BytesIO(), array)
    return stream.getvalue()


@pytest.fixture
def read(tmp_path):
    def read_content(content, **options):
        (tmp_path / "table").write_bytes(content.encode() if isinstance(content, str) else content)
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            frame = ew.read_table(tmp_path / "table", **options)
        return frame, " ".join(str(w.message) for w in caught if w.category is UserWarning)

    return read_content


# The content, what a note must say if there is to be one, and any options.
SAME = {
    "plain": (text(), ""),
    "tabs": (text(sep="\t"), ""),
    "bars": (text(sep="|"), ""),
    "spaces": (text(sep=" ", na_rep="NA"), ""),
    "aligned": (
        text(sep="|", na_rep="NA")
        .replace("|", "  \t ")
        .replace("net income", '"net income"')
        .replace("\t", " "),
        "",
    ),
    "decimal commas": (text(sep=";", decimal=","), ""),
    "decimal commas in quotes": (text(decimal=","), ""),
    "Excel's separator line": ("sep=;\n" + text(sep=";"), ""),
    "thousands with commas": (text(grouped(",.")), ""),
    "thousands with points": (text(grouped(".,"), sep=";", decimal=","), ""),
    "thousands with spaces": (text(grouped("\u00a0,"), sep=";", decimal=","), ""),
    "thousands with apostrophes": (text(grouped("'.")), ""),
    "all in quotes": (text(quoting=1), ""),
    "byte-order mark": (text().encode("utf-8-sig"), ""),
    "UTF-16": (text(sep="\t").encode("utf-16"), ""),
    "UTF-16 with no mark": (text().encode("utf-16-be"), ""),
    "Windows code page": (text().encode("cp1252"), "read as cp1252. If 'größe'"),
    "another code page": (text().encode("cp850"), "", {"encoding": "cp850"}),
    "CR LF": (text(lineterminator="\r\n"), ""),
    "CR": (text(lineterminator="\r"), ""),
    "no last line end": (text()[:-1], ""),
    "spaces round cells": (text().replace(",", " , ").replace("\n", " \n "), ""),
    "title": ("Survey of 2020, wave one\n\n" + text(), "1 line above"),
    "title with commas": ("Survey, wave one, spring, Bonn\n" + text(), "1 line above"),
    "padded title": ("Survey,,,,\n,,,,\n" + text(), "1 line above"),
    "comments": ("# made by hand; a,b,c,d,e\n# x: 1\n" + text(), "2 lines above"),
    "title as wide as the table": ("a,b,c,d,e\n" + text(), "", {"skip": 1}),
    "footer": (text() + "\nSource: the survey\n\n", "", {"skip_footer": 1}),
    "blank lines": ("\n" + text().replace("\n", "\n\n") + ",,,,\n", ""),
    "empty row": (lines(lambda rows: [*rows[:9], ",,,,", *rows[9:]]), "line 10"),
    "empty columns": (lines(lambda rows: [f",{row},," for row in rows]), ""),
    "trailing commas under the header": (
        lines(lambda rows: rows[:1] + [f"{row}," for row in rows[1:]]),
        "",
    ),
    "trailing comma in the header": (lines(lambda rows: [rows[0] + ",", *rows[1:]]), ""),
    **{
        f"missing as {word}": (text(na_rep=word), "")
        for word in ("NA", "N/A", "NaN", ".", "#N/A", "n/a ")
    },
    "missing as -999": (text(na_rep="-999.0"), "", {"na": -999}),
    "missing as ?": (text(na_rep="?"), "", {"na": ["?"]}),
    "yes and no": (
        text().replace("True", "Yes").replace("False", "NO", 3).replace("False", "no"),
        "",
    ),
    "TRUE and FALSE": (text().replace("True", "TRUE").replace("False", "false"), ""),
    "pandas' row labels": (text(index=True), "row labels"),
    "write.csv": (
        text(CLEAN.set_axis(map(str, range(1, 31))), index=True, quoting=2),
        "row labels",
    ),
    "write.table": (
        text(CLEAN.set_axis(range(1, 31)), index=True, index_label=False, sep=" ", na_rep="NA"),
        "row labels",
    ),
    "identifiers": (
        text(beside(who=[f"P{k:03}" for k in range(30)], patient_id=RANDOM.permutation(900)[:30])),
        "'who' (identifiers), 'patient_id'",
    ),
    "numbered rows": (text(beside(nr=range(1, 31))), "'nr' (identifiers)"),
    **{
        f"dates as {form}": (
            text(beside(when=pd.date_range("2020-01-01", periods=30)), date_format=form),
            "'when' (dates)",
        )
        for form in ("%Y-%m-%d", "%d/%m/%Y", "%d.%m.%y %H:%M", "%b %d, %Y")
    },
    "excluded": (text(beside(extra=RANDOM.random(30))), "", {"exclude": ["extra"]}),
    "chosen": (text(beside(note=["1", "x"] * 15)), "", {"columns": CLEAN.columns}),
    "transposed": (text(CLEAN.T, index=True), "", {"transpose": True}),
    "gzip": (gzip.compress(text().encode()), ""),
    "zip": (zipped(text()), ""),
    "xlsx": (workbook(), ""),
    "xlsx away from the corner": (workbook(startrow=3, startcol=2), ""),
    "xlsx with dates": (
        workbook(frame=beside(day=pd.date_range("2020", periods=30))),
        "'day' (dates)",
    ),
    "xlsx by sheet": (workbook(["notes", "data"]), "", {"sheet": "data"}),
    "Parquet": (CLEAN.to_parquet(), ""),
}


@pytest.mark.parametrize("name", SAME)
def test_variants_give_the_clean_table(read, name):
    content, note, *options = SAME[name]
    frame, notes = read(content, **dict(*options))
    pd.testing.assert_frame_equal(frame.reset_index(drop=True), CLEAN)
    assert note in notes if note else notes == ""


def with_cell(row, column, cell):
    frame = CLEAN.astype(object)
    frame.iloc[row, column] = cell
    return frame


REFUSED = {
    "stray word": (
        "Title\n" + text(with_cell(7, 2, "three")),
        r"line 10, column 3 .*'three'.*'visits'.*--na",
    ),
    "stray word in a workbook": (workbook(frame=with_cell(7, 2, "#DIV/0!")), "cell C9"),
    "stray decimal comma": (text(with_cell(7, 0, "1,5")), r"line 9, column 1 .*--decimal"),
    "short row": (
        lines(lambda rows: [*rows[:5], "1.5,2,3", *rows[5:]]),
        "line 6 .* lacks column 4",
    ),
    "long row": (
        lines(lambda rows: [*rows[:5], rows[5] + ",9", *rows[6:]]),
        "line 6 .* has a column 6",
    ),
    "cut short": (text()[:-14], "line 31 "),
    "open quote": (
        lines(lambda rows: [*rows[:5], '"' + rows[5], *rows[6:]]),
        "line 6 .* never closed",
    ),
    "footer": (text() + "Source: the survey\n", "line 32 .*--skip-footer"),
    "total": (text(beside(who=[f"P{k}" for k in range(29)] + ["Total"])), "'Total'.*--skip-footer"),
    "row of units": (
        lines(lambda rows: [rows[0], "m,EUR,n,-,-", *rows[1:]]),
        "line 2, column 1 .*second row of names",
    ),
    "percentages": (
        text(CLEAN.assign(visits=CLEAN["visits"].astype(str) + "%")),
        "'visits' is a number with a unit",
    ),
    "thousands or decimals": ("a;b\n1,250;3\n2,500;4\n", "--decimal"),
    "years or data": ("2019,2020,2021\n1.5,2,3\n2,3.5,1\n", "--header"),
    "several sheets": (workbook(["notes", "data"]), "'notes', 'data'.*--sheet"),
    "formula with no result": (workbook(frame=with_cell(0, 0, "=1+1")), "cell A2 .* formula"),
    "pickled array": (npy(np.array([[{}, 1]], dtype=object)), "pickled"),
    "old workbook": (b"\xd0\xcf\x11\xe0\xa1\xb1", r"save it as \.xlsx"),
    "binary": (bytes(range(256)), "is not text"),
    "broken gzip": (gzip.compress(text().encode())[:200], "cannot read"),
    "one column": ("a\n1\n2\n", "one column"),
    "empty": ("", "no rows"),
    "header alone": ("a,b\n", "no rows"),
    "repeated name": ("a,b,a\n1,2,3\n4,6,5\n", "repeated names: 'a'"),
    "no name": ("a,,c\n1,2,3\n4,6,5\n", "column 2 .* has no name"),
    "too few names": ("a,b\n1,2,3\n4,6,5\n", "line 2 .* has a column 3"),
    "too wide": (
        ",".join(f"g{k}" for k in range(40_000)) + "\n" + "1," * 39_999 + "1\n",
        "--transpose",
    ),
}


@pytest.mark.parametrize("name", REFUSED)
def test_the_message_names_the_cause(read, name):
    content, message = REFUSED[name]
    with pytest.raises(ew.InputError, match=message):
        read(content)


def test_without_a_header(read):
    frame, notes = read(text(header=False))
    pd.testing.assert_frame_equal(
        frame, CLEAN.set_axis(range(5), axis="columns"), check_column_type=False
    )
    assert "no header" in notes
    values = RANDOM.standard_normal((9, 3))
    assert (read(npy(values))[0].to_numpy() == values).all()
    np.savetxt(stream := io.BytesIO(), values, header="x y z")
    pd.testing.assert_frame_equal(
        read(stream.getvalue())[0], pd.DataFrame(values, columns=list("xyz"))
    )


@pytest.mark.parametrize(
    ("names", "is_noted"),
    [("age,2019,2020", True), ("0,1,2", True), ("Na,K,# of ions", False), ("%fat,b,c", False)],
)
def test_unusual_names(read, names, is_noted):
    frame, notes = read(f"{names}\n0,3,2\n5,1,1\n2,2,7\n")
    assert (list(frame), len(frame)) == (names.split(","), 3)
    assert ("taken as names" in notes) == is_noted


def test_standard_input_and_open_files(monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(gzip.compress(text().encode()))))
    pd.testing.assert_frame_equal(ew.read_table("-"), CLEAN)
    pd.testing.assert_frame_equal(ew.read_table(io.StringIO(text())), CLEAN)


def test_a_code_page_that_is_not_western(read):
    names = ["возраст пациента", "уровень дохода", "число посещений", "курение", "пол"]
    assert list(read(text(CLEAN.set_axis(names, axis="columns")).encode("cp1251"))[0]) == names


@pytest.mark.slow
def test_faults_far_down_a_long_file_are_found(read):
    long = "a,b\n" + "1.5,2\n2.5,3\n" * 150_000
    assert read(long + '"1,000.5",3\n')[0]["a"].iloc[-1] == 1000.5
    with pytest.raises(ew.InputError, match="line 300002, column 2"):
        read(long + "1,x\n")


def test_notes_on_what_may_be_a_mistake(read):
    assert "--na -999" in read(text(with_cell(0, 2, -999)))[1]
    assert "differ only in case" in read(text(with_cell(0, 4, "Male")))[1]


def test_levels_can_be_put_in_order(read):
    frame, _ = read(
        text(CLEAN.assign(dose=["low", "high", "None"] * 10)),
        order={"dose": ["None", "low", "high"]},
    )
    assert list(frame["dose"].cat.codes[:3]) == [1, 2, 0]
    with pytest.raises(ew.InputError, match="lacks its levels 'male'"):
        read(text(), order={"sex": ["female"]})


def test_a_covariance_matrix_gives_the_posterior_of_its_table(read, table, tmp_path):
    options = {"draws": 30, "warmup": 10, "seed": 1}
    expected = ew.fit(table, **options).precision
    for matrix in (table.cov().where(np.tri(6, dtype=bool)), table.cov()):
        scatter, _ = read(matrix.to_csv(), covariance=True, n=300)
        pd.testing.assert_frame_equal(ew.fit(scatter, **options).precision, expected)
    assert read(table.cov().to_csv(), covariance=True, n=300, exclude=["b"])[0].names == tuple(
        "acdef"
    )
    with pytest.raises(ew.InputError, match="--covariance --n"):
        ew.fit(table.corr())
    with pytest.raises(ew.InputError, match="needs n"):
        read(table.cov().to_csv(), covariance=True)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"columns": ["height"]}, "columns names 'height'"),
        ({"sheet": 1}, "sheet cannot apply"),
        ({"encoding": "klingon"}, "not a known encoding"),
        ({"encoding": "ascii"}, "not all ascii"),
        ({"sep": "::"}, "sep must be"),
        ({"n": 5}, "n applies"),
    ],
)
def test_bad_option(read, options, message):
    with pytest.raises(ew.InputError, match=message):
        read(text(), **options)


@settings(max_examples=300)
@given(
    st.lists(
        st.sampled_from([*'ab1.,;" \t#-', "\n", "\n", "\r", "2,3", "NA", "\0", "é", "yes"]),
        max_size=40,
    ),
    st.booleans(),
)
@pytest.mark.filterwarnings("ignore::UserWarning")
def test_any_text_gives_a_table_or_one_of_our_errors(pieces, transpose):
    try:
        frame = ew.read_table(io.BytesIO("".join(pieces).encode()), transpose=transpose)
    except ew.InputError as error:
        message = str(error)
    else:
        message = "" if frame.columns.is_unique else "cannot read"
    assert "cannot read" not in message
