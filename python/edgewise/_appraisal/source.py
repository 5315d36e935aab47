"""A posterior as a source of new tables, and as a model to fit to them."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._base.errors import InputError
from .._base.matrices import to_pairs
from .._base.types import Array, Floats, Integers, Names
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
from .basis import basis_of, censored
from .margins import MARGINS, deviations

_SWEEPS = 10
_LEAST_ROWS = 20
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
    return "unordered nodes alone" if model.unordered.all() else None


class Source:
    """`seen` has the ordered variables, by their `names`, in the rows of the run's `basis`, and
    `design` has what is taken as given. If the run kept no rows, they are made up to have its
    scatter."""

    def __init__(self, posterior: Posterior, task: str, *, may_be_a_part: bool = False) -> None:
        model = posterior._model
        if reason := _refusal(model, may_be_a_part=may_be_a_part):
            raise InputError(f"{task} is not offered for {reason}")
        assert isinstance(model, RowModel)
        self.posterior, self.model, self.basis = posterior, model, basis_of(model)
        self.covariates, data = model.part(Covariates), model.data
        self.has_rows = not isinstance(data, Reduced) or data.kept_rows is not None
        self.names = tuple(data.names[place] for place in self.basis.places)
        self.seen, self.design = self.basis.cells, self.basis.design
        if len(self.seen) < min(_LEAST_ROWS, data.n):
            raise InputError(
                f"{task} goes by the rows that have all their levels and covariates, thinned by "
                f"any weights; it needs {_LEAST_ROWS}, and there are {len(self.seen)}"
            )
        self.margin = MARGINS[type(model.margin)](posterior, model, self.basis)

    @property
    def nodes(self) -> Names:
        """The unordered ones."""
        return tuple(self.model.data.names[own.columns[0]] for own in self.basis.levels)

    @property
    def causes(self) -> Names:
        """The covariate or the unordered node behind each column of the design."""
        each = zip(self.nodes, self.basis.levels, strict=True)
        covariates = () if self.covariates is None else self.covariates.coding.owners()
        return (*covariates, *(name for name, own in each for _ in own.columns))

    def partial_correlations(self, count: int) -> Floats:
        """By pair, in the draws that the margin's `parameters` gives."""
        draws = self.posterior._draws
        chunks = (Chunk(chain, place, place + 1) for chain, place, *_ in draws.spread(count))
        return np.array([to_pairs(draws.matrices("partial_correlations", x)[0]) for x in chunks])

    def table(self, law: Parameters, rows: Integers, random: np.random.Generator) -> Floats:
        """New cells in place of those rows. Those at their gaps are to be masked or ignored."""
        latent = self.margin.means(law, rows) + deviations(law, len(rows), random)
        return self.margin.cells(latent, rows, random)

    def reported(
        self, law: Parameters, rows: Integers, random: np.random.Generator
    ) -> tuple[Floats, Array]:
        """The same, cut off at limits like those that were seen; and the sides of its cells."""
        return censored(self.table(law, rows, random), self.basis, random)

    def like_completed(
        self, law: Parameters, rows: Integers, random: np.random.Generator
    ) -> Floats:
        """New cells, which have limits where `completed` leaves them."""
        if self.margin.bounds(self.seen[:1]) is None:
            return self.reported(law, rows, random)[0]
        return self.table(law, rows, random)

    def completed(self, law: Parameters, rows: Integers, random: np.random.Generator) -> Floats:
        """Those rows, with a draw given the rest in each missing or bounded cell if the margin
        allows it. Unlike gaps copied into new tables, that stays right when other cells caused
        them."""
        cells, sides = self.seen[rows], self.basis.sides[rows]
        places = np.flatnonzero((np.isnan(cells) | (sides != 0)).any(axis=1))
        if not len(places) or (bounds := self.margin.bounds(cells[places])) is None:
            return cells
        missing, means = np.isnan(cells[places]), self.margin.means(law, rows[places])
        lower, upper = bounds - means
        lower[sides[places] < 0], upper[sides[places] > 0] = -np.inf, np.inf
        latent = _filled(np.where(missing, 0, np.clip(0, lower, upper)), missing, law, random)
        is_open = missing | (lower < upper)
        if (is_open & ~missing).any():
            for j in np.tile(np.arange(len(self.names)), _SWEEPS):
                own, unit = is_open[:, j], np.sqrt(law.precision[j, j])
                mean = latent[own, j] - latent[own] @ law.precision[j] / unit**2
                ends = (unit * (end[own, j] - mean) for end in (lower, upper))
                latent[own, j] = mean + _truncated_normal(next(ends), next(ends), random) / unit
        drawn = self.margin.cells(means + latent, rows[places], random)
        cells[places] = np.where(missing | (sides[places] != 0), drawn, cells[places])
        return cells

    def model_of_new(
        self, law: Parameters, rows: Integers, random: np.random.Generator
    ) -> RowModel:
        """Its model for a new table, with the gaps and the levels that those rows have."""
        options, basis, model = self.margin.options(rows), self.basis, self.model
        gaps = np.isnan(self.seen[rows])
        gaps[:, (~gaps).sum(axis=0) < 2] = False
        cells, sides = np.empty((len(rows), model.size)), np.zeros((len(rows), model.size), np.int8)
        new, beyond = self.reported(law, rows, random)
        cells[:, basis.places], sides[:, basis.places] = np.where(gaps, np.nan, new), beyond * ~gaps
        cells[:, model.unordered] = basis.codes[rows]
        if basis.covariates.shape[1]:
            # A rare level may be missing from these rows, so only the span of the design is kept.
            centred = basis.covariates[rows] - basis.covariates[rows].mean(axis=0)
            span, sizes, _ = np.linalg.svd(centred, full_matrices=False)
            if (is_kept := sizes > 1e-6 * np.sqrt(len(rows))).any():
                options["adjust"] = pd.DataFrame(span[:, is_kept])
        columns = tuple(Column(x, "float", is_nominal=x in self.nodes) for x in model.data.names)
        return self.model_of(Table(cells, columns, sides=sides), options)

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
