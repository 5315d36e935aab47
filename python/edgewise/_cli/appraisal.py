"""The commands for what is asked after a fit. Each returns its exit code."""

import sys
from typing import Any

import h5py

from .._base.errors import InputError
from .._fitting.load import load
from .._running.sampler import options_of
from .._tables.read import read_table
from . import values
from .figures import figure_file, plain_table
from .output import print_findings, write_by_variable, write_csv
from .parts import whole


def communities(run: str, **flags: Any) -> int:
    return write_by_variable(whole(run, flags).communities(**flags))


def check_fit(run: str, figure: str | None = None, overwrite: bool = False, **options: Any) -> int:
    posterior = load(run)
    with figure_file(figure, [run], overwrite=overwrite) as save:
        code = print_findings(posterior.check_fit(**options), "No check of the fit failed.")
        save(lambda: posterior.plot.check_fit(**options))
    return code


def replication(
    run: str, data: str, figure: str | None = None, overwrite: bool = False, **flags: Any
) -> int:
    posterior, options = load(run), values.parsed(flags)
    reading = values.taken(options, options_of(read_table))
    other: Any = data
    if data != "-" and not data.endswith(".h5ad") and h5py.is_hdf5(data) and not reading:
        other = load(data)
    elif reading:
        other = read_table(data, **reading)
    with figure_file(figure, [run, data], overwrite=overwrite) as save:
        table = posterior.replication(other, **options)
        print(table.attrs["statement"], file=sys.stderr)
        save(lambda: posterior.plot.replication(table))
    return write_csv(table, sys.stdout)


def plan(
    rows: str,
    run: str | None = None,
    network: str | None = None,
    figure: str | None = None,
    overwrite: bool = False,
    **options: Any,
) -> int:
    from .._appraisal.planning import plan as plan_from
    from .._plots.planned import draw_plan

    if not all(each.strip().isdecimal() for each in rows.split(",")):
        raise InputError(f"--rows must be whole numbers with commas between, not {rows!r}")
    if run is None and network is None:
        raise InputError("give the chain file of a pilot study, or --network FILE")
    if run is not None and "levels" in options:
        raise InputError("--levels is for a plan without a pilot, whose columns have their own")
    counts = list(map(int, rows.split(",")))
    supposed = None if network is None else plain_table(network)
    with figure_file(figure, [run, network], overwrite=overwrite) as save:
        if run is None:
            table = plan_from(supposed, counts, **options)
        else:
            table = load(run).plan(counts, network=supposed, **options)
        save(lambda: draw_plan(None, table))
    return write_csv(table, sys.stdout)
