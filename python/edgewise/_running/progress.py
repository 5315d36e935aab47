"""The progress bar."""

import os
import sys
import threading
import warnings
from functools import cache
from typing import Any

from .._base import checks


def checked_progress(progress: Any) -> bool | None:
    return None if progress is None else checks.flag(progress, "progress")


def _in_a_notebook() -> bool:
    return "IPython" in sys.modules and hasattr(sys.modules["IPython"].get_ipython(), "kernel")


@cache
def _bar_type(process: int) -> Any:
    """With a lock that only this process has. tqdm shares its own with forked workers, and one
    that is killed while it holds that would stop every later run."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "IProgress not found")  # text will do
        from tqdm.auto import tqdm
    bar: Any = type("Bar", (tqdm,), {"monitor_interval": 0})
    bar.set_lock(threading.RLock())
    return bar


def progress_bar(label: str, total: int, done: int, is_shown: bool | None) -> Any:
    """By default it is shown on a terminal and in a notebook."""
    # Without ipywidgets tqdm writes text, which it would hold back from what is not a terminal.
    if is_shown is None and _in_a_notebook():
        is_shown = True
    hidden = None if is_shown is None else not is_shown
    if sys.stderr is None:  # as under pythonw
        hidden = True
    return _bar_type(os.getpid())(total=total, initial=done, desc=label, disable=hidden, miniters=1)
