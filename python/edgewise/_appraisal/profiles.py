"""What the figure of a misfit shows: one curve from the table, and one from each simulated one."""

from collections.abc import Callable

import numpy as np

from .._base.normal import normal_quantiles
from .._base.types import Floats
from .._plots.misfit import Profile
from .._plots.style import label
from .misfits import Comparison, Misfit
from .views import View, standardised

_SHARES = np.array([0.01, 0.025, 0.05, 0.1, 0.25, 0.5, 0.75, 0.9, 0.95, 0.975, 0.99])
_EDGES = np.linspace(-3, 3, 17)


def _by_range(values: Floats, along: Floats, count: int) -> Floats:
    return np.array([own.mean() for own in np.array_split(values[np.argsort(along)], count)])


def _quantiles(values: Floats) -> Floats:
    return np.asarray(np.quantile(values, _SHARES))


def _density(values: Floats) -> Floats:
    """Its sign is arbitrary, so the longer tail is put on the right."""
    values = standardised(values[:, None])[:, 0]
    values *= np.copysign(1, (values**3).sum())
    return np.asarray(np.histogram(values, _EDGES)[0] / len(values) / (_EDGES[1] - _EDGES[0]))


def profile(comparison: Comparison, misfit: Misfit) -> Profile:
    names, places = [label(name) for name in misfit.columns], misfit.places
    count = int(np.clip(len(comparison.cells) // 60, 4, 10))
    middles, ticks = 100 * (np.arange(count) + 0.5) / count, list[str]()
    curve: Callable[[View], Floats]
    match misfit.sort:
        case "curve" if misfit.columns[0] in comparison.source.nodes:
            words = "A curved relation", f"percentile of {names[1]}", f"a contrast of {names[0]}"
            x = middles

            def curve(view: View) -> Floats:
                contrast, along = view.spread.columns[:, list(places)].T
                return _by_range(contrast, along, count)

        case "curve":
            words = "A curved relation", f"percentile of {names[1]}", f"residual of {names[0]}"
            x = middles

            def curve(view: View) -> Floats:
                return _by_range(
                    view.tied.residuals[:, places[0]], view.spread.columns[:, places[1]], count
                )

        case "interaction":
            up = f"residual slope of {names[0]} on {names[1]}"
            words, x = ("An interaction", f"percentile of {names[2]}", up), middles

            def curve(view: View) -> Floats:
                products = view.tied.residuals[:, places[0]] * view.tied.columns[:, places[1]]
                return _by_range(products, view.spread.columns[:, places[2]], count)

        case "shapes":
            words = "The shape of a column", "normal quantile", f"quantile of {names[0]}, in SDs"
            x = normal_quantiles(_SHARES)

            def curve(view: View) -> Floats:
                return _quantiles(view.values[:, places[0]])

        case "extremes":
            words = "Extreme rows", "normal quantile", "quantile of a row's distance"
            x = normal_quantiles(_SHARES)

            def curve(view: View) -> Floats:
                return _quantiles(view.spread.distances)

        case "heaps":
            words = "A mixture of groups", "the score that best parts the rows", "density"
            x = (_EDGES[1:] + _EDGES[:-1]) / 2

            def curve(view: View) -> Floats:
                return _density(view.spread.split[1])

        case "networks":
            words = "A mixture of networks", "normal quantile", "size of the score that parts them"
            x, pairs = normal_quantiles(_SHARES), comparison.covarying_pairs

            def curve(view: View) -> Floats:
                return _quantiles(np.abs(view.spread.covarying(*pairs)[2]))

        case "correlations":
            words = "Correlations", "", "correlation of normal scores"
            a, b = np.reshape(places, (-1, 2)).T
            x, texts = np.arange(len(a), dtype=float), [label(x, 14) for x in comparison.names]
            ticks = [f"{texts[i]} – {texts[j]}" for i, j in zip(a, b, strict=True)]

            def curve(view: View) -> Floats:
                return view.tied.correlations[a, b]

    title, across, up = words
    title = title if misfit.excess > 1 else f"The closest call, within chance: {title.lower()}"
    simulated = np.array([curve(view) for view in comparison.simulated])
    return Profile(title, across, up, x, curve(comparison.seen), simulated, ticks)
