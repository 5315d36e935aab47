"""Running a parser in a process of its own, which a damaged file can crash or hang harmlessly."""

import pickle
import subprocess
import sys
import warnings
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from .._base import system
from .._base.errors import InputError

Result = TypeVar("Result")

_PROGRAM = (
    "import os, pickle, sys\n"
    "output = os.fdopen(os.dup(1), 'wb')\n"
    "os.dup2(2, 1)\n"  # whatever a library prints must not mix with the result
    "sys.path[:] = pickle.load(sys.stdin.buffer)\n"
    f"from {__name__} import _serve\n"
    "_serve(sys.stdin.buffer, output)\n"
)
_SECONDS = 60
_SECONDS_PER_BYTE = 30e-6


def _attempt(parser: Callable[..., Any], *arguments: Any) -> tuple[Any, Exception | None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # of the parts of a file that are no table
            return parser(*arguments), None
    except (InputError, ImportError) as error:
        return None, error
    except Exception as error:  # a library's own may not survive pickling
        return None, RuntimeError(str(error).strip() or type(error).__name__)


def _serve(source: Any, output: Any) -> None:
    with output:
        pickle.dump(_attempt(*pickle.load(source)), output)


def _in_a_process(parser: Callable[..., Any], path: Path, *arguments: Any) -> Any:
    if (python := system.interpreter()) is None:
        return _attempt(parser, path, *arguments)
    seconds = _SECONDS + _SECONDS_PER_BYTE * path.stat().st_size
    try:
        done = subprocess.run(
            [python, "-P", "-c", _PROGRAM],
            input=pickle.dumps(sys.path) + pickle.dumps((parser, path, *arguments)),
            capture_output=True,
            timeout=seconds,
            check=False,
            creationflags=system.WITHOUT_A_WINDOW,
        )
    except subprocess.TimeoutExpired:
        raise RuntimeError(f"its parser did not finish in {seconds:.0f} seconds") from None
    if done.returncode:
        said = done.stderr.decode(errors="replace").strip().rpartition("\n")[2]
        raise RuntimeError(f"its parser crashed or ran out of memory: {said or done.returncode}")
    return pickle.loads(done.stdout)


def apart(parser: Callable[..., Result], path: Path, *arguments: Any) -> Result:
    """`parser(path, *arguments)`. Any failure that is not one of ours is a RuntimeError."""
    outcome: tuple[Result, Exception | None] = _in_a_process(parser, path, *arguments)
    if outcome[1] is not None:
        raise outcome[1]
    return outcome[0]
