"""The summary in words."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd

from .._types import Floats
from .diagnostics import Diagnostics

_EDGES_SHOWN = 10


def _prior(prior: dict[str, Any]) -> str:
    values = [f"{v:g}" if isinstance(v, float) else v for k, v in prior.items() if k != "name"]
    return str(prior["name"]) + (f"({', '.join(values)})" if values else "")


def _field(name: str, text: str) -> str:
    return textwrap.fill(text, 100, initial_indent=f"{name:<16}", subsequent_indent=" " * 16)


def _model(info: dict[str, Any]) -> str:
    size = len(info["names"])
    groups = "" if info["groups"] is None else f" in {len(info['groups'])} groups"
    if info["model"] == "functional":
        lower, upper = info["domain"]
        curves = f"{info['n']} curves from {lower:g} to {upper:g}"
        return f"functional, {curves}, {size} basis functions{groups}"
    rows = info["n"] + info["center"]
    return f"{info['model']}, {size} variables{groups}, {rows:,.10g} observations"


def _kernel(info: dict[str, Any]) -> str:
    ratio = f", with the {info['ratio']} prior ratio" if info["ratio"] else ""
    exactness = "an approximation" if info["approximations"] else "exact"
    rate = (
        f"; {info['acceptance_rate']:.1%} of proposals accepted"
        if "acceptance_rate" in info
        else ""
    )
    return f"{info['kernel']}{ratio} ({exactness}){rate}"


def describe_trace(name: str, draws: Floats) -> str:
    lower, upper = np.quantile(draws, [0.025, 0.975])
    text = f"{draws.mean():.5g} (95% interval {lower:.5g} to {upper:.5g})"
    return _field(name.replace("_", " ").capitalize(), text)


def describe_run(info: dict[str, Any]) -> list[str]:
    return [
        _field("Model", _model(info)),
        _field("Priors", f"graph {_prior(info['graph_prior'])}; G-Wishart with df {info['df']:g}"),
        _field("Kernel", _kernel(info)),
        _field(
            "Run",
            f"{info['chains']} × {info['draws']} draws after {info['warmup']} of warm-up, "
            f"thin {info['thin']}, seed {info['seed']}"
            + ("" if info["finished"] else "; unfinished"),
        ),
    ]


def describe_result(diagnostics: Diagnostics, edges: pd.DataFrame) -> list[str]:
    gap = diagnostics.edge_disagreement.to_numpy().max()
    passed = f"no check failed; chains differ by at most {gap:.3f} on an edge"
    if diagnostics.table["rhat"].notna().any():
        rhat, ess = diagnostics.table["rhat"].max(), diagnostics.table["ess_bulk"].min()
        passed += f", R-hat ≤ {rhat:.3f}, effective sample size ≥ {ess:.0f}"
    selected = edges["probability"][edges["probability"] > 0.5]
    rate = f", with an expected {1 - selected.mean():.1%} false" if len(selected) else ""
    # Of edges that are as good as certain, the strongest come first.
    order = edges.assign(
        probability=edges["probability"].round(3), strength=edges["partial_correlation"].abs()
    ).sort_values(["probability", "strength"], ascending=False)
    top = edges.loc[order.index[:_EDGES_SHOWN]]
    return [
        _field("Convergence", " ".join(diagnostics.problems) or passed),
        _field(
            "Edges",
            f"{edges['probability'].sum():.1f} expected among {len(edges)} pairs; "
            f"{len(selected)} above probability 0.5{rate}",
        ),
        "",
        "Most probable edges",
        top.to_string(index=False, float_format="{:.3f}".format),
    ]
