"""The flags. This imports nothing slow, so that --help answers at once."""

import argparse
from typing import NoReturn

from .._base.errors import InputError
from .fit_flags import add_execution, add_fit
from .reading_flags import add_reading

_FIRST_ANALYSIS = """\
a first analysis:
  edgewise demo                       see it work on simulated data
  edgewise check table.csv            what in the data would make a graph wrong
  edgewise fit table.csv -o run.h5    a header line, and a column for each variable
  edgewise summary run.h5             convergence and the most probable edges
  edgewise report run.h5              the same with figures, in run.html
  edgewise edges run.h5 > edges.csv   the probability of every edge
"""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see '{self.prog} --help')")


def _add_output(parser: argparse.ArgumentParser, text: str) -> None:
    parser.add_argument("-o", "--output", dest="path", metavar="FILE", help=text)
    parser.add_argument("--overwrite", action="store_true", help="replace the output if it exists")


def _add_simulate(parser: argparse.ArgumentParser) -> None:
    _add_output(parser, "the CSV file to write (default standard output)")
    parser.add_argument(
        "--truth",
        metavar="FILE",
        help="a CSV file for the true precision matrix, which is zero off the graph",
    )
    parser.add_argument(
        "--graph",
        help="random (default), cluster, scale-free, hub, star, circle, lattice, small-world, ar1, "
        "ar2, block, incomplete-block, decomposable, or an adjacency MATRIX.csv",
    )
    parser.add_argument(
        "--data",
        help="gaussian (default), non-gaussian, t, count, ordinal, binary, categorical, mixed "
        "or curves",
    )
    parser.add_argument("--precision", help="dominant, or a MATRIX.csv (default a G-Wishart draw)")
    parser.add_argument("--groups", help="the clusters, hubs or blocks, as for fit")
    for name, kind, text in (
        ("n", int, "rows (default 200)"),
        ("p", int, "variables (default 20)"),
        ("degree", float, "the mean number of neighbours (default 2)"),
        ("missing", float, "the probability that a cell is missing"),
        ("levels", int, "of an ordinal or categorical column (default 4)"),
        ("tail-df", float, "of t data (default 3)"),
        ("points", int, "of each curve (default 100)"),
        ("noise", float, "its standard deviation on curves (default 0.1)"),
        ("seed", int, "makes the data repeatable"),
    ):
        parser.add_argument(f"--{name}", type=kind, metavar="N" if kind is int else "X", help=text)


def build_parser(*, for_fit: bool) -> argparse.ArgumentParser:
    """The flags of `fit` come from the models, which are slow to import."""
    parser = _Parser(
        prog="edgewise",
        description="Learn which variables depend on which, with probabilities.",
        epilog=_FIRST_ANALYSIS,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="store_true", help="print the version")
    commands = parser.add_subparsers(dest="command", title="commands", metavar="COMMAND")

    def command(name: str, text: str) -> argparse.ArgumentParser:
        # A flag that is not given is left out, so that the library's default holds.
        return commands.add_parser(
            name,
            help=text,
            description=text,
            argument_default=argparse.SUPPRESS,
            allow_abbrev=False,
        )

    demo = command("demo", "simulate data, fit them, and compare the result with the truth")
    _add_output(demo, "the chain file; the picture goes beside it (default a new demo*.h5)")
    demo.add_argument("--seed", type=int, metavar="N", help="of the data and the run (default 1)")
    check = command("check", "look for what would make a graph wrong; exit with 1 if there is any")
    check.add_argument("data", metavar="FILE", help="a table, as for fit")
    add_reading(check)
    fit = command("fit", "sample the posterior over graphs for a table")
    fit.add_argument(
        "data",
        metavar="FILE",
        help="a column for each variable: text, .xlsx, Parquet, .npy, SPSS, Stata, SAS, R, .h5ad, "
        "a GEO series matrix, or - for standard input",
    )
    _add_output(fit, "the chain file to write; without it only the summary is printed")
    if for_fit:
        add_fit(fit)

    def on_a_run(name: str, text: str) -> argparse.ArgumentParser:
        result = command(name, text)
        result.add_argument("run", metavar="FILE", help="a chain file")
        return result

    resume = on_a_run("resume", "finish a run that was stopped, or add draws to it")
    resume.add_argument(
        "--draws", type=int, metavar="N", help="to add to each chain (default those that it lacks)"
    )
    add_execution(resume)
    on_a_run("summary", "print the model, convergence and most probable edges of a run")
    edges = on_a_run("edges", "print a row for each pair of variables, as CSV")
    centrality = on_a_run("centrality", "print each variable's strength and more, as CSV")
    differences = on_a_run("differences", "print how the populations of --by differ, as CSV")
    differences.add_argument("--of", help="edges (default), or a column of 'centrality'")
    for each in (edges, centrality):
        each.add_argument("--population", metavar="LABEL", help="one of those of --by")
        each.add_argument("--between", action="store_true", help="the network between subjects")
    on_a_run("temporal", "print the edges from one time to a later one, as CSV")
    for each in (centrality, differences):
        each.add_argument("--communities", help="for bridge strength, as --groups of fit")
    on_a_run("clusters", "print each variable's cluster, and how often it joins each other, as CSV")
    sensitivity = on_a_run("sensitivity", "print each edge's verdict under other priors, as CSV")
    for name, kind, text in (
        ("threshold", float, "the Bayes factor that decides (default 10)"),
        ("error", float, "the Monte Carlo error of new runs (default 0.0125)"),
        ("threads", int, "cores to use (default all)"),
    ):
        sensitivity.add_argument(
            f"--{name}", type=kind, metavar="N" if kind is int else "X", help=text
        )
    on_a_run("terms", "print a row for each coefficient of a regression, as CSV")
    report = on_a_run("report", "write a run's verdict, figures and edges as one web page")
    _add_output(report, "the page (default the chain file's name, with .html)")
    report.add_argument(
        "--sensitivity", action="store_true", help="also try other priors, which takes new runs"
    )
    _add_simulate(command("simulate", "write a table whose graph is known"))
    return parser
