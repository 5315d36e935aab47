"""The prior on the precision matrix, as a run holds it."""

from dataclasses import replace
from typing import Any, NamedTuple, Self

import numpy as np

from .. import _core
from .._base.errors import InputError
from .._base.names import positions
from .._base.types import Floats, Names
from .._laws.gwishart import GWishart
from .._laws.hyper_inverse_wishart import FORMS, HyperInverseWishart
from .._laws.slab import LearnedSlab
from .conflicts import refuse_conflict
from .data import Variables
from .description import Description
from .stored import Stored
from .structure import DECOMPOSABLE, FIXED, LAYERS, Structure

_SCALES = {
    "equicorrelated": "τ times a matrix with the one correlation ρ",
    "identity": "τ times the identity",
    "scatter": "τ times the sample covariance",
    "matrix": "τ times a given matrix",
}


class ScalePrior(NamedTuple):
    """Of the logs of the numbers that multiply the diagonal of D; see priors/learned_scale.hpp."""

    level: float = _core.ScalePrior().level  # the standard deviation of their centre
    spread: float = _core.ScalePrior().spread  # the scale of their own standard deviation
    least: float = _core.ScalePrior().least  # the bound on each number


class Slab(NamedTuple):
    """As SlabLaw of priors/slab_prior.hpp."""

    rows: float
    weakest: float
    least: float = _core.SlabLaw().least
    concentration: float = _core.SlabLaw().concentration


class PrecisionPrior(Stored):
    """On the standardised scale: a G-Wishart law, or with `slab` the learned slab. The inverse
    scale of one that is learned holds the variances of the data."""

    df: float
    inverse_scale: Floats | None = None
    scale_prior: ScalePrior | None = None
    slab: Slab | None = None

    @property
    def is_learned(self) -> bool:
        return self.scale_prior is not None or self.slab is not None

    def as_slab(self, prior: LearnedSlab, rows: float) -> "PrecisionPrior":
        """In place of one that is learned, as is the next."""
        slab = Slab(float(rows), prior._weakest)
        return PrecisionPrior(df=_core.usual_slab_df, inverse_scale=self.inverse_scale, slab=slab)

    def as_wishart(self) -> "PrecisionPrior":
        base = self.inverse_scale
        return PrecisionPrior(df=GWishart().df, inverse_scale=base, scale_prior=ScalePrior())

    def suited(self, structure: Structure, size: int) -> Structure:
        """The slab has one kernel and no prior ratio, and the G-Wishart needs one."""
        if self.slab is not None:
            kernel = "sweep" if structure.is_chosen else structure.kernel
            return replace(structure, kernel=kernel, ratio=None, ratio_requested=None)
        if structure.ratio is not None or structure.kernel in (FIXED, DECOMPOSABLE):
            return structure
        is_exact = _core.takes_the_exchange(size) and not structure.is_of_populations
        return replace(structure, ratio="exchange" if is_exact else "calibrated")

    def checked(self, structure: Structure, size: int) -> Structure:
        """The same for a structure that a user has asked for."""
        is_given = structure.ratio_requested not in (None, "auto")
        for feature in [*structure.features(), structure.kernel, *["ratio"] * is_given]:
            if self.slab is not None:
                refuse_conflict("LearnedSlab", feature)
        return self.suited(structure, size)

    def base(self, size: int) -> Floats:
        return np.eye(size) if self.inverse_scale is None else self.inverse_scale

    def native(self, size: int) -> _core.GWishart:
        if self.inverse_scale is None:
            return _core.GWishart.diagonal(self.df, np.ones(size))
        return _core.GWishart(self.df, self.base(size))

    def fixed(self, size: int) -> GWishart | None:
        """The law, unless some of it is learned."""
        return GWishart(self.df, self.base(size)) if not self.is_learned else None

    def expected_variances(self, size: int) -> Floats | None:
        """Those of that law, if there is one. The usual one needs no matrix for it."""
        if type(self) is PrecisionPrior and self.inverse_scale is None and not self.is_learned:
            return np.full(size, 1 / max(self.df - 2, 1))
        if (law := self.fixed(size)) is None:
            return None
        return np.asarray(np.diag(law._inverse_scale_on(positions(size))) / max(law.df - 2, 1))

    def scaled(self, factor: float, learned: Floats | None, size: int) -> Self:
        """With a fixed inverse scale: that many times its own, or the diagonal that was learned."""
        matrix = self.base(size) if learned is None else np.diag(learned)
        return replace(self, inverse_scale=factor * matrix, scale_prior=None)

    def bent(self, factor: float) -> Self:
        """Narrower or wider by its degrees of freedom, for a model in which the scale is idle. The
        variance of a partial correlation is about 1 / (df + 1), and df cannot fall to 2."""
        return replace(self, df=max(factor * (self.df + 1) - 1, 2 + (self.df - 2) / 10))

    def stated(self, units: Any = 1) -> GWishart | HyperInverseWishart | LearnedSlab:
        """As a user would give it."""
        if self.slab is not None:
            return LearnedSlab(self.slab.weakest)
        if self.scale_prior is not None or self.inverse_scale is None:
            return GWishart(self.df, "learn" if self.scale_prior else None)
        return GWishart(self.df, self.inverse_scale * np.outer(units, units))

    def describe(self, structure: Structure) -> Description:
        matrix, whose = self.inverse_scale, "each population's" * structure.is_of_populations
        if self.slab is not None:
            return self._describe_slab(_core.SlabLaw(*self.slab).weakest_strength(), structure)
        is_identity = matrix is None or np.array_equal(matrix, np.eye(len(matrix)))
        scale = f"{'an identity' if is_identity else 'a given'} inverse scale matrix"
        if self.scale_prior is not None:
            scale = "a diagonal inverse scale matrix, learned under a hierarchical log-normal prior"
        learned = ", scale learned" * bool(self.scale_prior)
        return Description(
            prior_words=(f"G-Wishart with df {self.df:g}{learned}",),
            plain=(self._plain("G-Wishart"),),
            priors=(
                f"Given the graph, {whose or 'the'} precision matrix had a G-Wishart prior "
                f"(Atay-Kayis and Massam 2005) with {self.df:g} degrees of freedom and {scale}.",
            ),
        )

    def _describe_slab(self, weakest: float, structure: Structure) -> Description:
        entries = (
            "The shared partial correlations on the edges"
            if structure.kernel == LAYERS
            else "The entries of the precision matrix on the edges, in units that were learned for "
            "each variable,"
        )
        return Description(
            prior_words=(f"learned slab, with strengths from {weakest:.2g} up",),
            plain=("How strong edges tend to be, and of which sign, was learned from the data.",),
            priors=(
                f"{entries} had as their prior a mixture of normal laws, whose means doubled "
                f"from ±{weakest:.2g} and whose weights were learned under a Dirichlet prior; the "
                "joint prior was restricted to positive definite matrices.",
            ),
        )

    def _plain(self, law: str) -> str:
        learned = ", whose scale was learned" if self.scale_prior else ""
        worth = f"worth about {self.df:g} observations"
        return f"The strengths of the edges had a {law} prior, {worth}{learned}."


class Hyper(NamedTuple):
    """None is learned."""

    scale: str
    tau: float | None
    rho: float | None
    df_steps: int


class HyperPrior(PrecisionPrior):
    hyper: Hyper

    def native_hyper(self, size: int) -> _core.HyperPrior:
        return _core.HyperPrior(self.native(size), *self.hyper[1:])

    def fixed(self, size: int) -> GWishart | None:
        _, tau, rho, steps = self.hyper
        if tau is None or rho is None or steps:
            return None
        return GWishart(self.df, tau * ((1 - rho) * self.base(size) + rho))

    def scaled(self, factor: float, learned: Floats | None, size: int) -> Self:
        return replace(self, hyper=self.hyper._replace(tau=factor * float(np.mean(learned or 1))))

    def stated(self, units: Any = 1) -> HyperInverseWishart:
        form, tau, rho, steps = self.hyper
        df, scale = (self.df, self.df + steps), self.inverse_scale if form == "matrix" else form
        return HyperInverseWishart(df, scale, tau=tau, rho=rho if form == FORMS[0] else None)

    def describe(self, structure: Structure) -> Description:
        form, tau, rho, steps = self.hyper
        df, most = f"{self.df:g} degrees of freedom", f" to {self.df + steps:g}" * bool(steps)
        if steps:
            df = f"degrees of freedom learned between {self.df:g} and {self.df + steps:g}"
        values = {"τ": tau} | ({"ρ": rho} if form == "equicorrelated" else {})
        given = " and ".join(
            f"{name} had a uniform prior" if value is None else f"{name} was {value:g}"
            for name, value in values.items()
        )
        return Description(
            prior_words=(f"hyper inverse Wishart with df {self.df:g}{most}, scale {form}",),
            plain=(self._plain("hyper inverse Wishart"),),
            priors=(
                "Given the graph, the covariance matrix had a hyper inverse Wishart prior with "
                f"{df}, whose scale was {_SCALES[form]}; {given}.",
            ),
            traces=(("df", "degrees of freedom"), ("tau", "τ"), ("rho", "ρ")),
        )


def wishart_prior(
    prior: GWishart | LearnedSlab | None, data: Variables, units: Floats | None = None
) -> PrecisionPrior:
    """With `units`, an inverse scale that is given is divided by them on both sides."""
    prior, names = GWishart() if prior is None else prior, data.names
    if isinstance(prior, LearnedSlab):
        return wishart_prior(GWishart(inverse_scale="learn"), data).as_slab(prior, data.n)
    if not isinstance(prior, GWishart):
        raise InputError(f"precision_prior must be a GWishart or a LearnedSlab, not {prior!r}")
    if prior._is_learned:  # as a multiple of the variances, so that the units do not matter
        variances = data.variances()
        base = None if variances is None else np.diag(np.where(variances > 0, variances, 1))
        return PrecisionPrior(df=prior.df, inverse_scale=base, scale_prior=ScalePrior())
    if prior.inverse_scale is None:
        return PrecisionPrior(df=prior.df)
    matrix = prior._inverse_scale_on(names)
    return PrecisionPrior(
        df=prior.df, inverse_scale=matrix if units is None else matrix / np.outer(units, units)
    )


def hyper_prior(prior: Any, names: Names, covariance: Floats | None, model: str) -> HyperPrior:
    """`covariance` is that of the standardised sample, if there is one."""
    if isinstance(prior, LearnedSlab):
        refuse_conflict(model, "LearnedSlab")
    if isinstance(prior, GWishart):
        scale = "identity" if prior.inverse_scale is None else prior._inverse_scale_on(names)
        prior = HyperInverseWishart(prior.df, scale, tau=1)
    prior = HyperInverseWishart() if prior is None else prior
    if not isinstance(prior, HyperInverseWishart):
        raise InputError(
            f"precision_prior must be a HyperInverseWishart or a GWishart, not {prior!r}"
        )
    hyper = Hyper(prior._form, prior._tau, prior._rho, prior._df_steps)
    return HyperPrior(
        df=prior._df, hyper=hyper, inverse_scale=prior._checked_base(names, covariance)
    )
