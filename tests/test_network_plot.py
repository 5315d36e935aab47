import functools
import itertools

import numpy as np
import pandas as pd
import pytest
from matplotlib import colors, pyplot
from matplotlib.figure import Figure

import edgewise as ew
import runs
from edgewise._plots.networks import labels as naming
from edgewise._plots.networks.forces import force
from edgewise._plots.style import NEGATIVE, POSITIVE

SHORT = {"draws": 30, "warmup": 20, "chains": 2, "seed": 1, "threads": 1}


@functools.cache
def fitted(size=12, form="v{}", **options):
    data = ew.simulate(120, size, graph="ar2", seed=1).data
    return ew.fit(data.set_axis([form.format(k) for k in range(size)], axis=1), **SHORT | options)


def drawn(post, *arguments, size=(6, 7), **options):
    ax = Figure(figsize=size, layout="constrained").subplots()
    return post.plot.network(*arguments, ax=ax, **options)


def nodes(ax):
    return next(each for each in ax.collections if each.get_zorder() == 3)


def lines(post, ax):
    """A row for each line in the order of drawing, with what `edges` says of its pair."""
    points, own = np.asarray(nodes(ax).get_offsets()), ax.collections[0]
    ends = [
        [post.names[np.abs(points - end).sum(axis=1).argmin()] for end in segment]
        for segment in own.get_segments()
    ]
    styles = [
        "solid" if dashes is None else "dashed" if dashes[0] > dashes[1] else "dotted"
        for _, dashes in own.get_linestyles()
    ]
    found = pd.DataFrame(ends, columns=["a", "b"]).assign(
        width=own.get_linewidths(), ink=list(1 - own.get_colors()[:, :3]), style=styles
    )
    return found.merge(post.edges()).merge(post.classify_edges()[["a", "b", "evidence"]])


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def test_width_and_depth_follow_the_size_and_colour_the_sign():
    post = fitted()
    shown = lines(post, drawn(post, 0.2))
    assert set(zip(shown["a"], shown["b"], strict=True)) == set(post.select(0.2).edges)
    values, inks = shown["partial_correlation"], np.stack(shown["ink"])
    assert values.min() < 0 < values.max()
    assert values.abs().is_monotonic_increasing
    assert np.corrcoef(values.abs(), shown["width"])[0, 1] == pytest.approx(1)
    for sign, colour in ((1, POSITIVE), (-1, NEGATIVE)):
        own, full = 1 - inks[sign * values > 0], np.array(colors.to_rgb(colour))
        np.testing.assert_allclose(colors.rgb_to_hsv(own)[:, 0], colors.rgb_to_hsv(full)[0])
        assert np.diff(own, axis=0).max() < 1e-9
    assert inks[0].sum() < inks[-1].sum() / 3


def test_the_legend_has_the_widths_of_the_picture():
    post = fitted()
    ax = drawn(post, maximum=1)
    shown, keys = lines(post, ax), dict(zip(legend(ax), ax.get_legend().get_lines(), strict=True))
    rule = np.polyfit(shown["partial_correlation"].abs(), shown["width"], 1)
    for size in ("0.2", "1"):
        assert keys[size].get_linewidth() == pytest.approx(np.polyval(rule, float(size)))
    assert shown["width"].max() < 0.8 * lines(post, drawn(post))["width"].max()
    assert drawn(post, legend=False).get_legend() is None


def test_undecided_and_unsettled_edges_look_different():
    post = fitted(20, draws=15, warmup=5, chains=8)
    shown = lines(post, ax := drawn(post, 0.02))
    is_kept = (shown["probability"] > 0.99) & (shown["bayes_factor_bound"] == "at least")
    is_undecided = (shown["evidence"] == "undecided") & ~is_kept
    expected = np.where(shown["settled"], np.where(is_undecided, "dashed", "solid"), "dotted")
    assert list(shown["style"]) == list(expected)
    assert len(set(expected)) == 3
    assert {"undecided", "not settled"} <= set(legend(ax))


def test_a_certain_edge_is_not_dashed_for_want_of_draws():
    data = ew.simulate(400, 5, graph="ar1", seed=1).data
    post = ew.fit(data, model="pseudo-likelihood", graph_prior=ew.Bernoulli(0.9), **SHORT)
    shown = lines(post, ax := drawn(post, 0.1))
    strong, weak = (shown[shown["probability"].between(*ends)] for ends in ((0.999, 1), (0, 0.9)))
    assert set(strong["evidence"]) == {"undecided"}
    assert set(strong["style"]) == {"solid"}
    assert "dashed" in set(weak["style"])
    assert any("probability > 0.99" in word for word in legend(ax))


def test_without_partial_correlations_width_is_probability_and_the_legend_says_so():
    post = fitted(model="pseudo-likelihood")
    shown = lines(post, ax := drawn(post, 0.05))
    assert shown["probability"].is_monotonic_increasing
    assert shown["width"].is_monotonic_increasing
    assert shown["width"].max() > 2 * shown["width"].min()
    assert np.ptp(np.stack(shown["ink"]), axis=1).max() == 0
    assert "Probability of the edge" in legend(ax)
    assert "positive" not in legend(ax)


def test_a_layout_is_seeded_and_can_be_used_again():
    post, other = fitted(), fitted(model="pseudo-likelihood")
    places = post.plot.layout()
    assert places == post.plot.layout() != post.plot.layout(seed=1) != other.plot.layout()
    for ax in (drawn(post), drawn(post, 0.9), drawn(other, layout=places)):
        np.testing.assert_allclose(nodes(ax).get_offsets(), list(places.values()), atol=1e-12)
    assert np.hypot(*nodes(drawn(post, layout="circle")).get_offsets().T).tolist() == (
        pytest.approx([1] * 12)
    )


@pytest.mark.parametrize("size", [30, 540])
def test_the_layout_gathers_clusters_and_leaves_each_node_room(size):
    random, cluster = np.random.default_rng(1), np.arange(size) % 3
    ends = np.argwhere(np.triu(random.random((size, size)) < 20 / size, 1))
    weights = np.where(cluster[ends[:, 0]] == cluster[ends[:, 1]], 0.3, 0.05)
    points = force(size, ends, weights, 0)
    distances = np.hypot(*(points[:, None] - points).T) + 9 * np.eye(size)
    assert np.mean(cluster[distances.argmin(axis=1)] == cluster) > 0.9
    assert distances.min() > 0.9 / np.sqrt(size)
    assert np.abs(points).max() == pytest.approx(1)


@pytest.mark.parametrize(
    ("size", "form", "options"),
    [
        (12, "v{}", {}),
        (12, "feeling tired {}", {"layout": "circle"}),
        (12, "heaped {}", {"layout": {f"heaped {k}": (k // 4, 0) for k in range(12)}}),
        (40, "a rather long name {}", {}),
        (70, "ENSG00000{}", {"labels": True}),
    ],
)
def test_names_cover_neither_one_another_nor_other_nodes(size, form, options):
    ax = drawn(fitted(size, form), **options)
    assert [" ".join(text.get_text().split()) for text in ax.texts] == list(
        fitted(size, form).names
    )
    for inches in [(6, 7), (4, 4.5)]:
        ax.figure.set_size_inches(inches)
        ax.figure.draw_without_rendering()
        boxes = [text.get_window_extent().padded(-0.5) for text in ax.texts]
        assert not any(a.overlaps(b) for a, b in itertools.combinations(boxes, 2))
        centres = ax.transData.transform(nodes(ax).get_offsets())
        for box, others in zip(boxes, ~np.eye(size, dtype=bool), strict=True):
            assert box.count_contains(centres[others]) == 0
        for box in [*boxes, ax.get_legend().get_window_extent()]:
            assert ax.figure.bbox.padded(1).count_contains(box.corners()) == 4


def test_which_variables_are_named():
    post, many = fitted(), fitted(70, "ENSG00000{}")
    assert not drawn(post, labels=False).texts
    assert [text.get_text() for text in drawn(post, labels=["v3"]).texts] == ["v3"]
    assert [t.get_text() for t in drawn(post, labels={"v1": "$a^$"}).texts][:2] == ["v0", "$a^$"]
    hubs = [text.get_text() for text in drawn(many).texts]
    assert 10 < len(hubs) <= 25
    assert (many.partial_correlations.abs() * many.select().adjacency).sum().idxmax() in hubs


@pytest.mark.parametrize(
    "groups",
    [
        {"_x": ["v0", "v1"], "$y^$": [2]},
        {"v0": "_x", "v1": "_x", "v2": "$y^$", "elsewhere": "z"},
        pd.Series({"v2": "$y^$", "v1": "_x", "v0": "_x", "v3": None}),
        ["_x", "_x", "$y^$", *[None] * 9],
    ],
)
def test_groups_colour_the_nodes(groups):
    ax = drawn(fitted(), groups=groups)
    keys = dict(zip(legend(ax), ax.get_legend().get_lines(), strict=True))
    first, second = (colors.to_hex(keys[name].get_markerfacecolor()) for name in ("_x", "$y^$"))
    fills = [colors.to_hex(fill) for fill in nodes(ax).get_facecolors()]
    assert fills == [first, first, second, *["#ffffff"] * 9]
    assert len({*fills}) == 3
    assert "z" not in keys


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"groups": {"x": ["v0", "w"]}}, "'w', which is not a variable"),
        ({"groups": {"x": ["v0"], "y": ["v0"]}}, "again in group 'y'"),
        ({"groups": ["x", "y"]}, "2 labels for 12 variables"),
        ({"groups": {"w": "x"}}, "none of the variables"),
        ({"labels": ["w"]}, "labels names 'w'"),
        ({"labels": "all"}, "labels must be"),
        ({"layout": "spring"}, "layout must be one of"),
        ({"layout": {"v0": (0, 0)}}, "no position for 'v1'"),
        ({"maximum": 0}, "maximum must be above 0"),
        ({"seed": -1}, "seed must be at least 0"),
    ],
)
def test_bad_arguments_are_named_and_leave_no_figure(options, words):
    before = pyplot.get_fignums()
    with pytest.raises(ew.InputError, match=words):
        fitted().plot.network(**options)
    assert pyplot.get_fignums() == before


def test_panels_share_their_places_and_their_scale():
    post = runs.run("populations", threads=1)
    panels = Figure(figsize=(16, 5)).subplots(1, 4)
    post.plot.populations(ax=panels)
    rules = []
    for name, ax in zip(post.populations, panels, strict=False):
        shown = lines(post.population(name), ax)
        rules.append(np.polyfit(shown["partial_correlation"].abs(), shown["width"], 1))
        assert (nodes(ax).get_offsets() == nodes(panels[-1]).get_offsets()).all()
    np.testing.assert_allclose(rules, [rules[0]] * 3)
    assert [ax.get_legend() is None for ax in panels[:3]] == [False, True, True]


def test_an_arrow_points_at_the_later_variable():
    noise = np.random.default_rng(1).normal(size=(201, 3))
    table = pd.DataFrame(
        {"x": noise[:-1, 1] + 0.3 * noise[1:, 0], "y": noise[1:, 1], "z": noise[1:, 2]}
    )
    post = ew.fit(table, lags=1, **SHORT)
    ax = post.plot.temporal(0.95, ax=Figure().subplots())
    (head,), points = ax.collections[1].get_paths(), np.asarray(nodes(ax).get_offsets())
    away = np.hypot(*(head.vertices[:3, None] - points).T)
    assert np.unravel_index(away.argmin(), away.shape) == (0, 0)
    ax = post.plot.temporal(bayes_factor=3, ax=Figure().subplots())
    present = post.temporal(threshold=3).query("evidence == 'present'")
    assert len(ax.collections[0].get_segments()) == len(present) > 0


@pytest.mark.parametrize("inches", [2.2, 6])
def test_an_arrow_between_close_nodes_is_not_hidden(inches):
    noise = np.random.default_rng(1).normal(size=(201, 4))
    table = pd.DataFrame(noise[1:], columns=list("abcd"))
    post = ew.fit(table.assign(a=table["a"] + noise[:-1, 1]), lags=1, **SHORT)
    places = {"a": (0, 0), "b": (0.15, 0), "c": (-1, -1), "d": (1, 1)}
    ax = post.plot.temporal(0.99, layout=places, ax=Figure((inches, inches)).subplots())
    (head,), ends = ax.collections[1].get_paths(), np.asarray(nodes(ax).get_offsets())[:2]
    tip, neck = head.vertices[0], head.vertices[1:3].mean(axis=0)
    radius = nodes(ax).get_paths()[0].vertices.max()
    assert min(np.hypot(*(ends - place).T).min() for place in (tip, neck)) > radius
    assert np.hypot(*(neck - ends[0])) > np.hypot(*(tip - ends[0]))


@pytest.mark.parametrize("seed", range(3))
def test_the_line_to_a_name_crosses_no_other_name_or_node(seed):
    random = np.random.default_rng(seed)
    points = np.indices((5, 5)).reshape(2, -1).T / 5 + random.uniform(0, 0.05, (25, 2))
    room = naming.Nodes(points, 0.04, lambda texts: [0.6 * len(text) for text in texts])
    ink = naming.Ink(np.empty((0, 2, 2)), np.empty(0))
    placed = naming.beside(dict.fromkeys(range(25), "a name"), room, 0.05, ink, all_of=True)
    assert len(placed) == 25
    assert any(each.is_far for each in placed)
    for own, other in itertools.permutations(placed, 2):
        line = np.linspace(*own.leader(points), 50)
        assert np.hypot(*(line - points[other.node]).T).min() > 0.03
        assert not (own.is_far and (np.abs(line - other.centre) < 0.8 * other.half).all(1).any())


def test_a_bayes_factor_draws_the_edges_that_are_present():
    post = fitted()
    present = post.classify_edges(30).query("evidence == 'present'")
    shown = lines(post, drawn(post, bayes_factor=30))
    assert 0 < len(shown) < post.select(0.2).size
    assert set(shown["a"] + shown["b"]) == set(present["a"] + present["b"])
    with pytest.raises(ew.InputError, match="cannot be combined"):
        drawn(post, 0.5, bayes_factor=10)


def test_panels_side_by_side_stand_apart():
    figure = Figure(figsize=(8, 6), layout="constrained")
    panels = [fitted().plot.network(layout="circle", ax=ax) for ax in figure.subplots(1, 2)]
    figure.draw_without_rendering()
    edges = []
    for ax, side in zip(panels, (1, -1), strict=True):
        radius = nodes(ax).get_paths()[0].vertices.max()
        outermost = side * ((side * nodes(ax).get_offsets()[:, 0]).max() + radius)
        edges.append(ax.transData.transform((outermost, 0))[0] / figure.dpi)
    assert edges[1] - edges[0] > 0.45  # inches
