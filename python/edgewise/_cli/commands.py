"""The commands that fit a table and read a run. Each returns its exit code."""

import sys
from pathlib import Path
from typing import Any

import h5py

from .._errors import InputError
from .._gwishart import GWishart
from .._posterior.loading import load
from .._priors import Bernoulli, BetaBernoulli, GraphPrior, Uniform
from .._samplers.fit import fit as fit_table
from .._tables.read import read_csv

INTERRUPTED = 130


def _matrix(path: str) -> Any:
    return read_csv(path, labelled_rows=True)


def _graph_prior(text: str) -> GraphPrior:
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
    raise InputError(
        "--graph-prior must be uniform, bernoulli:PROBABILITY, bernoulli:MATRIX.csv or "
        f"beta-bernoulli:A,B, not {text!r}"
    )


def _start(text: str) -> Any:
    if text in ("empty", "full"):
        return text
    if not Path(text).is_file():
        raise InputError(f"--start must be empty, full or the name of a file, not {text!r}")
    return load(text) if h5py.is_hdf5(text) else _matrix(text)


def _graph(text: str) -> Any:
    return text if text in ("learn", "diagonal") else _matrix(text)


def _groups(text: str) -> Any:
    if text.isdecimal():
        return int(text)
    return [[name.strip() for name in group.split(",")] for group in text.split(";")]


def fit(data: str, **options: Any) -> int:
    output = Path(options.get("path", ""))
    if output.is_file() and Path(data).is_file() and output.samefile(data):
        raise InputError(f"the output {output} is the data file itself; choose another name")
    readers = {
        "graph_prior": _graph_prior,
        "start": _start,
        "inverse_scale": _matrix,
        "graph": _graph,
        "groups": _groups,
    }
    options |= {name: read(options[name]) for name, read in readers.items() if name in options}
    law = {name: options.pop(name) for name in ("df", "inverse_scale") if name in options}
    if law:
        options["precision_prior"] = GWishart(**law)
    posterior = fit_table(data, **options)
    print(posterior.summary())
    return 0 if posterior.info["finished"] else INTERRUPTED


def summary(path: str) -> int:
    print(load(path).summary())
    return 0


def _as_spreadsheet_text(name: object) -> object:
    """A spreadsheet would run a cell that starts like a formula; an apostrophe keeps it text."""
    is_risky = isinstance(name, str) and name.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{name}" if is_risky else name


def edges(path: str) -> int:
    table = load(path).edges()
    for column in ("a", "b"):
        table[column] = table[column].map(_as_spreadsheet_text)
    table.to_csv(sys.stdout, index=False, lineterminator="\n")
    return 0
