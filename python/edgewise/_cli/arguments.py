"""The flags. This imports nothing slow, so that --help answers at once."""

import argparse
from typing import NoReturn

from .._base.errors import InputError
from . import fit_flags
from .appraisal_flags import add_appraisal
from .common_flags import Command, add_local, add_numbers, add_output, add_parts, add_standard
from .layout import Layout, with_examples

_FIRST_ANALYSIS = """\
a first analysis:
  edgewise demo                       see it work on simulated data
  edgewise check table.csv            what in the data would make a graph wrong
  edgewise fit table.csv -o run.h5    a header line, and a column per variable
  edgewise summary run.h5             convergence and the most probable edges
  edgewise check-fit run.h5           what the fitted model misses
  edgewise plot run.h5 -o net.pdf     the network, or any other figure
  edgewise report run.h5              figures and tables, in run.html
  edgewise edges run.h5 > edges.csv   the probability of every edge

'edgewise COMMAND --help' explains a command and its options.
"""
_COMMUNITIES = "sets of variables, for bridge strength: 'a,b;c,d,e', by name or position from 0"


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see '{self.prog} --help')")


def _add_full(parser: argparse._ActionsContainer) -> None:
    text = "print the whole summary, with the priors, the defaults and the call"
    parser.add_argument("--full", action="store_true", help=text)


def _add_demo(command: Command) -> None:
    parser = command(
        "demo",
        "see it work on simulated data",
        "Simulate a table from a known network, fit it, and say how many of the true edges were "
        "found. It writes a chain file and a picture of the network.",
    )
    add_output(parser, "the chain file; the picture goes beside it (default a new demo*.h5)")
    add_numbers(parser, ("seed", int, "the seed of the data and of the run (default 1)"))


def _add_check(command: Command) -> argparse.ArgumentParser:
    description = with_examples(
        "Look in a table for what would make its network wrong, such as codes for missing cells, "
        "repeated measures or outliers. Each finding says what mends it. The exit code is 1 if "
        "there is any, and else 0. 'edgewise fit' gives the same findings for the same flags.",
        ("leave one column out", "check table.csv --exclude total"),
        ("check a diary study", "check diary.csv --subject id --day date --time beep"),
    )
    return command("check", "look for what would make a network wrong", description)


def _add_resume(on_a_run: Command) -> None:
    description = with_examples(
        "Go on with a run, in the same chain file. With no option, a run that was stopped is "
        "finished as it was planned.",
        ("sample for ten more minutes", "resume run.h5 --until-seconds 600"),
    )
    parser = on_a_run("resume", "finish a run that was stopped, or make it longer", description)
    add_numbers(parser, ("draws", int, "add N draws to each chain"))
    fit_flags.add_stopping(parser)
    fit_flags.add_resources(parser)
    _add_full(parser)


def _add_overviews(on_a_run: Command) -> None:
    summary = on_a_run(
        "summary",
        "print a run's model, convergence and most probable edges",
        "Print what 'edgewise fit' printed: any findings in the data, the model, whether the "
        "chains agree, and the most probable edges. The run may still be going.",
    )
    _add_full(summary)
    report = on_a_run(
        "report",
        "write a run's results and figures as one web page",
        "Write one HTML page that needs no other file, with the findings in the data, whether the "
        "chains agree, the network and its edges.",
    )
    add_output(report, "the page (default the chain file's name, with .html)")
    report.add_argument(
        "--sensitivity", action="store_true", help="also try other priors, which takes new runs"
    )


def _add_network_tables(on_a_run: Command) -> None:
    edges = on_a_run(
        "edges",
        "print every pair of variables, as CSV",
        with_examples(
            "Print a row for each pair of variables, the most probable edge first: its "
            "probability, its Bayes factor, its partial correlation with a 95% interval, whether "
            "the chains agree on it (settled), and its own estimate, which no prior has shrunk.",
            ("save the table", "edges run.h5 > edges.csv"),
        ),
    )
    edges.add_argument(
        "--above", type=float, metavar="P", help="only the pairs whose probability is above P"
    )
    classify = on_a_run(
        "classify",
        "print whether each edge is present, absent or undecided, as CSV",
        with_examples(
            "Print a verdict for each pair of variables. An edge is present if its probability is "
            "above 0.5 and its Bayes factor is above the threshold. Otherwise it is absent if its "
            "own 95% interval lies within the margin (small), and undecided if not.",
            ("take partial correlations up to 0.15 as negligible", "classify run.h5 --margin 0.15"),
        ),
    )
    add_standard(classify)
    classify.add_argument(
        "--differences",
        action="store_true",
        help="after fit --by or --moderator: call each pair different, equal or undecided",
    )
    centrality = on_a_run(
        "centrality",
        "print how central each variable is, as CSV",
        "Print a row for each variable, with 95% intervals: its degree (number of edges), strength "
        "(sum of the sizes of its partial correlations), expected influence (their sum with signs) "
        "and predictability (share of its variance that its neighbours explain).",
    )
    for each in (edges, classify, centrality):
        add_parts(each)
    add_local(edges)
    centrality.add_argument("--communities", help=f"{_COMMUNITIES}; or auto, to find them")
    sensitivity = on_a_run(
        "sensitivity",
        "print each edge's verdict under other priors, as CSV",
        "Print whether each edge is present, absent or undecided under the run's prior, and under "
        "priors that expect fewer, more, weaker and stronger edges. It takes new runs, and so can "
        "take several times as long as the fit.",
    )
    add_standard(sensitivity)
    add_numbers(
        sensitivity,
        ("error", float, "the Monte Carlo error at which a new run stops (default 0.0125)"),
        ("threads", int, "cores to use (default all)"),
    )


def _add_model_tables(on_a_run: Command) -> None:
    differences = on_a_run(
        "differences",
        "after fit --by: print how the groups differ, as CSV",
        "For a run that was fitted with --by or --moderator, print a row for each pair of "
        "variables, and for each lagged effect: the probability that it differs between the groups "
        "or along the moderator, and by how much. For verdicts, see 'classify --differences'.",
    )
    differences.add_argument(
        "--of",
        metavar="WHAT",
        help="edges (default); or, for a row for each variable, degree, strength, "
        "expected_influence, predictability or bridge_strength",
    )
    differences.add_argument("--communities", help=_COMMUNITIES)
    on_a_run(
        "overall",
        "after fit --by: print whether all edges are stronger, as CSV",
        "For a run that was fitted with --by or --moderator, print the size of the edges in one "
        "network as a multiple of that in another, with a 95% interval.",
    )
    temporal = on_a_run(
        "temporal",
        "after fit --time: print the edges across time, as CSV",
        "For a run with lags, print a row for each source, target and lag: the probability that "
        "the source predicts the target that many steps later, the coefficient, and whether the "
        "effect is present, absent or undecided.",
    )
    add_standard(temporal)
    temporal.add_argument("--population", metavar="LABEL", help="after fit --by: this group's own")
    add_local(temporal)
    on_a_run(
        "heterogeneity",
        "after fit --subject: print how much people differ, as CSV",
        "For a run in which each subject has networks of its own, print a row for each edge and "
        "each lagged effect: its mean, and its standard deviation between subjects.",
    )
    levels = on_a_run(
        "levels",
        "print which levels make the edges of unordered nodes, as CSV",
        "For a run with unordered nodes, print a row for each level and neighbour: how far the "
        "neighbour lies above its mean at that level, with a 95% interval.",
    )
    levels.add_argument(
        "--above", type=float, metavar="P", help="for edges more probable than P (default 0.5)"
    )
    on_a_run(
        "clusters",
        "print learned clusters of variables, as CSV",
        "For a run that was fitted with --graph-prior stochastic-blocks, print each variable's "
        "cluster, and the probability that it shares a cluster with each of the others.",
    )
    on_a_run(
        "terms",
        "after fit --covariates: print the coefficients, as CSV",
        "For a regression, print a row for each coefficient: the probability that it is in the "
        "model, its mean, its standard deviation and its 95% interval.",
    )


def _add_simulate(command: Command) -> None:
    description = with_examples(
        "Write a table that is drawn from a known network, to try a model on.",
        ("300 answers to 12 items", "simulate --n 300 --p 12 --data ordinal -o table.csv"),
    )
    parser = command("simulate", "write a table whose network is known", description)
    add_output(parser, "the CSV file to write (default standard output)")
    parser.add_argument(
        "--truth",
        metavar="FILE",
        help="also write the true precision matrix as CSV; it is zero where there is no edge",
    )
    add_numbers(
        parser,
        ("n", int, "the number of rows (default 200)"),
        ("p", int, "the number of variables (default 20)"),
        ("seed", int, "the same seed gives the same table (default random)"),
    )
    for name, text in (
        (
            "data",
            "the kind of columns: gaussian (default), non-gaussian, t, count, ordinal, binary, "
            "categorical, mixed or curves",
        ),
        (
            "graph",
            "the shape of the network: random (default), cluster, scale-free, hub, star, circle, "
            "lattice, small-world, ar1, ar2, block, incomplete-block, decomposable, or an "
            "adjacency MATRIX.csv",
        ),
        (
            "precision",
            "the strengths of the edges: dominant, for edges of like size, or a precision "
            "MATRIX.csv (default a G-Wishart draw, in which some are faint)",
        ),
        ("groups", "the clusters, hubs or blocks: 'x1,x2;x3,x4', or a size for consecutive ones"),
    ):
        parser.add_argument(f"--{name}", help=text)
    add_numbers(
        parser,
        ("degree", float, "the mean number of neighbours of a variable (default 2)"),
        ("missing", float, "the probability that a cell is missing (default 0)"),
        ("levels", int, "the levels of an ordinal or categorical column (default 4)"),
        ("tail-df", float, "the degrees of freedom of t data (default 3)"),
        ("points", int, "the points on each curve (default 100)"),
        ("noise", float, "the standard deviation of the noise on curves (default 0.1)"),
    )


def build_parser(*, for_fit: bool) -> argparse.ArgumentParser:
    """The flags of `fit` come from the models, which are slow to import."""
    parser = _Parser(
        prog="edgewise",
        description="Learn which variables depend on which, with probabilities.",
        epilog=_FIRST_ANALYSIS,
        formatter_class=Layout,
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="store_true", help="print the version")
    commands = parser.add_subparsers(dest="command", title="commands", metavar="COMMAND")

    def command(name: str, text: str, description: str) -> argparse.ArgumentParser:
        # A flag that is not given is left out, so that the library's default holds.
        return commands.add_parser(
            name,
            help=text,
            description=description,
            usage="%(prog)s FILE [options]" if name in ("check", "fit") else None,
            add_help=name != "fit",  # which has it among its first flags
            formatter_class=Layout,
            argument_default=argparse.SUPPRESS,
            allow_abbrev=False,
        )

    def on_a_run(name: str, text: str, description: str) -> argparse.ArgumentParser:
        result = command(name, text, description)
        result.add_argument("run", metavar="RUN.h5", help="a chain file, from 'edgewise fit -o'")
        return result

    _add_demo(command)
    check = _add_check(command)
    fit = command("fit", "learn a network from a table", fit_flags.DESCRIPTION)
    if for_fit:
        fit_flags.add_check(check)
        fit_flags.add_fit(fit)
        _add_full(fit.add_argument_group("what is printed"))
    for add in (_add_resume, _add_overviews):
        add(on_a_run)
    add_appraisal(command, on_a_run)
    for add in (_add_network_tables, _add_model_tables):
        add(on_a_run)
    _add_simulate(command)
    return parser
