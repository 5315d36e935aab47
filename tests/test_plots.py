import functools

import numpy as np
import pytest
from matplotlib import pyplot
from matplotlib.figure import Figure

import edgewise as ew

NAMES = ["$a^$", "<script>alert(1)</script>", "доход", "_hidden", "=1+1", "a very long name " * 4]
PLOTS = [
    "network",
    "probabilities",
    "precision",
    "trace",
    "running_probabilities",
    "chains",
    "sizes",
    "top_graphs",
    "intervals",
]


@functools.cache
def problem(name):
    data = ew.simulate(200, 70 if name == "large" else 6, graph="ar2", seed=1).data
    options = {"draws": 30, "warmup": 20, "chains": 2, "seed": 1}
    if name == "odd names":
        return ew.fit(
            data.set_axis(NAMES, axis="columns"),
            groups={"$x^$": NAMES[:2], "_y": NAMES[2:]},
            **options,
        )
    if name == "no edges":
        return ew.fit(data, graph_prior=ew.Bernoulli(np.zeros((6, 6))), **options | {"chains": 1})
    return ew.fit(data, kernel="birth-death", **options)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["odd names", "no edges", "large"])
def test_every_plot_draws_on_its_axes(name):
    post, figure = problem(name), Figure(figsize=(16, 10))
    *axes, last = figure.subplots(2, 5).ravel()
    for method, ax in zip(PLOTS, axes, strict=True):
        assert getattr(post.plot, method)(ax=ax) is ax
        assert ax.get_title()
    assert post.plot.roc(post.select(), "$^$", ax=last) is last
    figure.draw_without_rendering()


def test_plotted_values_are_the_posteriors(posterior):
    figure = posterior.plot.summary()
    image = figure.axes[1].images[0].get_array()
    assert (image.filled(0) == posterior.edge_probabilities.to_numpy()).all()
    assert sum(bar.get_height() for bar in posterior.plot.sizes().patches) == pytest.approx(1)
    last = [line.get_ydata()[-1] for line in posterior.plot.running_probabilities().lines]
    mean = np.tensordot(posterior.draws("weight"), posterior.draws("graph"), axes=2) / 6000
    assert sorted(last) == pytest.approx(sorted(mean[np.triu_indices(6, 1)]))
    pyplot.close("all")
