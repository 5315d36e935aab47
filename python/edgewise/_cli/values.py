"""Turning the text of flags into the library's arguments."""

import csv
import re
from pathlib import Path
from typing import Any

import h5py

from .._base.errors import InputError
from .._fitting.load import load
from .._fitting.registry import SAMPLERS
from .._formats.frames import read_frame
from .._formats.options import ReadOptions
from .._graphs.blocks import StochasticBlocks
from .._graphs.hubs import Hubs
from .._graphs.priors import Bernoulli, BetaBernoulli, GraphPrior, SizeBased, Uniform
from .._laws.gwishart import GWishart
from .._laws.hyper_inverse_wishart import HyperInverseWishart
from .._laws.slab import LearnedSlab
from .._spec.until import Until
from .._tables.read import read_table


def _matrix(path: str) -> Any:
    return read_frame(path, ReadOptions(header=True, plain=True))


def _graph_prior(text: str, flag: str) -> GraphPrior:
    name, _, rest = text.partition(":")
    try:
        numbers = [float(part) for part in rest.split(",")] if rest else []
    except ValueError:
        if name == "bernoulli":
            return Bernoulli(_matrix(rest))
    else:
        if name == "uniform" and not numbers:
            return Uniform()
        if name == "bernoulli" and len(numbers) == 1:
            return Bernoulli(numbers[0])
        if name == "beta-bernoulli" and len(numbers) in (0, 2):
            return BetaBernoulli(*numbers)
        if name == "hubs" and len(numbers) in (0, 2):
            return Hubs(*numbers)
        if name == "size-based" and len(numbers) in (0, 2):
            return SizeBased(*numbers)
        if name == "stochastic-blocks" and not numbers:
            return StochasticBlocks()
        if name == "stochastic-blocks" and len(numbers) == 5:
            return StochasticBlocks((numbers[0], numbers[1]), (numbers[2], numbers[3]), numbers[4])
    raise InputError(
        f"{flag} must be uniform, bernoulli:PROBABILITY, bernoulli:MATRIX.csv, "
        f"beta-bernoulli:A,B, hubs:A,B, size-based:A,B or stochastic-blocks:A,B,A,B,RATE, "
        f"not {text!r}"
    )


def _start(text: str) -> Any:
    if text in ("empty", "full", "apart"):
        return text
    if not Path(text).is_file():
        raise InputError(f"--start must be empty, full, apart or the name of a file, not {text!r}")
    return load(text) if h5py.is_hdf5(text) else _matrix(text)


def _word_or_matrix(text: str) -> Any:
    return _matrix(text) if "." in text or "/" in text else text


def _names(text: str) -> list[str]:
    """With commas between them, and quotes round one that holds a comma."""
    return [
        name.strip()
        for name in next(csv.reader([text.replace("\n", " ")], skipinitialspace=True), [])
    ]


def _orders(texts: list[str]) -> list[Any]:
    """Each is LOW,...,HIGH or NAME=LOW,...,HIGH. The = in a level such as <=5 names nothing."""
    parts = [
        [text] if text.startswith('"') else re.split("(?<![<>])=", text, maxsplit=1)
        for text in texts
    ]
    return [{p[0].strip(): _names(p[1])} if len(p) == 2 else _names(p[0]) for p in parts]


def _groups(text: str) -> Any:
    if text.isdecimal():
        return int(text)
    return [[name.strip() for name in group.split(",")] for group in text.split(";")]


_BY_KIND: dict[str, Any] = {
    "NAMES": _names,
    "N|auto": lambda text: int(text) if text.isdecimal() else text,
    "NAMES|auto": lambda text: text if text == "auto" else _names(text),
    "NAMES|FILE": lambda text: read_table(text) if Path(text).is_file() else _names(text),
    "GRAPH": _word_or_matrix,
}
_READERS: dict[str, Any] = {
    "start": _start,
    "inverse_scale": lambda text: (
        {"learn": text, "identity": None}[text] if text in ("learn", "identity") else _matrix(text)
    ),
    "graph": _word_or_matrix,
    "precision": _word_or_matrix,
    "groups": _groups,
    "communities": _groups,
    "order": _orders,
    "libraries": lambda text: list(map(_names, text.split(";"))) if ";" in text else _names(text),
} | dict.fromkeys(["columns", "exclude"], _names)


def parsed(options: dict[str, Any]) -> dict[str, Any]:
    kinds = {flag.name: flag.kind for sampler in SAMPLERS.values() for flag in sampler._flags}

    def read(name: str, text: Any) -> Any:
        if name == "graph_prior" or kinds.get(name) == "PRIOR":
            return _graph_prior(text, f"--{name.replace('_', '-')}")
        reader = _READERS.get(name) or _BY_KIND.get(kinds.get(name, ""))
        return text if reader is None else reader(text)

    found = {name: read(name, text) for name, text in options.items()}
    if "libraries" in found and "depth" in found:
        found["depth"] = [None if name == "learn" else name for name in _names(found["depth"])]
    return found


def taken(options: dict[str, Any], names: Any) -> dict[str, Any]:
    """Those of the options that have these names, which are removed from them."""
    return {name: options.pop(name) for name in names if name in options}


def until(options: dict[str, Any]) -> dict[str, Any]:
    """The option that two flags make up, which are removed."""
    flags = taken(options, ("until_error", "until_seconds"))
    rule = {name.removeprefix("until_"): value for name, value in flags.items()}
    return {"until": Until(**{"error": None} | rule)} if rule else {}


def _precision_prior(text: str) -> LearnedSlab | None:
    """None for the G-Wishart."""
    if found := re.fullmatch(r"learned-slab(?::(\d*\.?\d+))?", text):
        return LearnedSlab(float(found[1] or 1))
    if text != "g-wishart":
        raise InputError(
            "--precision-prior must be learned-slab, learned-slab:WEAKEST or g-wishart, "
            f"not {text!r}"
        )
    return None


def precision_prior(options: dict[str, Any], *, is_hyper: bool) -> dict[str, Any]:
    """The option that several flags make up, which are removed."""
    hyper = taken(options, ("scale", "tau", "rho", "most_df"))
    law = taken(options, ("df", "inverse_scale"))
    if "precision_prior" in options:
        kind = _precision_prior(options.pop("precision_prior"))
        if isinstance(kind, LearnedSlab):
            for name in law | hyper:
                raise InputError(f"--{name.replace('_', '-')} cannot apply to the learned slab")
            return {"precision_prior": kind}
        law = law or {"inverse_scale": "learn"}
    if not is_hyper:
        for name in hyper:
            raise InputError(
                f"--{name.replace('_', '-')} applies to the decomposable and regression models only"
            )
        return {"precision_prior": GWishart(**law)} if law else {}
    if "inverse_scale" in law and "scale" in hyper:
        raise InputError("give --scale or --inverse-scale, not both")
    if isinstance(law.get("inverse_scale", ""), str | None) and "inverse_scale" in law:
        raise InputError(
            "for this model --inverse-scale is a matrix; --scale identity learns a multiple"
        )
    df = law.get("df", 5)
    df = (df, hyper.pop("most_df")) if "most_df" in hyper else df
    scale = law.get("inverse_scale", hyper.pop("scale", "equicorrelated"))
    return {"precision_prior": HyperInverseWishart(df, scale, **hyper)}


def number_or_text(text: str) -> float | str:
    try:
        return float(text)
    except ValueError:
        return text
