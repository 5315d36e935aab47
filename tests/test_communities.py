import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.figure import Figure

import edgewise as ew
from edgewise._estimates.communities import _Network

pytestmark = pytest.mark.filterwarnings("ignore::edgewise.DataWarning")
SHORT = {"draws": 50, "warmup": 100, "chains": 2, "seed": 1, "threads": 1}
SCALES = np.repeat([0, 1, 2], [6, 5, 4])


def items(factors, rows=600):
    """A third of them are keyed in reverse."""
    random = np.random.default_rng(1)
    causes = random.normal(size=(rows, 3)) + 0.5 * random.normal(size=(rows, 1))
    signs = np.where(np.arange(15) % 3, 1, -1)
    return pd.DataFrame((causes[:, factors] + random.normal(size=(rows, 15))) * signs)


@pytest.fixture(scope="module")
def scales():
    post = ew.fit(items(SCALES), **SHORT)
    return post, post.communities()


def test_scales_come_out_by_size_and_are_stable(scales):
    _, found = scales
    assert found["community"].tolist() == SCALES.tolist()
    assert found["stability"].min() > 0.8
    assert found.attrs["modularity"] > found.attrs["rewired_modularity"] + 0.1


@pytest.mark.parametrize(
    "data",
    [
        items(0 * SCALES),
        ew.simulate(600, 15, graph="ar1", seed=1).data,
        np.random.default_rng(1).normal(size=(600, 8)),
    ],
    ids=["one factor", "a chain", "no edges"],
)
def test_without_communities_the_stabilities_are_low(data):
    found = ew.fit(data, **SHORT).communities()
    assert found["stability"].max() < 0.5
    assert (found["stability"] <= found["agreement"]).all()


def test_paths_that_cancel_an_edge_do_not_hide_it():
    precision = np.kron(np.eye(2), 2 * np.eye(5) + 1)  # each edge is -1/3, and its paths are 1/3
    found = ew.fit(ew.simulate(2000, precision=precision, seed=1).data, **SHORT).communities()
    assert found["community"].tolist() == [0] * 5 + [1] * 5


def test_edges_without_a_size_are_enough():
    found = ew.fit(items(SCALES, 1500), model="pseudo-likelihood", **SHORT).communities()
    assert found["community"].tolist() == SCALES.tolist()


def test_they_serve_for_bridges_and_colours(scales):
    post, found = scales
    lists = [np.flatnonzero(k == SCALES).tolist() for k in range(3)]
    pd.testing.assert_frame_equal(
        post.centrality(communities=found), post.centrality(communities=lists)
    )
    ax = post.plot.network(groups=found, ax=Figure().subplots())
    fills = next(each for each in ax.collections if each.get_zorder() == 3).get_facecolors()
    assert pd.factorize(pd.Series(map(tuple, fills)))[0].tolist() == SCALES.tolist()
    assert sum("stability" in text.get_text() for text in ax.get_legend().get_texts()) == 3


def test_bad_requests_are_named(scales, table):
    with pytest.raises(ew.InputError, match="resolution must be above 0"):
        scales[0].communities(resolution=0)
    with pytest.raises(ew.InputError, match="precision_draws=False"):
        ew.fit(table, precision_draws=False, **SHORT).communities()


@settings(max_examples=20)
@given(st.integers(2, 12), st.floats(0, 1), st.integers(0, 1000))
def test_rewiring_keeps_the_degrees_and_a_division_has_its_modularity(size, density, seed):
    random = np.random.default_rng(seed)
    ends = np.argwhere(np.triu(random.random((size, size)) < density, 1))
    network = _Network(size, ends, random.uniform(0.05, 0.5, len(ends)))
    rewired = network.rewired(random)
    assert sorted(rewired.ends.ravel()) == sorted(ends.ravel())
    assert len({frozenset(pair) for pair in rewired.ends.tolist()}) == len(ends)
    labels, modularity = network.divided(1, seed)
    matrix = np.zeros((size, size))
    matrix[tuple(ends.T)] = network.weights
    matrix = (matrix + matrix.T) / (2 * matrix.sum() or 1)
    by_chance = np.outer(matrix.sum(axis=0), matrix.sum(axis=0))
    assert modularity == pytest.approx((matrix - by_chance)[labels[:, None] == labels].sum())
