import functools
import re
import subprocess
import sys
from html.parser import HTMLParser
from xml.etree import ElementTree

import numpy as np
import pytest

import edgewise as ew
import runs
from edgewise._fitting.registry import KINDS
from edgewise._plots.charts import heat_map
from edgewise._report import svg
from edgewise._report.methods import paragraph
from edgewise._spec import structure
from edgewise._spec.model import Model
from edgewise._spec.rows import Component, Margin, RowModel

NAMES = ["$a^$", "<script>alert(1)</script>", "доход", '"><i>', "=1+1", "a very long name " * 4]


class Page(HTMLParser):
    def __init__(self, text):
        super().__init__()
        self.tags, self.sources, self.texts = set(), [], []
        self.feed(text)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.sources += [value for name, value in attributes if name in ("src", "href")]

    def handle_data(self, data):
        self.texts.append(data)


def written(post, folder, **options):
    post.report(folder / "report.html", overwrite=True, **options)
    return (folder / "report.html").read_text(encoding="utf-8")


def section(text, name):
    return re.search(f'<section id="{name}">(.*?)</section>', text, re.DOTALL)[1]


def rows(text):
    """Of the first table."""
    body = re.search("<tbody>(.*?)</tbody>", text)[1]
    return [Page(row).texts for row in re.findall("<tr>(.*?)</tr>", body)]


@functools.cache
def oddly_named():
    data = ew.simulate(200, 6, graph="ar2", seed=1).data.set_axis(NAMES, axis="columns")
    return ew.fit(data, groups={"<u>": NAMES[:2], "_y": NAMES[2:]}, **runs.SHORT)


def test_the_report_stands_alone_and_keeps_names_as_text(tmp_path):
    post = oddly_named()
    text = written(post, tmp_path)
    for page in (Page(text), Page(post._repr_html_())):
        assert not page.tags & {"script", "i", "u"}
        assert NAMES[1] in page.texts
    assert {*NAMES, "<u>"} <= set(Page(section(text, "network")).texts)
    assert all(f'id="{source[1:]}"' in text for source in Page(text).sources)
    pictures = re.findall("<figure>(<svg.*?</svg>)", text)
    assert len([ElementTree.fromstring(picture) for picture in pictures]) == 5
    with pytest.raises(ew.InputError, match="already exists"):
        post.report(tmp_path / "report.html")


def test_it_opens_with_the_verdicts_and_the_network_and_ends_with_the_methods(tmp_path):
    headings = re.findall("<h2>(.*?)</h2>", written(oddly_named(), tmp_path))
    assert headings[:4] == [
        "No check of the data failed",
        "The chains may not have converged",
        "The network",
        "The strongest edges",
    ]
    assert headings[-1] == "Methods, to paste"
    unchecked = ew.GaussianSampler(runs.TABLE).run(20, 10, seed=1)
    assert "The data were not checked" in written(unchecked, tmp_path)


@pytest.mark.parametrize("name", ["sweep", "weighted"])
def test_its_numbers_are_the_posteriors(name, tmp_path):
    post = runs.run(name, draws=40)
    text, edges = written(post, tmp_path), post.edges()
    likely = edges.query("probability > 0.5").sort_values("partial_correlation", key=abs)[::-1]
    assert [row[:3] for row in rows(section(text, "edges"))] == [
        [e.a, e.b, f"{e.partial_correlation:z.2f} ({e.lower:z.2f} to {e.upper:z.2f})"]
        for e in likely.itertuples()
    ]
    everything = "".join(Page(section(text, "edges").partition("<details>")[2]).texts)
    assert all(f"{e.lower:z.3f}{e.upper:z.3f}" in everything for e in edges.itertuples())
    central = post.centrality().sort_values("strength", ascending=False)
    assert [(row[0], row[1][:4], row[3][:4]) for row in rows(section(text, "variables"))] == [
        (e.Index, f"{e.strength:.2f}", f"{e.predictability:.2f}") for e in central.itertuples()
    ]
    tips = re.findall(r"<title>(\w+) – (\w+): (-?[\d.]+)", section(text, "network"))
    assert tips[::-1] == [(e.a, e.b, f"{e.partial_correlation:.2f}") for e in likely.itertuples()]


def test_it_counts_the_verdicts(posterior, tmp_path):
    page = section(written(posterior, tmp_path), "network")
    counts = posterior.classify_edges()["evidence"].value_counts()
    for verdict in ("present", "absent", "undecided"):
        assert re.search(rf"\b{counts[verdict]} {verdict}", page)


def test_lagged_effects_have_their_intervals(tmp_path):
    post = runs.run("temporal")
    text = "".join(Page(written(post, tmp_path)).texts)
    assert "at the same moment, " in text
    first = post.temporal().query("source != target").iloc[0]
    assert f"{first.coefficient:z.3f}{first.lower:z.3f}{first.upper:z.3f}" in text


def test_the_heat_map_puts_each_pair_in_its_cell():
    matrix = np.zeros((3, 3))
    matrix[0, 1] = matrix[1, 0] = 1
    picture = svg.of_chart(heat_map("", matrix, ("a", "b", "c"), [[0, 2], [1]]), "")
    (cells,) = re.findall('d="([^"]*)" fill="#08306b"', picture)
    assert re.findall(r"M(\d) (\d)", cells) == [("2", "0"), ("0", "2")]
    assert Page(picture).texts[:6:2] == ["a", "c", "b"]


METHODS = {
    "gaussian": ["Gaussian graphical", "missing at random", "Beta(1, 1)", "learned", "!Hoff"],
    "copula": ["Hoff, P. D. (2007)", "latent normal", "!standardised"],
    "student": ["Gamma(2, 0.1)", "Finegold"],
    "pseudo-likelihood": ["one approximation: pseudo", "Leppä-aho", "!Wishart", "!Partial"],
    "categorical": ["Dirichlet(0.5)", "Pensar", "!not approximated"],
    "decomposable": ["between 3 and 9", "beta-binomial(1, 1)", "Armstrong", "!G-Wishart"],
    "regression": ["3 responses, given 2 covariates", "g = 40", "the residuals"],
    "time-series": ["Whittle", "Tank", "given that the graph was decomposable"],
    "functional": ["4 cubic B-spline coefficients of 40 curves", "Colombi"],
    "temporal": ["autoregression of order 2", "3 subjects", "linear trend", "Beta(1, 4)"],
    "counts": ["Poisson log-normal", "adjusted for site", "1 latent factor"],
    "compositional": ["detection limits", "log amounts"],
    "discrete-weibull": ["margin depended on site", "!linear regression"],
    "populations": ["3 populations by site", "no edge differed", "shared partial correlations"],
    "blocks": ["3 groups", "block of edges", "calibrated prior ratio", "!exchange"],
    "weighted": ["birth-death", "waiting time", "an identity", "exchange", "not approximated"],
    "score clusters": ["Poisson(1)", "Geng"],
    "fixed graph": ["fixed in advance", "!above 0.5", "!Bayes factor"],
    "no precision draws": ["!credible"],
}


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::edgewise.DataWarning")
@pytest.mark.parametrize("name", METHODS)
def test_the_methods_are_those_of_the_run(name, tmp_path):
    page = written(runs.run(name, threads=1), tmp_path)
    text = " ".join(Page(section(page, "methods")).texts)
    for words in METHODS[name]:
        assert (words.removeprefix("!") in text) != words.startswith("!"), words
    assert "20 warm-up iterations and 50 further iterations, of which one in 2" in text
    assert "giving 50 draws (seed 1)" in text
    assert "provisional" in text
    assert ("Most probable coefficients" in page) == (name == "regression")
    body, *references = Page(section(page, "methods")).texts[2:]
    cited = set(re.findall(r"(?:\(|; )([A-Z][\w-]+)[\w .-]* (\d{4})(?=[;)])", body))
    assert cited == {
        (r.split(",")[0], *re.findall(r"\((\d{4})\)", r)) for r in references if "(" in r
    }


def test_the_methods_of_a_good_run_have_its_checks(posterior, tmp_path):
    text, table = section(written(posterior, tmp_path), "methods"), posterior.diagnostics().table
    assert "No convergence check failed" in text
    assert f"R-hat was at most {table['rhat'].max():.3f}" in text


def test_the_methods_know_every_model_and_kernel():
    special = [kind[0] for kind in KINDS.values() if kind[0] is not RowModel]
    own = [*special, *Margin.named.values()]
    assert [
        kind.name for kind in own if kind.describe in (Model.describe, Component.describe)
    ] == []
    special = structure.DECOMPOSABLE, structure.FIXED, structure.POPULATION, structure.PINNED
    assert {*structure.KERNELS, *special, structure.LAYERS} == set(paragraph._KERNELS)


@pytest.mark.slow
def test_a_report_does_not_wait_for_matplotlib(tmp_path):
    runs.run("copula", path=tmp_path / "run.h5")
    code = (
        "import sys, edgewise; edgewise.load('run.h5').report('run.html'); "
        "sys.exit(bool({'matplotlib', 'networkx'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code], cwd=tmp_path).returncode == 0
