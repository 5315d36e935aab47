"""The Python examples of each page run, in order, in a folder that holds `table.csv`."""

import re
from pathlib import Path

import pytest

import edgewise as ew

ROOT = Path(__file__).parent.parent
EXAMPLE = re.compile(r"```python\n(.*?)```", re.DOTALL)
ALL_PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
PAGES = [page for page in ALL_PAGES if EXAMPLE.search(page.read_text(encoding="utf-8"))]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
@pytest.mark.slow
def test_examples_run(page, table, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    table.to_csv("table.csv", index=False)
    exec("\n".join(EXAMPLE.findall(page.read_text(encoding="utf-8"))), {})


def test_the_reference_has_every_public_name():
    words = set(re.findall(r"\w+", (ROOT / "docs" / "reference.md").read_text(encoding="utf-8")))
    classes = ew.Posterior, ew.Graph, ew.GWishart, ew.HyperInverseWishart, ew.Scatter
    members = {name for kind in classes for name in dir(kind) if not name.startswith("_")}
    assert {*ew.__all__, *members} <= words


@pytest.mark.parametrize("page", ALL_PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")):
        text = (page.parent / name if name else page).read_text(encoding="utf-8")
        headings = {
            title.lower().replace(" ", "-") for title in re.findall(r"^#+ (.*)", text, re.M)
        }
        assert not anchor or anchor in headings
