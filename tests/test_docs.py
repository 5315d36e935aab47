"""The manual's examples run, and show what its prose says. `docs/remake.py` runs them."""

import importlib
import re
from pathlib import Path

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

    def noted(check):
        CLAIMS.update({ROOT / name: check for name in names})
        return check

    return noted


def pairs(table, columns=("a", "b")):
    return {"-".join(row) for row in table[list(columns)].to_numpy()}


def judged(post, verdict):
    return pairs(post.classify_edges().query("evidence == @verdict"))


def is_sound(post):
    return post.findings == [] and post.diagnostics().converged


@claims_of("README.md")
def _diabetes(post, patients, **_):
    assert is_sound(post)
    assert post.info["model"] == "copula"
    assert patients["glucose"].corr(patients["progression"]) == pytest.approx(0.4, abs=0.05)
    related = ("bmi", "triglycerides", "bp", "hdl", "sex")
    assert {f"{name}-progression" for name in related} <= judged(post, "present")
    assert "glucose-progression" in judged(post, "undecided")


@claims_of("docs/first-analysis.md")
def _first(post, patients, names, table, findings, **_):
    _diabetes(post, patients.rename(columns=names))
    assert findings == []
    reported = {"bmi": 0.3, "triglycerides": 0.3, "bp": 0.2, "hdl": -0.25}
    assert table["partial_correlation"][list(reported)].to_dict() == pytest.approx(
        reported, abs=0.02
    )
    assert set(table.query("evidence == 'undecided'").index) == {"age", "glucose", "ldl"}


@claims_of("docs/after-the-fit.md")
def _after(communities, bent, pairs, plan, **_):
    assert communities.groupby(lambda name: name[0])["community"].nunique().tolist() == [1] * 3
    assert communities["community"].nunique() == 3
    assert bent.check_fit()[0].columns == ("C5", "A1")
    assert pairs.attrs["p_value"] > 0.01
    assert plan["found"].is_monotonic_increasing


@claims_of("docs/populations.md")
def _questionnaire(post, shared, **_):
    assert is_sound(post)
    assert judged(post, "present") >= {*map("-".join, shared), "sleepless-worried"}
    different = post.classify_differences().query("evidence == 'different'")
    assert pairs(different) == {"sleepless-worried"}


@claims_of("docs/causes.md")
def _genes(plain, post, truth, **_):
    assert 'factors="auto"' in plain.diagnostics().problems[0]
    assert plain.select().size > 200
    assert is_sound(post)
    assert post.select().edges == truth.graph.edges
    assert truth.graph.size == 40


@claims_of("docs/repeated-measures.md")
def _diary(post, names, **_):
    assert is_sound(post)
    assert judged(post, "present") == {"stress-worry", "stress-mood", "mood-active"}
    arrows = post.temporal().query("evidence == 'present'")
    assert pairs(arrows, ("source", "target")) == {*(f"{x}-{x}" for x in names), "worry-tired"}
    assert "tired-active" in judged(post.between, "present")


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


def test_the_manual_stays_short():
    assert sum(len(text.split()) for text in TEXTS.values()) <= 28_000
