"""The progress bar."""

import sys
import warnings
from functools import cache
from typing import Any

from .._base import checks


def checked_progress(progress: Any) -> bool | None:
    return None if progress is None else checks.flag(progress, "progress")


def _in_a_notebook() -> bool:
    return "IPython" in sys.modules and hasattr(sys.modules["IPython"].get_ipython(), "kernel")


@cache
def _tqdm() -> Any:
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "IProgress not found")  # text will do
        from tqdm.auto import tqdm
    return tqdm


def progress_bar(label: str, total: int, done: int, is_shown: bool | None) -> Any:
    """By default it is shown on a terminal and in a notebook."""
    # Without ipywidgets tqdm writes text, which it would hold back from what is not a terminal.
    if is_shown is None and _in_a_notebook():
        is_shown = True
    hidden = None if is_shown is None else not is_shown
    return _tqdm()(total=total, initial=done, desc=label, disable=hidden)
