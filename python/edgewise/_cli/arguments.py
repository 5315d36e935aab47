"""The flags. This imports nothing slow, so that --help answers at once."""

import argparse
from typing import NoReturn

from .._errors import InputError

_FIRST_ANALYSIS = """\
a first analysis:
  edgewise demo                       see it work on simulated data
  edgewise fit table.csv -o run.h5    a header line, and a column for each variable
  edgewise summary run.h5             convergence and the most probable edges
  edgewise edges run.h5 > edges.csv   the probability of every edge
"""


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see '{self.prog} --help')")


def _add_output(parser: argparse.ArgumentParser, text: str) -> None:
    parser.add_argument("-o", "--output", dest="path", metavar="FILE", help=text)
    parser.add_argument("--overwrite", action="store_true", help="replace the output if it exists")


def _add_curves(parser: argparse.ArgumentParser) -> None:
    curves = parser.add_argument_group(
        "functional model", "The grid is read from the headers, such as W_899.3."
    )
    curves.add_argument("--n-basis", type=int, metavar="N", help="cubic B-splines (default 20)")
    curves.add_argument("--graph", help="learn (default), diagonal, or an adjacency MATRIX.csv")
    curves.add_argument(
        "--mean-variance", type=float, metavar="V", help="of the prior on the mean's coefficients"
    )
    curves.add_argument(
        "--noise-prior",
        type=float,
        nargs=2,
        metavar=("SHAPE", "RATE"),
        help="of the noise precision",
    )
    curves.add_argument(
        "--coefficient-thin",
        type=int,
        metavar="N",
        help="draws for each stored set of coefficients",
    )


def _add_fit(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("data", metavar="FILE", help="a CSV file with a column for each variable")
    _add_output(parser, "the chain file to write; without it only the summary is printed")
    model = parser.add_argument_group("model")
    model.add_argument(
        "--model", help="auto (default), gaussian, or functional (a curve in each row)"
    )
    model.add_argument(
        "--groups",
        help="for a block graph: 'a,b;c;d,e' by name or position from 0, "
        "or a size for consecutive groups",
    )
    model.add_argument(
        "--graph-prior",
        metavar="PRIOR",
        help="uniform, bernoulli:0.1, bernoulli:MATRIX.csv, or beta-bernoulli:1,1 (default)",
    )
    model.add_argument("--df", type=float, help="of the G-Wishart prior; above 2 (default 3)")
    model.add_argument("--inverse-scale", metavar="MATRIX.csv", help="its D (default the identity)")
    for name, text in (("center", "subtract the means"), ("standardize", "scale to variance 1")):
        model.add_argument(
            f"--{name}", action=argparse.BooleanOptionalAction, help=f"{text} (default)"
        )
    _add_curves(parser)
    run = parser.add_argument_group("sampling")
    run.add_argument(
        "--kernel",
        help="sweep (default), birth-death, add-remove, reversible-jump or double-reversible-jump",
    )
    run.add_argument(
        "--add-probability", type=float, metavar="P", help="of the last three kernels (default 0.5)"
    )
    run.add_argument(
        "--proposal-scale",
        type=float,
        metavar="SD",
        help="of the last two (default adapted in warm-up)",
    )
    run.add_argument(
        "--ratio",
        help="auto (default), exchange (exact), calibrated or closed-form (approximations)",
    )
    run.add_argument("--start", help="empty (default), full, an adjacency MATRIX.csv, or a RUN.h5")
    for name, text in (
        ("draws", "draws kept from each chain (default 1000)"),
        ("warmup", "iterations before the first that counts (default 500)"),
        ("chains", "independent chains (default 4)"),
        ("thin", "iterations for each kept draw (default 1)"),
        ("seed", "makes the run repeatable (default a new one)"),
        ("threads", "cores to use (default all)"),
    ):
        run.add_argument(f"--{name}", type=int, metavar="N", help=text)
    run.add_argument(
        "--progress",
        action=argparse.BooleanOptionalAction,
        help="show a bar (default on a terminal)",
    )


def build_parser() -> argparse.ArgumentParser:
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
    _add_fit(command("fit", "sample the posterior over graphs for a table"))
    for name, text in (
        ("summary", "print the model, convergence and most probable edges of a run"),
        ("edges", "print a row for each pair of variables, as CSV"),
    ):
        command(name, text).add_argument("path", metavar="FILE", help="a chain file")
    return parser
