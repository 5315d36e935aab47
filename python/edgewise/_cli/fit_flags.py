"""The flags of `edgewise fit`. Each has the name of the option that it sets."""

import argparse
from typing import Any

from .layout import with_examples
from .reading_flags import add_reading, add_table

DESCRIPTION = with_examples(
    "Learn a network from a table. Two variables are joined by an edge if they depend on each "
    "other even when all the others are known, and each edge gets a probability. The model, the "
    "priors and the length of the run are chosen from the data, and the summary says how.",
    ("print a summary, and keep the run for 'edgewise report'", "fit table.csv -o run.h5"),
    ("take some columns, in which -99 is missing", "fit table.csv --columns 'Q*' --na -99"),
    ("adjust for covariates", "fit table.csv --adjust age,site --nominal site"),
    ("compare the networks of two groups", "fit table.csv --by sex"),
    ("compare the same people before and after", "fit waves.csv --by phase --subject id"),
    ("a diary study", "fit diary.csv --subject id --day date --time beep"),
    ("allow for batches and other causes that were not measured", "fit genes.csv --factors auto"),
)

_SWITCH = argparse.BooleanOptionalAction
_KINDS: dict[str, dict[str, Any]] = {
    "TEXT": {},
    "N": {"type": int, "metavar": "N"},
    "X": {"type": float, "metavar": "X"},
    "X X": {"type": float, "metavar": "X", "nargs": 2},
    "SWITCH": {"action": _SWITCH},
}


def _add_model(group: argparse._ActionsContainer) -> None:
    group.add_argument(
        "--model",
        help="one of the models below (default auto: gaussian, copula or categorical, as the "
        "columns call for)",
    )


def _add_common(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("what most analyses need")
    add_table(group)
    group.add_argument(
        "-o",
        "--output",
        dest="path",
        metavar="RUN.h5",
        help="keep the run in this chain file, which the other commands read; without it only the "
        "summary is printed",
    )
    group.add_argument("--overwrite", action="store_true", help="replace that file if it exists")
    _add_model(group)
    group.add_argument(
        "--seed", type=int, metavar="N", help="the same seed gives the same result (default random)"
    )
    group.add_argument("-h", "--help", action="help", help="show this help")


def _add_models(parser: argparse.ArgumentParser) -> None:
    from .._fitting.registry import SAMPLERS

    samplers = dict.fromkeys(SAMPLERS.values())
    lines = [
        f" {name:<19}{use}"
        for sampler in samplers
        for name, use in zip(sampler._names(), sampler._uses, strict=False)
    ]
    parser.add_argument_group("the models, and what each is for", "\n".join(lines))
    for sampler in sorted(samplers, key=lambda sampler: not sampler._topic):
        names = " or ".join(sampler._names())
        group = parser.add_argument_group(sampler._topic or f"--model {names}")
        for name, kind, text in sampler._flags:
            how = _KINDS.get(kind, {"metavar": kind})
            group.add_argument(f"--{name.replace('_', '-')}", help=text, **how)


def add_stopping(group: argparse._ActionsContainer) -> None:
    group.add_argument(
        "--until-error",
        type=float,
        metavar="X",
        help="go on until the chains agree and no edge's probability has a Monte Carlo error above "
        "X, such as 0.01",
    )
    group.add_argument(
        "--until-seconds",
        type=float,
        metavar="X",
        help="sample for X seconds; with --until-error, for at most that (default 3600)",
    )


def add_resources(group: argparse._ActionsContainer) -> None:
    group.add_argument("--threads", type=int, metavar="N", help="cores to use (default all)")
    group.add_argument(
        "--scheduler", metavar="ADDRESS", help="run the chains on the Dask cluster at this address"
    )
    group.add_argument(
        "--progress", action=_SWITCH, help="show a progress bar (default on a terminal)"
    )


def _count_or_auto(text: str) -> int | str:
    try:
        return text if text == "auto" else int(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"must be a whole number or auto, not {text!r}") from None


def _add_run(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "the length of the run",
        "The result is an average over random draws of the network, made by several independent "
        "chains. By default they run until they agree. A longer run has less Monte Carlo error, "
        "the noise of that averaging.",
    )
    add_stopping(group)
    for name, text in (
        ("draws", "keep exactly N draws from each chain"),
        ("chains", "the number of chains (default 4)"),
        ("thin", "keep one draw for every N iterations (default 1 to 5, by the table's size)"),
    ):
        group.add_argument(f"--{name}", type=int, metavar="N", help=text)
    group.add_argument(
        "--warmup",
        type=_count_or_auto,
        metavar="N|auto",
        help="discard the first N iterations of each chain, or as many as the chains take to meet "
        "(default auto where the model allows it, else 500)",
    )
    group = parser.add_argument_group("cores, space and progress")
    add_resources(group)
    group.add_argument(
        "--precision-draws",
        action=_SWITCH,
        help="store the strengths of the edges in every draw, which intervals need and which fill "
        "most of the file (default yes)",
    )


def _add_graph_prior(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("the prior on which edges there are")
    group.add_argument(
        "--graph-prior",
        metavar="PRIOR",
        help="bernoulli:0.1 gives each edge that probability, and bernoulli:MATRIX.csv each its "
        "own; beta-bernoulli:1,1 learns how dense the network is; hubs:1,1 also learns which "
        "variables have many edges, and stochastic-blocks clusters of variables; or uniform, or "
        "size-based:1,1 (default by the model and the table's size)",
    )
    group.add_argument(
        "--knowledge",
        metavar="PAIRS.csv",
        help="pairs that outside sources suggest are joined, in the columns a, b and maybe score; "
        "how far to trust them is learned",
    )
    group.add_argument(
        "--groups",
        help="sets of variables that are joined by all their edges or by none: 'a,b;c;d,e', by "
        "name or position from 0, or a size for consecutive sets. For groups of rows see --by",
    )


def _add_precision_prior(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group(
        "the prior on how strong edges are",
        "It is a law of the precision matrix, the inverse of the covariance matrix. --df and "
        "--inverse-scale choose the G-Wishart, and the last four flags are for the decomposable "
        "and regression models only.",
    )
    group.add_argument(
        "--precision-prior",
        metavar="PRIOR",
        help="learned-slab learns the sizes and signs of the edges; or g-wishart (default by the "
        "table)",
    )
    group.add_argument(
        "--df",
        type=float,
        help="the degrees of freedom, above 2; more expect weaker edges (default 3, or 5 for those "
        "two models)",
    )
    group.add_argument(
        "--inverse-scale",
        metavar="D",
        help="learn, identity or a MATRIX.csv (default learn, or identity if --df is given)",
    )
    for name, text in (
        ("center", "subtract each column's mean"),
        ("standardize", "scale each column to variance 1, so that the prior ignores its units"),
    ):
        group.add_argument(f"--{name}", action=_SWITCH, help=f"{text} (default yes)")
    group.add_argument(
        "--scale", help="the form of its scale: equicorrelated (default), identity or scatter"
    )
    for name, text in (("tau", "the size of"), ("rho", "the correlation in")):
        group.add_argument(f"--{name}", type=float, help=f"{text} that scale (default learned)")
    group.add_argument(
        "--most-df", type=float, metavar="DF", help="learn the degrees of freedom, from --df to DF"
    )


def _add_kernel(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("how the chains move (rarely needed)")
    group.add_argument(
        "--kernel",
        help="the algorithm: sweep or joint-sweep (default by the data), birth-death, add-remove, "
        "reversible-jump or double-reversible-jump. All aim at the same result",
    )
    group.add_argument(
        "--add-probability",
        type=float,
        metavar="P",
        help="how often the last three of those propose to add an edge (default 0.5)",
    )
    group.add_argument(
        "--proposal-scale",
        type=float,
        metavar="SD",
        help="the size of the steps of the last two (default adapted in warm-up)",
    )
    group.add_argument(
        "--ratio",
        help="how the prior's normalising constants are handled: exchange (exact), calibrated or "
        "closed-form (approximations), or auto (default: exact up to 10 variables)",
    )
    group.add_argument(
        "--start",
        help="the first graphs: apart (the usual default: a different one for each chain), empty, "
        "full, an adjacency MATRIX.csv, or the last graphs of a RUN.h5",
    )


def add_check(parser: argparse.ArgumentParser) -> None:
    """Those that bear on the data, or on the advice."""
    add_table(parser)
    for add in (_add_model, _add_models, add_reading, _add_precision_prior):
        add(parser)


def add_fit(parser: argparse.ArgumentParser) -> None:
    for add in (
        _add_common,
        _add_models,
        add_reading,
        _add_run,
        _add_graph_prior,
        _add_precision_prior,
        _add_kernel,
    ):
        add(parser)
