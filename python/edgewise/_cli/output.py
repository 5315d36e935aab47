"""How the commands write tables and findings."""

import re
import sys
import textwrap
from pathlib import Path
from typing import Any

import pandas as pd

from .._base.errors import InputError
from .._findings.finding import Finding


def require_apart(output: Any, source: str, what: str) -> None:
    if Path(output).is_file() and Path(source).is_file() and Path(output).samefile(source):
        raise InputError(f"the output {output} is the {what} file itself; choose another name")


def _wrapped(text: str) -> str:
    """Code and flags stay on one line, so that they can be pasted."""
    whole = re.sub(r"`[^`]*`|\(--.*?\)(?=[,.])", lambda found: found[0].replace(" ", "\0"), text)
    lines = textwrap.fill(whole, 100, break_on_hyphens=False, break_long_words=False)
    return lines.replace("\0", " ")


def print_findings(findings: list[Finding], otherwise: str) -> int:
    print("\n\n".join(_wrapped(str(each)) for each in findings) or otherwise)
    return 1 if findings else 0


def _as_spreadsheet_text(name: object) -> object:
    """A spreadsheet would run a cell that starts like a formula; an apostrophe keeps it text."""
    is_risky = isinstance(name, str) and name.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{name}" if is_risky else name


def write_csv(table: pd.DataFrame, file: Any, *, index: bool = False) -> int:
    table = table.rename(
        columns=_as_spreadsheet_text, index=_as_spreadsheet_text if index else None
    )
    for name in table.select_dtypes(exclude=["number", "bool", "category"]):
        table[name] = table[name].map(_as_spreadsheet_text)
    table.to_csv(file, index=index, lineterminator="\n")
    return 0


def write_by_variable(table: pd.DataFrame) -> int:
    return write_csv(table.rename_axis("variable"), sys.stdout, index=True)
