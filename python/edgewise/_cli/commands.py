"""The commands. Each returns its exit code."""

import logging
import re
import sys
import textwrap
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

import pandas as pd

from .._base.errors import InputError, checks_to_follow
from .._base.optional import optional
from .._fitting.check import check as check_table
from .._fitting.fit import fit as fit_table
from .._fitting.load import load
from .._fitting.registry import SAMPLERS, asked_for
from .._fitting.resume import resume as resume_run
from .._formats.aside import wanting
from .._posterior.posterior import Posterior
from .._running.sampler import Sampler, options_of
from .._storage.destination import checked_path, new_file, require_free, target_of
from .._tables.read import read_table
from .._tables.roles import wanted_by
from . import values

INTERRUPTED = 130
_NO_POPULATIONS = "compares no networks; fit with --by NAME or --moderator NAME"
_PARTS = ("population", "between", "individual", "at")
_NO_SERIES = "holds no repeated measures; fit with --subject, --time or --lags"


@contextmanager
def _executor(address: str | None) -> Iterator[Any]:
    if address is None:
        yield None
        return
    distributed = optional("distributed", "dask", "--scheduler")
    try:
        client = distributed.Client(address, timeout=10)
    except (OSError, ValueError) as error:
        raise InputError(f"cannot reach a Dask scheduler at {address}: {error}") from None
    try:
        yield client
    finally:
        # A client that is closed while it looks for its lost cluster logs a traceback.
        log = logging.getLogger("distributed.client")
        was_disabled, log.disabled = log.disabled, True
        client.close()
        log.disabled = was_disabled


def _printed(posterior: Posterior) -> int:
    print(posterior.summary())
    info = posterior.info
    if info["finished"]:
        return 0
    return 1 if info["until"] and info["until"]["stopped_by"] else INTERRUPTED


def _require_apart(output: Any, source: str, what: str) -> None:
    if Path(output).is_file() and Path(source).is_file() and Path(output).samefile(source):
        raise InputError(f"the output {output} is the {what} file itself; choose another name")


def _call(data: str, flags: dict[str, Any]) -> tuple[Any, dict[str, Any]]:
    """The data and the options for `fit` or `check`."""
    options = values.parsed(flags)
    reading = values.taken(options, options_of(read_table))
    sampler = SAMPLERS.get(asked_for(options) or options.get("model", "auto"), Sampler)
    options |= values.precision_prior(options, is_hyper=sampler._has_hyper_prior)
    options |= values.until(options)
    reading = reading and sampler._reading | reading
    checking = checks_to_follow() if sampler._takes_variables else nullcontext()
    with checking, wanting(wanted_by(options)):
        return read_table(data, **reading) if reading else data, options


def _wrapped(text: str) -> str:
    """Code and flags stay on one line, so that they can be pasted."""
    whole = re.sub(r"`[^`]*`|\(--.*?\)(?=[,.])", lambda found: found[0].replace(" ", "\0"), text)
    lines = textwrap.fill(whole, 100, break_on_hyphens=False, break_long_words=False)
    return lines.replace("\0", " ")


def check(data: str, **flags: Any) -> int:
    table, options = _call(data, flags)
    findings = check_table(table, **options)
    texts = [_wrapped(str(each)) for each in findings]
    print("\n\n".join(texts) or "No check of the data failed.")
    return 1 if findings else 0


def fit(data: str, scheduler: str | None = None, **flags: Any) -> int:
    for source in (data, flags.get("covariates", "")):
        _require_apart(flags.get("path", ""), source, "data")
    table, options = _call(data, flags)
    with _executor(scheduler) as executor:
        return _printed(fit_table(table, executor=executor, **options))


def resume(run: str, scheduler: str | None = None, **options: Any) -> int:
    options |= values.until(options)
    with _executor(scheduler) as executor:
        return _printed(resume_run(run, executor=executor, **options))


def summary(run: str) -> int:
    print(load(run).summary())
    return 0


def _as_spreadsheet_text(name: object) -> object:
    """A spreadsheet would run a cell that starts like a formula; an apostrophe keeps it text."""
    is_risky = isinstance(name, str) and name.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{name}" if is_risky else name


def _write_csv(table: pd.DataFrame, file: Any, *, index: bool = False) -> int:
    table = table.rename(
        columns=_as_spreadsheet_text, index=_as_spreadsheet_text if index else None
    )
    for name in table.select_dtypes(exclude=["number", "bool", "category"]):
        table[name] = table[name].map(_as_spreadsheet_text)
    table.to_csv(file, index=index, lineterminator="\n")
    return 0


def _result(run: str, name: str, otherwise: str) -> Any:
    """That member of the run's posterior, which only some models have."""
    if not hasattr(type(posterior := load(run)), name):
        raise InputError(f"{run} {otherwise.format(model=posterior.info['model'])}")
    return getattr(posterior, name)


def _chosen(run: str, **part: Any) -> Any:
    """The run's posterior, or the one part of it that a flag names."""
    if len(part) > 1:
        raise InputError(f"give {' or '.join(f'--{name}' for name in part)}, not both")
    if "population" in part:
        return _result(run, "population", _NO_POPULATIONS)(part["population"])
    if "individual" in part:
        return _result(run, "individual", _NO_SERIES)(part["individual"])
    if "at" in part:
        return _result(run, "at", _NO_POPULATIONS)(values.number_or_text(part["at"]))
    return _result(run, "between", _NO_SERIES) if "between" in part else load(run)


def _whole(run: str, flags: dict[str, Any]) -> Posterior:
    """The same, for a table that only a whole posterior has."""
    if not isinstance(found := _chosen(run, **values.taken(flags, _PARTS)), Posterior):
        raise InputError(
            "a group of a diary study has only the tables 'edges' and 'temporal'; to compare "
            "groups see 'edgewise differences'"
        )
    return found


def _write_by_variable(table: pd.DataFrame) -> int:
    return _write_csv(table.rename_axis("variable"), sys.stdout, index=True)


def edges(run: str, above: float | None = None, **part: Any) -> int:
    if above is not None:
        return _write_csv(_whole(run, part).edges(above=above), sys.stdout)
    return _write_csv(_chosen(run, **part).edges(), sys.stdout)


def classify(run: str, **flags: Any) -> int:
    if flags.pop("differences", False):
        if part := values.taken(flags, _PARTS):
            raise InputError(f"give --differences or --{next(iter(part))}, not both")
        return _write_csv(
            _result(run, "classify_differences", _NO_POPULATIONS)(**flags), sys.stdout
        )
    posterior = _whole(run, flags)
    return _write_csv(posterior.classify_edges(**flags), sys.stdout)


def temporal(run: str, **flags: Any) -> int:
    table = _result(run, "temporal", _NO_SERIES)
    if part := values.taken(flags, _PARTS):
        if flags:
            raise InputError(
                f"--{next(iter(flags))} applies to the whole run, which alone has verdicts"
            )
        table = _chosen(run, **part).temporal
    return _write_csv(table(**flags), sys.stdout)


def centrality(run: str, **flags: Any) -> int:
    posterior = _whole(run, flags)
    return _write_by_variable(posterior.centrality(**values.parsed(flags)))


def differences(run: str, of: str = "edges", **flags: Any) -> int:
    table = _result(run, "differences", _NO_POPULATIONS)(of, **values.parsed(flags))
    return _write_csv(table, sys.stdout) if of == "edges" else _write_by_variable(table)


def overall(run: str) -> int:
    return _write_csv(_result(run, "overall_difference", _NO_POPULATIONS)(), sys.stdout)


def heterogeneity(run: str) -> int:
    return _write_csv(_result(run, "heterogeneity", _NO_SERIES)(), sys.stdout)


def clusters(run: str) -> int:
    posterior = load(run)
    together = posterior.co_clustering.add_prefix("with ")
    return _write_by_variable(pd.concat([posterior.clusters(), together], axis="columns"))


def sensitivity(run: str, **options: Any) -> int:
    return _write_csv(load(run).sensitivity(**options), sys.stdout)


def terms(run: str) -> int:
    table = _result(run, "terms", "holds a {model} model, not a regression")()
    return _write_csv(table, sys.stdout)


def report(run: str, path: str | None = None, **options: bool) -> int:
    posterior = load(run)
    page = Path(run).with_suffix(".html") if path is None else path
    _require_apart(page, run, "chain")
    posterior.report(page, **options)
    print(f"edgewise: wrote {page}", file=sys.stderr)
    return 0


def simulate(
    path: str | None = None, truth: str | None = None, overwrite: bool = False, **flags: Any
) -> int:
    from .._simulation.simulate import simulate as simulate_table

    paths = [checked_path(name) for name in (path, truth) if name is not None]
    if len(set(map(target_of, paths))) < len(paths):
        raise InputError("the table and the truth need a file each")
    for output in paths:
        require_free(output, overwrite=overwrite)
    data, _, precision = simulate_table(**values.parsed(flags))
    if truth is not None:
        with new_file(checked_path(truth), overwrite=overwrite) as file:
            _write_csv(precision, file, index=True)
    if path is None:
        return _write_csv(data, sys.stdout)
    with new_file(checked_path(path), overwrite=overwrite) as file:
        return _write_csv(data, file)
