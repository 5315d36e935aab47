"""Run the manual's examples, and bring their printed output and their figures up to date.

    python docs/remake.py                  every page, and the README
    python docs/remake.py docs/causes.md   only the pages that are named

The `python` blocks of a page run in order, in a new folder that holds `table.csv`. A `text` block
that directly follows one is replaced by what it printed and warned of. If the code saves NAME.png
and the page shows figures/NAME.png, that figure is replaced. The table of what cannot be combined
is written from the library's own.
"""

import contextlib
import io
import re
import sys
import tempfile
import textwrap
import time
import warnings
from pathlib import Path
from typing import Any, NamedTuple

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from PIL import Image

from edgewise import _core

ROOT = Path(__file__).resolve().parent.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]
EXAMPLE = re.compile(r"```python\n(?P<code>.*?)```(?:\n\n```text\n(?P<output>.*?)```)?", re.DOTALL)
FIGURE = re.compile(r"\]\(((?:docs/)?figures/[^)]+\.png)\)")
_CONFLICTS = re.compile(r"^\| None of these \|.*\n(?:\|.*\n)+", re.MULTILINE)
_WIDTH = 100
_DOTS_PER_INCH = 110
_COLOURS = 128


class Remade(NamedTuple):
    text: str
    figures: dict[Path, bytes]
    variables: dict[str, Any]  # as the page's last example left them


def example_table() -> pd.DataFrame:
    """The stand-in for a reader's own file: 300 rows whose graph is the path a-b-c-d-e-f."""
    precision = np.eye(6) + 0.4 * (np.eye(6, k=1) + np.eye(6, k=-1))
    rows = np.random.default_rng(0).multivariate_normal(np.zeros(6), np.linalg.inv(precision), 300)
    return pd.DataFrame(rows, columns=list("abcdef"))


def conflicts_table() -> str:
    def names(listed: str) -> str:
        return ", ".join(name if " " in name else f"`{name}`" for name in listed.split(","))

    rows = [
        f"| {names(first)} | {names(second)} | {way} |\n" for first, second, way in _core.conflicts
    ]
    return "| None of these | can take any of these | What the error says |\n" + "".join(
        ["| --- | --- | --- |\n", *rows]
    )


def _print_warning(message: Warning | str, category: type[Warning], *_: object) -> None:
    """Without the file and line, which are of no use to a reader."""
    print(textwrap.fill(f"{category.__name__}: {message}", _WIDTH, break_on_hyphens=False))


def _run(example: re.Match[str], page: Path, variables: dict[str, Any]) -> str:
    """The example's text, with its output brought up to date."""
    code, line = example["code"], example.string.count("\n", 0, example.start("code"))
    with contextlib.redirect_stdout(io.StringIO()) as printed, warnings.catch_warnings():
        if example["output"] is not None:
            warnings.simplefilter("always", UserWarning)
            warnings.showwarning = _print_warning  # type: ignore[assignment]
        # The blank lines make a traceback give the line of the page.
        exec(compile("\n" * line + code, page, "exec"), variables)
    if example["output"] is None:
        return example[0]
    output = "\n".join(text.rstrip() for text in printed.getvalue().splitlines())
    if not output:
        raise ValueError(f"{page.name}, line {line}: the example shows output, but prints none")
    return f"```python\n{code}```\n\n```text\n{output}\n```"


def _small(picture: Path) -> bytes:
    """A palette takes a third of the room, and a plot has few colours."""
    with Image.open(picture) as image, io.BytesIO() as file:
        reduced = image.convert("RGB").quantize(_COLOURS, Image.Quantize.MAXCOVERAGE)
        reduced.save(file, "png", optimize=True)
        return file.getvalue()


def remake(page: Path) -> Remade:
    """Run a page's examples. Nothing in the repository is changed."""
    text = page.read_text(encoding="utf-8")
    variables: dict[str, Any] = {}
    with (
        tempfile.TemporaryDirectory() as folder,
        contextlib.chdir(folder),
        pd.option_context("display.width", _WIDTH, "display.max_columns", None),
        plt.rc_context({"savefig.dpi": _DOTS_PER_INCH, "savefig.bbox": "tight"}),
    ):
        example_table().to_csv("table.csv", index=False)
        text = EXAMPLE.sub(lambda example: _run(example, page, variables), text)
        plt.close("all")
        shown = [page.parent / name for name in FIGURE.findall(text)]
        return Remade(text, {path: _small(Path(path.name)) for path in shown}, variables)


def main(names: list[str]) -> None:
    plt.switch_backend("agg")
    for page in [Path(name).resolve() for name in names] or PAGES:
        text = _CONFLICTS.sub(conflicts_table(), page.read_text(encoding="utf-8"))
        page.write_text(text, encoding="utf-8")
        if not EXAMPLE.search(text):
            continue
        began = time.process_time()
        text, figures, _ = remake(page)
        page.write_text(text, encoding="utf-8")
        for path, content in figures.items():
            path.parent.mkdir(exist_ok=True)
            path.write_bytes(content)
        print(f"{page.name}: {len(figures)} figures, {time.process_time() - began:.1f} s")


if __name__ == "__main__":
    main(sys.argv[1:])
