"""A fixed prior whose scale does not suit the units of the data."""

import numpy as np

from .._base.types import Floats, Names
from .finding import Remedy, Trouble, columns_in_words

# Of a variance to the prior's. One that is too small does more harm than one that is too large.
_LEAST_RATIO, _MOST_RATIO = 0.05, 200


def prior_scale(variances: Floats, expected: Floats, names: Names) -> list[Trouble]:
    ratios = variances / expected
    places = np.flatnonzero((ratios > 0) & ((ratios < _LEAST_RATIO) | (ratios > _MOST_RATIO)))
    if not len(places):
        return []
    worst = places[np.abs(np.log(ratios[places])).argmax()]
    columns = tuple(names[j] for j in places)
    message = (
        f"The prior's scale is fixed, and does not suit the {columns_in_words(columns)}: "
        f"{names[worst]!r} has the variance {variances[worst]:.2g}, where the prior expects about "
        f"{expected[worst]:.2g}. The units then decide the graph: small ones add edges, and large "
        "ones remove them."
    )
    remedy = Remedy("To have the scale learned", {"precision_prior": None})
    return [Trouble("prior-scale", columns, message, (remedy,))]
