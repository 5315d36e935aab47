"""The summary of one screen, and figures for a journal's column."""

import functools

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib import colors
from matplotlib.figure import Figure
from matplotlib.path import Path
from PIL import Image

import edgewise as ew
import runs
from edgewise._cli.main import main
from edgewise._plots import posterior as plots
from edgewise._plots.networks import excerpt, key
from edgewise._spec.model import Model

SHORT = {"draws": 40, "warmup": 40, "chains": 2, "seed": 1, "threads": 1, "progress": False}


@functools.cache
def fitted(size=16, **options):
    data = ew.simulate(300, size, degree=5, seed=1).data.add_prefix("feeling ")
    return ew.fit(
        data + 0.5 * data.shift(fill_value=0).to_numpy()[:, ::-1] * len(options), **SHORT | options
    )


def column():
    return Figure(figsize=(3.5, 5), layout="constrained").subplots()


def strokes(ax):
    return ax.collections[0]


@pytest.mark.filterwarnings("ignore::UserWarning")
@pytest.mark.parametrize("faults", range(3))
def test_the_summary_fits_one_screen(table, faults):
    data = table.add_prefix("a name that goes on and on, and does not stop before the end of ")
    if faults:
        data = np.exp(data / data.std()).assign(word=["pear", "apple"] * 150)
        data.iloc[:20, 0] = -999
    if faults == 2:
        data = pd.concat([data, data[:60]]).assign(copy=lambda rows: rows.iloc[:, 1])
    post = ew.fit(data, **SHORT | {"draws": 5 if faults == 2 else 300})
    short, full = post.summary(), post.summary(full=True)
    assert len(short.splitlines()) <= 24
    assert max(map(len, short.splitlines())) <= 100
    titles = ["Data warning"] * bool(faults) + ["Model", "Convergence", "Evidence", "Most probable"]
    assert sorted(titles, key=short.index) == titles
    assert all(each.kind in short for each in post.findings)
    assert all("".join(each.message.split()) in "".join(full.split()) for each in post.findings)
    assert "Repeat with" in full
    assert "Repeat with" not in short


@pytest.mark.parametrize("method", ["network", "temporal"])
def test_in_a_column_no_name_lies_on_an_edge_or_an_arrowhead(method):
    post = fitted(lags=1) if method == "temporal" else fitted()
    ax = getattr(post.plot, method)(0.3, ax=column())
    ax.figure.draw_without_rendering()
    paths = [Path(each) for each in strokes(ax).get_segments()]
    paths += ax.collections[1].get_paths() * (method == "temporal")
    nodes = next(each for each in ax.collections if each.get_zorder() == 3)
    radius = nodes.get_paths()[0].vertices.max()
    assert len(paths) > 25
    for text in ax.texts:
        box = text.get_window_extent().transformed(ax.transData.inverted())
        is_inside = np.hypot(*(nodes.get_offsets() - text.get_position()).T).min() < 1e-9
        assert text.get_fontsize() >= 5
        if is_inside:
            assert box.width < 2 * radius
        else:
            assert not any(path.intersects_bbox(box, filled=False) for path in paths)
    shown = {" ".join(text.get_text().split()).split(": ")[-1] for text in ax.texts}
    assert set(post.names) <= shown


@given(st.lists(st.text(min_size=1, max_size=12), min_size=1, max_size=45, unique=True))
def test_short_names_are_short_and_distinct(names):
    short = key.shortened(dict(enumerate(names)))
    assert len(set(short.values())) == len(names)
    assert max(map(len, short.values())) <= 4


def test_among_many_edges_the_strongest_stand_out():
    post = ew.fit(ew.simulate(1500, 30, degree=8, seed=1).data, **SHORT)
    widths = np.sort(strokes(post.plot.network(ax=column())).get_linewidths())
    assert len(widths) > 60
    assert widths[-12] > 3 * np.median(widths)


def test_every_network_takes_a_threshold_or_a_verdict():
    def count(ax):
        return sum(width < 4.5 or rgb[0] < 0.9 for width, rgb in zip(*drawn(ax), strict=True))

    def drawn(ax):
        return strokes(ax).get_linewidths()[: len(strokes(ax).get_colors())], strokes(
            ax
        ).get_colors()

    def panels(size):
        return Figure(figsize=(5 * size, 6)).subplots(1, size)

    post, diary, groups = fitted(), fitted(lags=1), runs.run("populations", threads=1)
    verdicts = post.classify_edges()["evidence"]
    for wanted in (["present"], ["present", "undecided"]):
        assert count(post.plot.network(verdict=wanted, ax=column())) == verdicts.isin(wanted).sum()
    diary.plot.networks(verdict="present", ax=(both := panels(2)))
    tables = diary.classify_edges(), diary.temporal()
    assert list(map(count, both)) == [(each["evidence"] == "present").sum() for each in tables]
    groups.plot.populations(0.9, ax=(each := panels(4)))
    assert count(each[0]) == groups.select(0.9).size
    ax = groups.plot.differences(verdict="undecided", ax=column())
    assert count(ax) == (groups.classify_differences()["evidence"] == "undecided").sum() > 0
    with pytest.raises(ew.InputError, match="a threshold or a verdict"):
        post.plot.network(0.5, verdict="present")
    with pytest.raises(ew.InputError, match="verdict must be one of 'different'"):
        groups.plot.differences(verdict="present")


def test_the_edges_of_unordered_variables_are_grey(table, monkeypatch, tmp_path):
    def is_grey(colour):
        return np.ptp(colors.to_rgb(colour)) < 1e-9

    post = ew.fit(table, **SHORT)
    post.report(tmp_path / "signed.html")
    monkeypatch.setattr(Model, "unordered", property(lambda model: np.arange(model.size) == 1))
    ax = post.plot.network(verdict="present", ax=column())
    assert sum(map(is_grey, strokes(ax).get_colors())) == 2 < len(strokes(ax).get_colors())
    matrix = post.plot.precision("partial_correlations", ax=Figure().subplots())
    assert set(map(tuple, np.argwhere(~matrix.images[1].get_array().mask))) == {
        pair for j in (0, 2, 3, 4, 5) for pair in ((1, j), (j, 1))
    }
    for each in (ax, matrix, post.plot.intervals(ax=Figure().subplots())):
        assert any("no sign" in text.get_text() for text in each.get_legend().get_texts())
    post.report(tmp_path / "unsigned.html")
    pages = [(tmp_path / f"{name}.html").read_text("utf-8") for name in ("signed", "unsigned")]
    assert ["no sign (unordered)" in page for page in pages] == [False, True]


def test_of_very_many_variables_an_excerpt_is_drawn(monkeypatch):
    monkeypatch.setattr(plots, "MOST_SHOWN_WHOLE", 20)
    monkeypatch.setattr(excerpt, "_SHOWN", 8)
    post = fitted(30)
    graph, name = post.to_networkx(), post.names[3]
    ax = post.plot.network(labels=[name], ax=column())
    near = graph.subgraph([name, *graph[name]])
    assert f"an excerpt of {len(near)} variables" in ax.get_title()
    assert len(strokes(ax).get_segments()) == near.size()
    assert "excerpt" in post.plot.network(ax=column()).get_title()
    assert "excerpt" not in post.plot.network(layout="force", ax=column()).get_title()


def test_the_command_writes_a_figure_of_the_width_that_is_asked(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    fitted(lags=1).save("run.h5")
    size = "--width", "3.5", "--dpi", "60"
    for figure, *flags in (["networks", "--verdict", "present"], ["centrality", "--count", "5"]):
        assert main(["plot", "run.h5", figure, *flags, *size]) == 0
        with Image.open(f"run-{figure}.png") as image:
            assert image.width == 210
    for arguments, words in {
        ("networks",): "exists",
        ("pie",): "has no figure 'pie'; it has centrality",
        ("trace", "--verdict", "present"): "takes no --verdict",
        ("plan",): "needs --table",
        ("-o", "network.doc"): "must end in a format",
    }.items():
        assert main(["plot", "run.h5", *arguments]) == 2
        assert words in capsys.readouterr().err
    assert main(["summary", "run.h5", "--full"]) == 0
    assert "Priors" in capsys.readouterr().out


def test_a_short_name_keeps_its_whole_number():
    names = ["b_OTU_625", "b_OTU_25", "b_OTU_8", "f_OTU_1278"]
    assert [*key.shortened(dict(enumerate(names))).values()] == ["b625", "b25", "b8", "1278"]


@pytest.mark.filterwarnings("ignore::UserWarning")
def test_long_names_give_way_to_the_columns_for_unsettled_and_unsigned_edges():
    data = ew.simulate(60, 6, graph="ar1", seed=1).data.assign(kind=[*"pqr"] * 20)
    post = ew.fit(data.add_prefix("a name that goes on and on "), draws=2, warmup=0, seed=1)
    assert "signed" in (summary := post.summary())
    assert "settled" in summary
    assert max(map(len, summary.splitlines())) <= 100
