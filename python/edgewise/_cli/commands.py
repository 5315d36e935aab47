"""The commands. Each returns its exit code."""

import logging
import sys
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
from .appraisal import check_fit as check_fit
from .appraisal import communities as communities
from .appraisal import plan as plan
from .appraisal import replication as replication
from .figures import plot as plot
from .output import print_findings, require_apart, write_by_variable, write_csv
from .parts import NO_POPULATIONS, NO_SERIES, PARTS, chosen, result, whole, with_communities

INTERRUPTED = 130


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


def _printed(posterior: Posterior, full: bool) -> int:
    print(posterior.summary(full=full))
    info = posterior.info
    if info["finished"]:
        return 0
    return 1 if info["until"] and info["until"]["stopped_by"] else INTERRUPTED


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


def check(data: str, **flags: Any) -> int:
    table, options = _call(data, flags)
    return print_findings(check_table(table, **options), "No check of the data failed.")


def fit(data: str, scheduler: str | None = None, full: bool = False, **flags: Any) -> int:
    for source in (data, flags.get("covariates", "")):
        require_apart(flags.get("path", ""), source, "data")
    table, options = _call(data, flags)
    with _executor(scheduler) as executor:
        return _printed(fit_table(table, executor=executor, **options), full)


def resume(run: str, scheduler: str | None = None, full: bool = False, **options: Any) -> int:
    options |= values.until(options)
    with _executor(scheduler) as executor:
        return _printed(resume_run(run, executor=executor, **options), full)


def summary(run: str, full: bool = False) -> int:
    print(load(run).summary(full=full))
    return 0


def edges(run: str, above: float | None = None, **part: Any) -> int:
    if above is not None:
        return write_csv(whole(run, part).edges(above=above), sys.stdout)
    return write_csv(chosen(run, **part).edges(), sys.stdout)


def classify(run: str, **flags: Any) -> int:
    if flags.pop("differences", False):
        if part := values.taken(flags, PARTS):
            raise InputError(f"give --differences or --{next(iter(part))}, not both")
        return write_csv(result(run, "classify_differences", NO_POPULATIONS)(**flags), sys.stdout)
    posterior = whole(run, flags)
    return write_csv(posterior.classify_edges(**flags), sys.stdout)


def temporal(run: str, **flags: Any) -> int:
    table = result(run, "temporal", NO_SERIES)
    if part := values.taken(flags, PARTS):
        if flags:
            raise InputError(
                f"--{next(iter(flags))} applies to the whole run, which alone has verdicts"
            )
        table = chosen(run, **part).temporal
    return write_csv(table(**flags), sys.stdout)


def centrality(run: str, **flags: Any) -> int:
    posterior = whole(run, flags)
    return write_by_variable(posterior.centrality(**with_communities(posterior, flags)))


def differences(run: str, of: str = "edges", **flags: Any) -> int:
    table = result(run, "differences", NO_POPULATIONS)(of, **values.parsed(flags))
    return write_csv(table, sys.stdout) if of == "edges" else write_by_variable(table)


def overall(run: str) -> int:
    return write_csv(result(run, "overall_difference", NO_POPULATIONS)(), sys.stdout)


def heterogeneity(run: str) -> int:
    return write_csv(result(run, "heterogeneity", NO_SERIES)(), sys.stdout)


def levels(run: str, **options: float) -> int:
    table = result(run, "level_effects", "has no unordered node; fit with --nominal NAME")
    return write_csv(table(**options), sys.stdout)


def clusters(run: str) -> int:
    posterior = load(run)
    together = posterior.co_clustering.add_prefix("with ")
    return write_by_variable(pd.concat([posterior.clusters(), together], axis="columns"))


def sensitivity(run: str, **options: Any) -> int:
    return write_csv(load(run).sensitivity(**options), sys.stdout)


def terms(run: str) -> int:
    table = result(run, "terms", "holds a {model} model, not a regression")()
    return write_csv(table, sys.stdout)


def report(run: str, path: str | None = None, **options: bool) -> int:
    posterior = load(run)
    page = Path(run).with_suffix(".html") if path is None else path
    require_apart(page, run, "chain")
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
            write_csv(precision, file, index=True)
    if path is None:
        return write_csv(data, sys.stdout)
    with new_file(checked_path(path), overwrite=overwrite) as file:
        return write_csv(data, file)
