"""`edgewise plot`, and the figures that other commands write."""

import inspect
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import pandas as pd

from .._base import checks
from .._base.errors import InputError
from .._formats.frames import read_frame
from .._formats.options import ReadOptions
from .._storage.destination import checked_path, new_file, require_free
from . import values
from .output import require_apart
from .parts import PARTS, chosen, with_communities

_DPI = 300
_BY_ROW = "intervals", "centrality", "sensitivity", "heterogeneity"
_WIDEST = 50  # inches
_SMALL_TYPE: Any = {"font.size": 8, "axes.titlesize": 9}


def plain_table(path: str) -> pd.DataFrame:
    """Of results or of edges, whose cells are taken as they stand."""
    table = read_frame(path, ReadOptions(header=True, plain=True))
    return table.reset_index() if table.index.name in ("a", "b") else table


@contextmanager
def figure_file(
    path: str | None, sources: list[str | None], *, overwrite: bool, dpi: int = _DPI
) -> Iterator[Callable[[Callable[[], Any]], None]]:
    """Refuses a bad name before the work is done. It gives a function that draws and saves, or
    that does nothing if there is no path."""
    if path is None:
        yield lambda draw: None
        return
    from matplotlib import pyplot
    from matplotlib.backend_bases import FigureCanvasBase

    file, known = checked_path(path), {*FigureCanvasBase.get_supported_filetypes()} - {"pgf"}
    if (ending := file.suffix[1:].lower()) not in known:
        raise InputError(f"the name {path} must end in a format, such as .pdf, .svg, .png or .tiff")
    for source in filter(None, sources):
        require_apart(path, source, "input")
    require_free(file, overwrite=overwrite)

    def save(draw: Callable[[], Any]) -> None:
        # Journals ask for fonts that stay text, which the default of matplotlib's PDF does not.
        with pyplot.rc_context({"pdf.fonttype": 42, "ps.fonttype": 42}):
            figure = draw().figure
            try:
                with new_file(file, overwrite=overwrite) as stream:
                    figure.savefig(stream, format=ending, dpi=dpi)
            finally:
                pyplot.close(figure)
        print(f"edgewise: wrote {path}", file=sys.stderr)

    yield save


def _method(plots: Any, figure: str) -> Callable[..., Any]:
    known = [name for name in dir(plots) if not name.startswith("_") and name != "layout"]
    if (name := figure.replace("-", "_")) not in known:
        names = ", ".join(each.replace("_", "-") for each in known)
        raise InputError(f"this run has no figure {figure!r}; it has {names}")
    method: Callable[..., Any] = getattr(plots, name)
    return method


def _options(flags: dict[str, Any], names: Any) -> dict[str, Any]:
    """Flags name variables by their text."""
    by_text = {str(name): name for name in names}

    def variables(text: str) -> list[Any]:
        return [by_text.get(each, each) for each in values.parsed({"columns": text})["columns"]]

    readers: dict[str, Callable[[str], Any]] = {
        "verdict": lambda text: [each.strip() for each in text.split(",")],
        "labels": lambda text: text == "all" if text in ("all", "none") else variables(text),
        "groups": lambda text: (
            text if text == "communities" else [*map(variables, text.split(";"))]
        ),
        "table": plain_table,
        "truth": plain_table,
    }
    options = {k: readers[k](value) if k in readers else value for k, value in flags.items()}
    if "pair" in options:
        if len(pair := variables(options.pop("pair"))) != 2:
            raise InputError("--pair must be two variables, with a comma between them")
        options["a"], options["b"] = pair
    return options


def plot(
    run: str,
    figure: str = "network",
    path: str | None = None,
    overwrite: bool = False,
    width: float | None = None,
    dpi: int = _DPI,
    **flags: Any,
) -> int:
    from matplotlib import pyplot

    if width is not None and not 1 <= checks.number(width, "width") <= _WIDEST:
        raise InputError(f"width is in inches, and must lie between 1 and {_WIDEST}, not {width:g}")
    dpi, part = checks.integer(dpi, "dpi", 30, 1200), chosen(run, **values.taken(flags, PARTS))
    plots = part.plot
    method = _method(plots, figure)
    options = _options(with_communities(part, flags), part.names)
    parameters = inspect.signature(method).parameters
    for name in options.keys() - parameters.keys():
        flag = {"a": "pair", "b": "pair", "legend": "no-legend"}.get(name, name.replace("_", "-"))
        hint = "; the figure temporal does" * (name == "lag" and hasattr(plots, "temporal"))
        raise InputError(f"the figure {figure} takes no --{flag}{hint}")
    for name, parameter in parameters.items():
        if parameter.default is parameter.empty and name not in options:
            raise InputError(f"the figure {figure} needs --{name}")
    getattr(plots, "_whole", plots)._width = width

    def draw() -> Any:
        with pyplot.rc_context(_SMALL_TYPE if width is not None and width < 5 else {}):
            found = method(**options).figure
            if width is not None:
                across, down = found.get_size_inches()
                # Rows of text keep their height.
                found.set_size_inches(width, down * max(width / across, 0.75 * (figure in _BY_ROW)))
            return found

    path = path or str(Path(run).with_name(f"{Path(run).stem}-{figure}.png"))
    with figure_file(path, [run], overwrite=overwrite, dpi=dpi) as save:
        save(draw)
    return 0
