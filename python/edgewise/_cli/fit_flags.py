"""The flags of `edgewise fit`. Each has the name of the option that it sets."""

import argparse
from typing import Any

from .reading_flags import add_reading

_SWITCH = argparse.BooleanOptionalAction
_KINDS: dict[str, dict[str, Any]] = {
    "TEXT": {},
    "N": {"type": int, "metavar": "N"},
    "X": {"type": float, "metavar": "X"},
    "X X": {"type": float, "metavar": "X", "nargs": 2},
    "SWITCH": {"action": _SWITCH},
}


def _add_model(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("model")
    group.add_argument(
        "--model",
        help="auto (default: gaussian, copula or categorical, by the columns), student, "
        "pseudo-likelihood, decomposable, regression, time-series, counts, compositional, "
        "discrete-weibull, or functional (a curve in each row)",
    )
    group.add_argument(
        "--groups",
        help="for a block graph: 'a,b;c;d,e' by name or position from 0, "
        "or a size for consecutive groups",
    )
    group.add_argument(
        "--graph-prior",
        metavar="PRIOR",
        help="uniform, bernoulli:0.1, bernoulli:MATRIX.csv, beta-bernoulli:1,1, "
        "size-based:1,1, or stochastic-blocks to learn clusters "
        "(default by the model and the size of the table)",
    )
    group.add_argument(
        "--df", type=float, help="of the prior on the precision; above 2 (default 3, or 5)"
    )
    group.add_argument(
        "--inverse-scale",
        metavar="D",
        help="of that prior: learn (default without --df), identity or a MATRIX.csv",
    )
    for name, text in (("center", "subtract the means"), ("standardize", "scale to variance 1")):
        group.add_argument(f"--{name}", action=_SWITCH, help=f"{text} (default)")


def _add_decomposable(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("decomposable and regression models")
    group.add_argument(
        "--scale", help="of the prior: equicorrelated (default), identity or scatter"
    )
    for name in ("tau", "rho"):
        group.add_argument(f"--{name}", type=float, help="of that scale (default learned)")
    group.add_argument("--most-df", type=float, metavar="DF", help="learn df, from --df up to this")


def _add_own(parser: argparse.ArgumentParser) -> None:
    from .._models.registry import SAMPLERS

    for sampler in dict.fromkeys(SAMPLERS.values()):
        group = parser.add_argument_group(f"{sampler._model_types[0].name} model")
        for name, kind, text in sampler._flags:
            how = _KINDS.get(kind, {"metavar": kind})
            group.add_argument(f"--{name.replace('_', '-')}", help=text, **how)


def add_execution(group: argparse._ActionsContainer) -> None:
    group.add_argument(
        "--until-error",
        type=float,
        metavar="X",
        help="go on until the chains agree and each edge has this Monte Carlo error, such as 0.01",
    )
    group.add_argument(
        "--until-seconds",
        type=float,
        metavar="X",
        help="stop after this long (default 3600 with --until-error); alone, sample for this long",
    )
    group.add_argument("--threads", type=int, metavar="N", help="cores to use (default all)")
    group.add_argument(
        "--scheduler", metavar="ADDRESS", help="of a Dask cluster, to run the chains on"
    )
    group.add_argument("--progress", action=_SWITCH, help="show a bar (default on a terminal)")


def _add_sampling(parser: argparse.ArgumentParser) -> None:
    run = parser.add_argument_group("sampling")
    run.add_argument(
        "--kernel",
        help="sweep or joint-sweep (default by the data), birth-death, add-remove, reversible-jump "
        "or double-reversible-jump",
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
    run.add_argument(
        "--start",
        help="apart (the usual default), empty, full, an adjacency MATRIX.csv, or a RUN.h5",
    )
    for name, text in (
        ("draws", "draws kept from each chain (default until the chains agree)"),
        ("warmup", "iterations before the first that counts (default 500)"),
        ("chains", "independent chains (default 4)"),
        ("thin", "iterations for each kept draw (default 1 to 5)"),
        ("seed", "makes the run repeatable (default a new one)"),
    ):
        run.add_argument(f"--{name}", type=int, metavar="N", help=text)
    run.add_argument(
        "--precision-draws", action=_SWITCH, help="store them, as intervals need (default)"
    )
    add_execution(run)


def add_fit(parser: argparse.ArgumentParser) -> None:
    for add in (_add_model, _add_sampling, add_reading, _add_decomposable, _add_own):
        add(parser)
