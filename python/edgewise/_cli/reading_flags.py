"""The flags that say how a table is read. Each has the name of an option of `read_table`."""

import argparse


def add_reading(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "reading", "How the file is written is worked out; these settle doubts."
    )
    for name, metavar, text in (
        ("columns", "NAMES", "the variables to take, with commas between; or patterns, as 'Q*'"),
        ("exclude", "NAMES", "columns to leave out, likewise"),
        ("sheet", "NAME", "of a workbook; a table in an R file; a layer of an .h5ad file"),
        ("sep", "CHARACTER", "between cells; or tab, or space"),
        ("decimal", "MARK", "a point or a comma"),
        ("encoding", "NAME", "such as cp1251"),
    ):
        group.add_argument(f"--{name}", metavar=metavar, help=text)
    group.add_argument(
        "--na",
        action="append",
        metavar="CODE",
        help="one more code for a missing cell, such as -999",
    )
    group.add_argument(
        "--order",
        action="append",
        metavar="[NAME=]LOW,...,HIGH",
        help="levels in order, for every column with those words or for the one named",
    )
    group.add_argument(
        "--header", action=argparse.BooleanOptionalAction, help="whether the first row holds names"
    )
    group.add_argument("--skip", type=int, metavar="N", help="lines above the table")
    group.add_argument("--skip-footer", type=int, metavar="N", help="lines under it")
    group.add_argument("--transpose", action="store_true", help="the variables are in rows")
    group.add_argument(
        "--covariance", action="store_true", help="the file is a covariance or correlation matrix"
    )
    group.add_argument("--n", type=int, metavar="N", help="the observations behind that matrix")
    group.add_argument(
        "--nearest", action="store_true", help="take the nearest valid matrix if that one is not"
    )
