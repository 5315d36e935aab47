"""A posterior as a source of new tables, and as a model to fit to them."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._base.errors import InputError
from .._base.matrices import to_pairs
from .._base.types import Floats, Integers, Names
from .._components.assembly import RowSampler, finished, independent_model
from .._components.covariates import Covariates
from .._components.kept import MOST_VARIABLES
from .._components.layers.parts import Moderator
from .._components.margins.cut_rows import _truncated_normal
from .._components.populations.model import OnePopulation, PopulationsModel
from .._estimates.draws import Chunk
from .._estimates.mixtures import conditionals
from .._posterior.posterior import Posterior
from .._posterior.rows import Parameters
from .._spec.data import Reduced
from .._spec.model import Model
from .._spec.rows import RowModel
from .._tables.scatter import Scatter
from .._tables.table import Column, Table
from .margins import MARGINS, UNSUPPORTED, deviations

_SWEEPS = 10
_MOST_MADE_UP_ROWS = 3000
_USUAL_WARMUP = 200


class Length(NamedTuple):
    """Of a new run."""

    draws: int
    chains: int
    seed: int
    threads: int | None


class _Quiet(RowSampler[Posterior]):
    _warns = False


def run(model: Model, length: Length, *, is_quiet: bool, progress: bool | None) -> Posterior:
    """A quiet run is not judged for convergence. One that is interrupted ends the whole task."""
    warmup = "auto" if model.shows_its_approach else _USUAL_WARMUP
    sampler = _Quiet if is_quiet else RowSampler
    found = sampler._run_model(model, warmup=warmup, progress=progress, **length._asdict())
    if not found._results.progress.finished:
        raise KeyboardInterrupt
    return found


def _refusal(model: Model, *, may_be_a_part: bool) -> str | None:
    if isinstance(model, PopulationsModel):
        return "a run with by=; fit the rows of one population by themselves"
    if not isinstance(model, RowModel):
        return f"the {model.name} model, only for those of rows, such as the Gaussian or the copula"
    if model.part(Moderator):
        return "a run with moderator=, whose rows have different networks"
    if not model.is_independent:
        return "repeated measures, whose rows are not independent"
    if model.part(OnePopulation) and not may_be_a_part:
        return "one population of a joint fit; fit its rows by themselves"
    if type(model.margin) not in MARGINS:
        return f"the {model.name} model"
    if model.size > MOST_VARIABLES:
        return f"more than {MOST_VARIABLES:,} variables"
    return next((f"a run with {name}" for name in model.features() if name in UNSUPPORTED), None)


def _rows_with(scatter: Floats, n: float) -> Floats:
    """Made-up rows that have just the covariance of that scatter."""
    count = int(np.clip(n + 1, 2, _MOST_MADE_UP_ROWS))
    values, vectors = np.linalg.eigh(scatter / max(n, 1))
    root = (vectors * np.sqrt(np.maximum(values, 0))).T[1 - count :]
    noise = np.random.default_rng(0).standard_normal((count, len(root)))
    return np.asarray(np.linalg.qr(noise - noise.mean(axis=0))[0] @ root * np.sqrt(count - 1))


class Source:
    """`seen` has the rows that the run kept, and `design` their coded covariates. If it kept none,
    `seen` is made up to have the run's scatter."""

    def __init__(self, posterior: Posterior, task: str, *, may_be_a_part: bool = False) -> None:
        model = posterior._model
        if reason := _refusal(model, may_be_a_part=may_be_a_part):
            raise InputError(f"{task} is not offered for {reason}")
        assert isinstance(model, RowModel)
        self.posterior, self.model, self.names = posterior, model, model.data.names
        self.covariates, data = model.part(Covariates), model.data
        self.has_rows = not isinstance(data, Reduced) or data.kept_rows is not None
        if not isinstance(data, Reduced):
            self.seen = model.in_chain(data.values)
            design = None if self.covariates is None else self.covariates.adjust_design
            self.design = self.seen[:, :0] if design is None else model.in_chain(design)
        elif data.kept_rows is None:
            self.seen = data.in_units(_rows_with(data.scatter, data.n))
            self.design = np.zeros((len(self.seen), data.spent or 0))
        else:
            cells, self.design = np.split(data.kept_rows, [model.size], axis=1)
            self.seen = data.in_units(cells)
        self.margin = MARGINS[type(model.margin)](posterior, model, self.seen, self.design)

    @property
    def causes(self) -> Names:
        """The covariate behind each column of the design."""
        return () if self.covariates is None else tuple(self.covariates.coding.owners())

    def partial_correlations(self, count: int) -> Floats:
        """By pair, in the draws that the margin's `parameters` gives."""
        draws = self.posterior._draws
        chunks = (Chunk(chain, place, place + 1) for chain, place, *_ in draws.spread(count))
        return np.array([to_pairs(draws.matrices("partial_correlations", x)[0]) for x in chunks])

    def table(self, law: Parameters, rows: Integers, random: np.random.Generator) -> Floats:
        """New cells in place of those rows. Those at their gaps are to be masked or ignored."""
        latent = self.margin.means(law, rows) + deviations(law, len(rows), random)
        return self.margin.cells(latent, rows, random)

    def completed(self, law: Parameters, rows: Integers, random: np.random.Generator) -> Floats:
        """Those rows, with a draw given the rest in each missing cell if the margin allows it.
        Unlike gaps copied into new tables, that stays right when the other cells caused them."""
        cells = self.seen[rows]
        places = np.flatnonzero(np.isnan(cells).any(axis=1))
        if not len(places) or (bounds := self.margin.bounds(cells[places])) is None:
            return cells
        missing, means = np.isnan(cells[places]), self.margin.means(law, rows[places])
        lower, upper = bounds - means
        latent = _filled(np.where(missing, 0, np.clip(0, lower, upper)), missing, law, random)
        is_open = missing | (lower < upper)
        if (is_open & ~missing).any():
            for j in np.tile(np.arange(len(self.names)), _SWEEPS):
                own, unit = is_open[:, j], np.sqrt(law.precision[j, j])
                mean = latent[own, j] - latent[own] @ law.precision[j] / unit**2
                ends = (unit * (end[own, j] - mean) for end in (lower, upper))
                latent[own, j] = mean + _truncated_normal(next(ends), next(ends), random) / unit
        drawn = self.margin.cells(means + latent, rows[places], random)
        cells[places] = np.where(missing, drawn, cells[places])
        return cells

    def model_of_new(self, cells: Floats, rows: Integers) -> RowModel:
        """Its model for a new table, with the gaps that those rows have."""
        options, columns = self.margin.options(rows), (Column(x, "float") for x in self.names)
        gaps = np.isnan(self.seen[rows])
        gaps[:, (~gaps).sum(axis=0) < 2] = False
        if self.design.shape[1]:
            # A rare level may be missing from these rows, so only the span of the design is kept.
            centred = self.design[rows] - self.design[rows].mean(axis=0)
            basis, sizes, _ = np.linalg.svd(centred, full_matrices=False)
            if (is_kept := sizes > 1e-6 * np.sqrt(len(rows))).any():
                options["adjust"] = pd.DataFrame(basis[:, is_kept])
        return self.model_of(Table(np.where(gaps, np.nan, cells), tuple(columns)), options)

    def model_of(self, data: Table | Scatter, options: dict[str, Any]) -> RowModel:
        """Its margin, priors and factors, for other data of the same variables."""
        model, kind = self.model, type(self.model.margin)
        prior = model.prior.stated(model.data.units)
        options = options | {"precision_prior": prior, "factors": model.hidden}
        new = independent_model(data, kind, kind.settled(data, options))
        return replace(finished(new, options), structure=model.structure)


def _filled(values: Floats, missing: Any, law: Parameters, random: np.random.Generator) -> Floats:
    """Rows about zero, with an exact draw at `missing` given their other values."""
    noise = deviations(law._replace(df=np.inf), len(values), random)
    values = values.copy()
    values[missing] = conditionals(values, missing, law.precision, np.inf).location
    noise[missing] -= conditionals(noise, missing, law.precision, np.inf).location
    if np.isfinite(law.df):
        distances = ((values @ law.precision) * values).sum(axis=1)
        weights = random.chisquare(law.df + (~missing).sum(axis=1)) / (law.df + distances)
        noise /= np.sqrt(weights)[:, None]
    return np.where(missing, values + noise, values)
