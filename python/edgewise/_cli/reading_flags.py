"""The flags that say how a table is read. Each has the name of an option of `read_table`."""

import argparse


def add_table(group: argparse._ActionsContainer) -> None:
    """The file, and which of its columns are variables."""
    group.add_argument(
        "data",
        metavar="FILE",
        help="a table with a row for each observation and a column for each variable: CSV or other "
        "text, .xlsx, Parquet, Feather, .npy, SPSS, Stata, SAS, R, .h5ad, BIOM, a GEO series "
        "matrix, or - for standard input",
    )
    group.add_argument(
        "--columns",
        metavar="NAMES",
        help="take only these columns: names with commas between, or patterns such as 'Q*'",
    )
    group.add_argument("--exclude", metavar="NAMES", help="leave these columns out, given likewise")


def _add_cells(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("missing cells, limits and worded answers")
    group.add_argument(
        "--na",
        action="append",
        metavar="[NAME=]CODE",
        help="treat this code as a missing cell, such as -999, or NAME=CODE for one "
        "column; may be repeated",
    )
    group.add_argument(
        "--below",
        action="append",
        metavar="[NAME=]NUMBER",
        help="this number was put in for values under a limit of detection; may be repeated. Cells "
        "such as <0.05 and ND need no flag",
    )
    group.add_argument(
        "--order",
        action="append",
        metavar="[NAME=]LOW,...,HIGH",
        help="the order of worded answers, for every column with those words or for the one named; "
        "may be repeated. Common scales, as of agreement, need none",
    )


def _add_format(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "the file's format", "It is worked out from the file. Give these if that goes wrong."
    )
    for name, metavar, text in (
        ("sheet", "NAME", "a sheet of a workbook, a table in an R file or a layer of an .h5ad"),
        ("sep", "CHARACTER", "the character between cells, or the word tab or space"),
        ("decimal", "MARK", "the decimal mark: a point or a comma"),
        ("encoding", "NAME", "the text encoding, such as cp1251"),
    ):
        group.add_argument(f"--{name}", metavar=metavar, help=text)
    group.add_argument(
        "--header", action=argparse.BooleanOptionalAction, help="whether the first row holds names"
    )
    group.add_argument("--skip", type=int, metavar="N", help="skip N lines above the table")
    group.add_argument("--skip-footer", type=int, metavar="N", help="skip N lines under the table")
    group.add_argument("--transpose", action="store_true", help="the variables are in rows")


def _add_matrix(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("a covariance or correlation matrix in place of rows")
    group.add_argument(
        "--covariance", action="store_true", help="the file is such a matrix; needs --n"
    )
    group.add_argument("--n", type=int, metavar="N", help="the number of observations behind it")
    group.add_argument(
        "--nearest",
        action="store_true",
        help="if no data could give that matrix, as after rounding, take the nearest valid one",
    )


def add_reading(parser: argparse.ArgumentParser) -> None:
    for add in (_add_cells, _add_format, _add_matrix):
        add(parser)
