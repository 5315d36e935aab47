"""The summary in words."""

import textwrap
from typing import Any

import numpy as np
import pandas as pd

from .._base.types import Floats
from .diagnostics import Diagnostics


def aligned(fields: dict[str, str]) -> list[str]:
    return [
        textwrap.fill(text, 100, initial_indent=f"{name:<16}", subsequent_indent=" " * 16)
        for name, text in fields.items()
    ]


def as_text(table: pd.DataFrame) -> str:
    return table.to_string(index=False, float_format="{:.3f}".format)


def _priors(info: dict[str, Any]) -> str:
    prior = info["graph_prior"]
    values = [f"{v:g}" if isinstance(v, float) else v for k, v in prior.items() if k != "name"]
    text = f"graph {prior['name']}" + (f"({', '.join(values)})" if values else "")
    if "hyper" in info:
        hyper = info["hyper"]
        most = f" to {info['df'] + hyper['df_steps']:g}" if hyper["df_steps"] else ""
        return f"{text}; hyper inverse Wishart with df {info['df']:g}{most}, scale {hyper['scale']}"
    if "alpha" in info:
        return f"{text}; Dirichlet with {info['alpha']:g} in each cell"
    return f"{text}; G-Wishart with df {info['df']:g}" if "df" in info else text


def _model(info: dict[str, Any]) -> str:
    size = len(info["names"])
    groups = "" if info["groups"] is None else f" in {len(info['groups'])} groups"
    if info["model"] == "functional":
        lower, upper = info["domain"]
        curves = f"{info['n']} curves from {lower:g} to {upper:g}"
        return f"functional, {curves}, {size} basis functions{groups}"
    rows = info["rows"] if "rows" in info else info["n"] + info["center"]
    missing = f", {info['missing_cells']:,} missing cells" if info.get("missing_cells") else ""
    if info["model"] == "regression":
        groups = f" on {len(info['covariates'])} covariates, selected by {info['selection']}"
    return f"{info['model']}, {size} variables{groups}, {rows:,.10g} observations{missing}"


def _kernel(info: dict[str, Any]) -> str:
    ratio = f", with the {info['ratio']} prior ratio" if info["ratio"] else ""
    names = ", ".join(text.partition(":")[0] for text in info["approximations"])
    exactness = f"an approximation: {names}" if names else "exact"
    rate = (
        f"; {info['acceptance_rate']:.1%} of proposals accepted"
        if "acceptance_rate" in info
        else ""
    )
    return f"{info['kernel']}{ratio} ({exactness}){rate}"


def _stop(until: dict[str, Any]) -> str:
    if until["stopped_by"] == "error":
        return f"the chains agreed, and each edge had a Monte Carlo error within {until['error']:g}"
    if until["stopped_by"] == "time":
        return f"its {until['seconds']:g} seconds were up"
    return "more draws would not fit in memory or on disk"


def describe_run(info: dict[str, Any]) -> dict[str, str]:
    fields = {"Model": _model(info)}
    if "model_reason" in info:
        fields["Chosen because"] = info["model_reason"]
    fields |= {
        "Priors": _priors(info),
        "Kernel": _kernel(info),
        "Run": f"{info['chains']} × {info['draws']} draws after {info['warmup']} of warm-up, "
        f"thin {info['thin']}, seed {info['seed']}" + ("" if info["finished"] else "; unfinished"),
    }
    if info["until"] is not None and info["until"]["stopped_by"] is not None:
        fields["Stopped because"] = _stop(info["until"])
    return fields


def _trace(draws: Floats) -> str:
    lower, upper = np.quantile(draws, [0.025, 0.975])
    return f"{draws.mean():.5g} (95% interval {lower:.5g} to {upper:.5g})"


def describe_result(
    traces: dict[str, Floats], diagnostics: Diagnostics, probabilities: Floats
) -> dict[str, str]:
    gap = diagnostics.edge_disagreement.to_numpy().max()
    passed = f"no check failed; chains differ by at most {gap:.3f} on an edge"
    if diagnostics.table["rhat"].notna().any():
        rhat, ess = diagnostics.table["rhat"].max(), diagnostics.table["ess_bulk"].min()
        passed += f", R-hat ≤ {rhat:.3f}, effective sample size ≥ {ess:.0f}"
    selected = probabilities[probabilities > 0.5]
    rate = f", with an expected {1 - selected.mean():.1%} false" if len(selected) else ""
    fields = {name.replace("_", " ").capitalize(): _trace(draws) for name, draws in traces.items()}
    return fields | {
        "Convergence": " ".join(diagnostics.problems) or passed,
        "Edges": f"{probabilities.sum():.1f} expected among {len(probabilities)} pairs; "
        f"{len(selected)} above probability 0.5{rate}",
    }
