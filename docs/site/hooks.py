"""MkDocs hooks, which let the same Markdown serve the repository and the site.

The README becomes the home page. A link to a file outside docs/ leads to a copy of it as text.
"""

import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

ROOT = Path(__file__).resolve().parent.parent.parent
DOCS = ROOT / "docs"
_LINK = re.compile(r"(?<=\]\()[^)#:]+(?=[)#])")


def _relinked(page: Path, files: Files, config: MkDocsConfig) -> str:
    """The text of a page that stands at the top of the site."""

    def within_site(link: re.Match[str]) -> str:
        target = (page.parent / link[0]).resolve()
        if target.is_relative_to(DOCS):
            return target.relative_to(DOCS).as_posix()
        if target == ROOT / "README.md":
            return "index.md"
        if not target.is_file():
            return link[0]  # for MkDocs to report
        name = f"source/{target.relative_to(ROOT).as_posix()}.txt"
        if files.get_file_from_path(name) is None:
            files.append(File.generated(config, name, content=target.read_bytes()))
        return name

    return _LINK.sub(within_site, page.read_text(encoding="utf-8"))


def on_files(files: Files, config: MkDocsConfig) -> Files:
    for file in files.documentation_pages():
        if "/" not in file.src_uri:
            file.content_string = _relinked(DOCS / file.src_uri, files, config)
    home = _relinked(ROOT / "README.md", files, config)
    files.append(File.generated(config, "index.md", content=home))
    return files
