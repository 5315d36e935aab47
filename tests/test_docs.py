"""The manual's examples run, and show what its prose says. `docs/remake.py` runs them."""

import importlib
import re
from pathlib import Path

import numpy as np
import pytest

import edgewise as ew
from edgewise._plots.posterior import Plots
from remake import EXAMPLE, FIGURE, PAGES, ROOT, remake

TEXTS = {page: page.read_text(encoding="utf-8") for page in PAGES}
CLAIMS = {}


def name_of(page):
    return page.relative_to(ROOT).as_posix()


def claims_of(*names):
    """The function is given the variables that the page's examples leave."""
    return lambda check: CLAIMS.update({ROOT / name: check for name in names})


def pairs(table, columns=("a", "b")):
    return {"-".join(row) for row in table[list(columns)].to_numpy()}


def judged(post, verdict):
    return pairs(post.classify_edges().query("evidence == @verdict"))


def is_sound(post):
    return post.findings == [] and post.diagnostics().converged


@claims_of("README.md", "docs/first-analysis.md")
def _diabetes(post, patients, **_):
    assert is_sound(post)
    assert post.info["model"] == "copula"
    assert patients["glucose"].corr(patients["progression"]) == pytest.approx(0.4, abs=0.05)
    related = ("bmi", "triglycerides", "bp", "hdl", "sex")
    assert {f"{name}-progression" for name in related} <= judged(post, "present")
    assert "glucose-progression" in judged(post, "undecided")


@claims_of("docs/reporting.md")
def _reporting(post, edges, **_):
    assert is_sound(post)
    assert judged(post, "undecided") == {"stress-coffee"}
    assert (len(judged(post, "present")), len(judged(post, "absent"))) == (3, 6)
    edges = edges.set_index(["a", "b"])
    for pair, reported in {
        ("stress", "sleep"): [-0.29, -0.34, -0.24],
        ("stress", "mood"): [-0.24, -0.29, -0.20],
        ("sleep", "mood"): [0.31, 0.27, 0.36],
    }.items():
        found = edges.loc[pair, ["partial_correlation", "lower", "upper"]].to_list()
        assert found == pytest.approx(reported, abs=0.01)
        assert edges.loc[pair, "bayes_factor"] > 1000
    undecided = edges.loc[("stress", "coffee"), ["own_estimate", "own_lower", "own_upper"]]
    assert undecided.to_list() == pytest.approx([0.07, 0.02, 0.12], abs=0.005)


@claims_of("docs/questionnaire.md")
def _questionnaire(post, shared, strength, **_):
    assert is_sound(post)
    assert judged(post, "present") == {*map("-".join, shared), "sleepless-worried"}
    assert post.any_difference > 0.99
    verdicts, first = post.classify_differences(), post.differences().iloc[0]
    assert pairs(verdicts.query("evidence != 'undecided'")) == {"sleepless-worried"}
    assert verdicts.loc[0, "evidence"] == "different"
    assert first["bayes_factor"] > 100
    assert [first["estimate_control"], first["estimate_patient"]] == pytest.approx(
        [0, 0.3], abs=0.06
    )
    assert set(strength.query("lower > 0 or upper < 0").index) == {"sleepless", "worried"}
    assert post.overall_difference().eval("lower < 1 < upper").all()


@claims_of("docs/genes.md")
def _genes(plain, post, truth, scores, **_):
    assert plain.findings == []
    assert 'factors="auto"' in plain.diagnostics().problems[0]
    assert plain.select().size > 200
    assert is_sound(post)
    assert post.select().edges == truth.graph.edges
    assert truth.graph.size == 40
    assert post.info["factors"] == 8
    assert 0.5 < post.factor_share.mean() < 0.6
    assert scores["auto"] > scores[0]


@claims_of("docs/diary.md")
def _diary(diary, pooled, post, arrows, names, **_):
    assert len(diary) == 2380
    assert {"mood-tired", "tired-active"} <= judged(pooled, "present")
    assert is_sound(post)
    moment = {("stress", "worry"): 0.4, ("stress", "mood"): -0.3, ("mood", "active"): 0.35}
    assert set(post.select().edges) == set(moment)
    assert judged(post, "present") == set(map("-".join, moment))
    for pair, reported in moment.items():
        assert post.partial_correlations.loc[pair] == pytest.approx(reported, abs=0.05)
    lasting = {f"{name}-{name}" for name in names}
    assert pairs(arrows, ("source", "target")) == {*lasting, "worry-tired"}
    assert arrows["bayes_factor"].min() > 10
    assert arrows.query("source != target")["coefficient"].item() == pytest.approx(0.3, abs=0.05)
    assert judged(post.between, "present") == {"tired-active"}
    assert len(judged(post.between, "undecided")) > 5
    between = post.between.partial_correlations.loc["tired", "active"]
    assert between == pytest.approx(-0.7, abs=0.05)


@claims_of("docs/causes.md")
def _causes(found, **_):
    assert found.loc["adjusted", "true_positives"] == 8
    assert np.diff(found["false_positives"]).item() < -5


@claims_of("docs/counts.md")
def _counts(post, truth, **_):
    assert is_sound(post)
    assert truth.graph.size == 20
    assert ew.compare(truth.graph.adjacency, post)["f1"].item() > 0.9


@pytest.mark.parametrize("page", [p for p in PAGES if EXAMPLE.search(TEXTS[p])], ids=name_of)
@pytest.mark.slow
def test_examples_run_and_bear_out_the_prose(page):
    variables = remake(page).variables
    if page in CLAIMS:
        CLAIMS[page](**variables)


def test_claims_are_of_pages_that_run():
    assert all(EXAMPLE.search(TEXTS[page]) for page in CLAIMS)


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_what_an_example_prints_is_shown(page):
    for example in EXAMPLE.finditer(TEXTS[page]):
        assert example["output"] or "print(" not in example["code"], example["code"]


def test_every_figure_is_shown_and_small():
    shown = {page.parent / name for page in PAGES for name in FIGURE.findall(TEXTS[page])}
    assert shown == set((ROOT / "docs" / "figures").iterdir())
    assert max(figure.stat().st_size for figure in shown) < 150_000


def test_remaking_replaces_output_and_figures(tmp_path):
    code = (
        "```python\nimport warnings\nimport matplotlib.pyplot as plt\n"
        "plt.figure().savefig('empty.png')\nwarnings.warn('mind')\nprint(6 * 7)\n```\n\n"
    )
    rest = "```\n\n![](figures/empty.png)\n\n```text\nkept\n```\n"
    page = tmp_path / "page.md"
    page.write_text(f"{code}```text\nstale\n{rest}")
    text, figures, _ = remake(page)
    assert text == f"{code}```text\nUserWarning: mind\n42\n{rest}"
    assert figures[tmp_path / "figures" / "empty.png"].startswith(b"\x89PNG")


def family(kind):
    return {kind}.union(*map(family, kind.__subclasses__()))


def test_the_reference_has_every_public_name():
    listed = re.findall(r"^::: edgewise\.(\S+)", "\n".join(TEXTS.values()), re.M)
    assert set(ew.__all__) <= set(listed)
    for path in (ROOT / "python" / "edgewise" / "_plots").glob("[a-z]*.py"):
        importlib.import_module(f"edgewise._plots.{path.stem}")
    importlib.import_module("edgewise._fitting.registry")
    with_members = {
        kind.__name__
        for kind in family(ew.Posterior) | family(Plots)
        if kind.__module__.startswith("edgewise.")
        and any(not name.startswith("_") for name in vars(kind))
    }
    assert with_members <= {name.rpartition(".")[2] for name in listed}


def anchors(page: Path):
    titles = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.M)
    return {re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES, ids=name_of)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", TEXTS[page]):
        target = page.parent / name if name else page
        assert target.is_file(), name
        assert not anchor or anchor in anchors(target), f"{name}#{anchor}"
