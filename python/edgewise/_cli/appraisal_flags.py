"""The flags of what is asked after a fit: communities, checks, replication, plans and figures."""

import argparse

from . import reading_flags
from .common_flags import Command, add_local, add_numbers, add_output, add_parts, add_standard
from .layout import with_examples

_SEED = "seed", int, "the same seed gives the same answer (default 0)"
_THREADS = "threads", int, "cores to use (default all)"


def _add_figure(parser: argparse.ArgumentParser, what: str) -> None:
    parser.add_argument("--figure", metavar="FILE", help=f"also draw {what}, as PDF, SVG or PNG")
    parser.add_argument("--overwrite", action="store_true", help="replace the figure if it exists")


def _add_progress(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--progress",
        action=argparse.BooleanOptionalAction,
        help="whether to show a progress bar (default on a terminal)",
    )


def _add_communities(on_a_run: Command) -> None:
    parser = on_a_run(
        "communities",
        "print which variables belong together, as CSV",
        "Print each variable's community, found from the strengths of the edges. Its stability is "
        "the share of the draws that put it there and are more modular than chance; below 0.5, "
        "the community is not shown to exist.",
    )
    add_numbers(parser, ("resolution", float, "above 1 for smaller communities (default 1)"), _SEED)
    add_parts(parser)


def _add_check_fit(on_a_run: Command) -> None:
    description = with_examples(
        "Compare the data with tables that are simulated from the fit. It looks for curved "
        "relations, interactions, tails, a mixture of groups, and correlations that the graph does "
        "not reproduce. Each finding says what mends it. The exit code is 1 if there is any.",
        ("also draw the worst", "check-fit run.h5 --figure worst.png"),
    )
    parser = on_a_run("check-fit", "look for what the fitted model misses", description)
    parser.set_defaults(command="check_fit")
    add_numbers(parser, ("tables", int, "how many to simulate (default 30)"), _SEED)
    _add_figure(parser, "the worst")


def _add_replication(on_a_run: Command) -> None:
    description = with_examples(
        "Print a row for each pair of variables: what a second sample of other people was expected "
        "to show, what it showed, and whether that is surprising. The overall statement goes to "
        "standard error. FILE is the second table, or the chain file of its own fit.",
        ("save the table", "replication run.h5 second.csv > pairs.csv"),
    )
    parser = on_a_run("replication", "print whether a second sample agrees, as CSV", description)
    reading_flags.add_table(parser)
    level = "level", float, "the probability of each pair's interval (default 0.95)"
    add_numbers(parser, level, _SEED, _THREADS)
    _add_progress(parser)
    _add_figure(parser, "seen against expected")
    reading_flags.add_reading(parser)


def _add_plan(command: Command) -> None:
    description = with_examples(
        "Simulate new studies and fit them. For each number of rows, print the edges that are "
        "called present, the share of the true edges that are found, the share of the pairs that "
        "are left undecided, and the error of the estimates.",
        ("from a pilot study", "plan run.h5 --rows 250,500,1000 --figure plan.pdf"),
        ("from a network that you suppose", "plan --network edges.csv --levels 5 --rows 250,500"),
    )
    parser = command("plan", "print what larger studies would find, as CSV", description)
    parser.add_argument("run", nargs="?", metavar="RUN.h5", help="the chain file of a pilot study")
    parser.add_argument("--rows", required=True, metavar="N,N,...", help="the numbers of rows")
    parser.add_argument(
        "--network",
        metavar="FILE",
        help="partial correlations to suppose: a matrix, or the columns a, b, partial_correlation",
    )
    add_numbers(
        parser,
        ("levels", int, "without a pilot: the answers to each item (default continuous)"),
        ("repeats", int, "studies for each number of rows (default 10)"),
    )
    add_standard(parser)
    add_numbers(parser, _SEED, _THREADS)
    _add_progress(parser)
    _add_figure(parser, "the plan")


def _add_plot(on_a_run: Command) -> None:
    description = with_examples(
        "Write any figure of post.plot to a file, whose ending gives the format, such as .pdf, "
        ".svg, .png or .tiff. A figure takes the flags that are options of its method.",
        ("for a journal's column", "plot run.h5 --width 3.5 --verdict present -o network.pdf"),
        ("colour the communities", "plot run.h5 network --groups communities -o network.png"),
        ("another figure", "plot run.h5 centrality --measure degree -o degree.svg"),
    )
    parser = on_a_run("plot", "write a figure to a file", description)
    parser.add_argument(
        "figure",
        nargs="?",
        metavar="FIGURE",
        help="network (default), intervals, centrality, probabilities, trace, check-fit or "
        "another; a wrong name lists those of the run",
    )
    add_output(parser, "the file to write (default the names of the run and the figure, as PNG)")
    add_numbers(
        parser,
        ("width", float, "in inches; a journal's column has about 3.5"),
        ("dpi", int, "dots to the inch (default 300)"),
    )
    networks = parser.add_argument_group("networks")
    add_numbers(
        networks,
        ("threshold", float, "draw the edges whose probability is above this (default 0.5)"),
        ("fdr", float, "or those within this false discovery rate"),
        ("bayes-factor", float, "or those that are present at this Bayes factor"),
        ("minimum", float, "with --individual or --at: the least size that is drawn"),
        ("maximum", float, "the size that gets the full width"),
        ("lag", int, "draw the effects after so many steps"),
        ("seed", int, "another seed gives another layout"),
    )
    for name, metavar, text in (
        ("verdict", "WORDS", "draw the edges with these verdicts, such as present,undecided"),
        ("groups", "SETS", "colour the nodes: 'a,b;c,d,e', or the word communities"),
        ("layout", "WORD", "force or circle"),
        ("labels", "NAMES", "name these variables; or all, or none"),
    ):
        networks.add_argument(f"--{name}", metavar=metavar, help=text)
    networks.add_argument("--no-legend", dest="legend", action="store_false", help="leave it out")
    others = parser.add_argument_group("other figures")
    add_numbers(
        others,
        ("count", int, "how many edges, variables or graphs"),
        ("level", float, "the probability of an interval (default 0.95)"),
        ("finding", int, "for check-fit: which one, from 0"),
    )
    for name, metavar, text in (
        ("measure", "NAME", "for centrality: strength (default), degree and so on"),
        ("communities", "SETS", "for bridge_strength: 'a,b;c,d,e', or the word auto"),
        ("name", "NAME", "for precision: which matrix, such as partial_correlations"),
        ("pair", "A,B", "for moderator: the edge to draw"),
        ("table", "FILE", "for plan, replication or sensitivity: the CSV that the command printed"),
        ("truth", "FILE", "for roc: the true graph, as a matrix"),
    ):
        others.add_argument(f"--{name}", metavar=metavar, help=text)
    add_parts(others)
    add_local(others)


def add_appraisal(command: Command, on_a_run: Command) -> None:
    for add in (_add_plot, _add_communities, _add_check_fit, _add_replication):
        add(on_a_run)
    _add_plan(command)
