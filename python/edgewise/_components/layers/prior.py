"""The prior on which edges differ, and what is said of it; see layers/layers.hpp."""

from dataclasses import replace
from typing import Self

import numpy as np

from ... import _core
from ..._base.flags import Flag
from ..._base.types import Array
from ..._graphs.priors import BetaBernoulli, GraphPrior, as_beta, require_plain
from ..._spec.description import Description
from ..._spec.model import Model
from ..._spec.stored import Stored

FLAG = Flag(
    "difference_prior", "PRIOR", "the prior on which edges differ, written as for --graph-prior"
)
# That whole networks differ in strength, for `any_difference`. Lagged effects have half of it.
SCALE_CHANCE = 0.2


class DifferencePrior(Stored):
    difference_prior: GraphPrior
    no_difference: float  # the probability that none differs, besides what that prior gives it

    @classmethod
    def of(
        cls, given: GraphPrior | None, *, has_layers: bool = True, has_lags: bool = False
    ) -> Self:
        if given is None:
            usual = _core.advised_differences(has_layers, has_lags)
            a, b = (int(x) if x.is_integer() else x for x in (usual.share.a, usual.share.b))
            return cls(difference_prior=BetaBernoulli(a, b), no_difference=usual.none)
        return cls(difference_prior=require_plain(given, "difference_prior"), no_difference=0)

    def suited(self, *, has_layers: bool) -> Self:
        """One that was not given goes with the kind of model."""
        return self.of(None, has_layers=has_layers) if self.no_difference else self

    def native(self, nodes: int) -> _core.DifferencePrior:
        return _core.DifferencePrior(nodes, self.no_difference, *as_beta(self.difference_prior))

    def of_differences(self, model: Model) -> Model:
        """As far as results need it, the model of the graph of those of its pairs that differ."""
        (a, b), edges = as_beta(self.difference_prior), model.structure.prior_probabilities
        chances = np.asarray(edges * (1 - self.no_difference) * a / (a + b))
        structure = replace(model.structure, prior_probabilities=chances, knowledge=None)
        return Model(data=model.data, structure=structure, prior=None)

    def chance_of_any(self, nodes: int, sizes: Array) -> float:
        """That some edge differs, under the prior, in graphs with those numbers of edges."""
        distinct, counts = np.unique(sizes, return_counts=True)
        chances = list(map(self.native(nodes).chance_of_any, distinct.tolist()))
        return float(np.average(chances, weights=counts))

    def describe(self, design: _core.LayerDesign | None) -> Description:
        """`design` is that of the layers, if the model has those."""
        opening, none = "Each", ""
        if self.no_difference:
            opening = (
                f"With prior probability {self.no_difference:g} no edge differed; otherwise each"
            )
            none = f"none with probability {self.no_difference:g}, else "
        own = Description(
            prior_words=(f"differences {none}{self.difference_prior._words()}",),
            priors=(f"{opening} edge differed with {self.difference_prior._chance()}.",),
            rules=(
                "A pair was called different by the rule for an edge that is present, if the own "
                "95% interval of a difference in it also missed zero, and equal if that of every "
                "difference in it lay within ±0.1.",
            ),
            traces=(("differences", "number of differences"),),
        )
        if design is None:
            return own
        layers = Description(
            approximations=(
                "evidence for scales: the Bayes factor that whole networks differ in strength "
                "takes the posterior of their log ratio as normal",
            ),
            plain=(
                "There is one shared network. It may be stronger or weaker as a whole, and single "
                "edges may differ besides.",
            ),
            methods=(
                "Each edge was a shared value, times a scale of the whole network, plus any "
                "difference of its own; means and variances were free to differ.",
            ),
            priors=(
                "A difference had a mixture of normal moment priors (Johnson and Rossell 2010), "
                f"whose scales doubled from {design.weakest_difference():.2g} and whose weights "
                "were learned, and the log of a ratio of two scales had a normal prior with "
                f"standard deviation {_core.scale_deviation:g}.",
            ),
            rules=(
                "The probability that anything differs gave differences in scale the prior "
                f"probability {SCALE_CHANCE:g}.",
            ),
            traces=(
                ("scale", "ratio of the scales"),
                ("lagged_differences", "number of differences in lagged effects"),
                ("lagged_scale", "ratio of their scales"),
            ),
        )
        return own.followed_by(layers)
